"""A limit on each step's move, which lets overlapping beads part gently."""

import math
from collections.abc import Mapping

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import (
    TYPE,
    VELOCITY,
    Storage,
    beads_in,
    counted,
    vector_of,
)
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import store
from mesodpd.vectors.target import kernel


class MoveLimit(CompiledForce):
    """Where a bead's force would move it further than `distance`, it is replaced by the force that
    moves it just so far in the same direction. The energy that this leaves out is lost."""

    ignores_types = True
    finish_order = 2

    def __init__(self, distance: float) -> None:
        self._distance = distance

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._kicks = store.kicks
        self._speed = self._distance / store.run.dynamics.dt / store.run.state.speed_unit

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        _limit(domain.storage, domain.owned, self._kicks, self._speed)


@kernel
def _limit(storage: Storage, owned: Array, kicks: Array, most: float) -> None:
    beads, forces = storage.beads, storage.forces
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            kick = 2.0 * kicks[beads[bead, TYPE], 0]
            x = beads[bead, VELOCITY] + kick * forces[bead, 0]
            y = beads[bead, VELOCITY + 1] + kick * forces[bead, 1]
            z = beads[bead, VELOCITY + 2] + kick * forces[bead, 2]
            speed = math.sqrt(x * x + y * y + z * z)
            if speed > most:
                cut = (1 - most / speed) / kick
                rest = vector_of(
                    forces[bead, 0] - cut * x, forces[bead, 1] - cut * y, forces[bead, 2] - cut * z
                )
                store(forces, bead * 4, counted(rest))
            # Even a sum that has overflowed moves its bead no further than the limit.
            forces[bead, 3] = 0
