"""Velocity rescaling."""

import math
from collections.abc import Mapping

from mesodpd.engine.store import BeadStore
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError


class Rescaling(CompiledUpdater):
    """Scales all velocities so that the kinetic temperature is kT."""

    def __init__(self, every: int) -> None:
        self.every = every

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        if store.run.flow_axes:
            raise InputError("Velocity rescaling (rescale_every) would scale a force's flow too.")

    def act(self, store: BeadStore, now: Mapping[str, Array]) -> None:
        if now["kT"] > 0:
            store.scale_velocities([math.sqrt(store.run.dynamics.kT / now["kT"])] * 3)
