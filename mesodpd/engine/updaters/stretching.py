"""Stretching the box at a set rate."""

import math
from collections.abc import Mapping

from mesodpd.engine.store import BeadStore
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Stretching

# It acts less often than every step while one act strains the box by about this at most.
_SMALL_STRAIN = 1e-4
_RAREST = 10


class BoxStretching(CompiledUpdater):
    """Positions scale with the box, and velocities stay.

    It keeps the volume beside a barostat too, which would lag if it had to narrow the box alone.
    """

    def __init__(self, stretching: Stretching) -> None:
        self._stretching = stretching

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        dynamics = store.run.dynamics
        each_step = self._stretching.rate * dynamics.dt
        self.every = max(round(_SMALL_STRAIN / max(abs(each_step), _SMALL_STRAIN / _RAREST)), 1)
        strain = each_step * self.every
        along = (2 + strain) / (2 - strain)
        across = 1 / math.sqrt(along)
        self._factors = [along if axis == self._stretching.axis else across for axis in "xyz"]

    def act(self, store: BeadStore, now: Mapping[str, Array]) -> None:
        store.scale_box(self._factors)
