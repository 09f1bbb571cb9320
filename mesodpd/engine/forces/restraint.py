"""Springs that tie beads to where they were."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import (
    ID,
    IMAGES,
    TURN,
    Storage,
    add_force,
    beads_in,
    counted,
    vector_of,
)
from mesodpd.engine.kernels.tally import ENERGY, VIRIAL, Tally, Triple, add_virial
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parts import SELECTED
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import require_spring
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.selection import Selection
from mesodpd.vectors.target import inlined, kernel


@dataclass
class Restraint(CompiledForce):
    """U = k/2 |r − r₀|² along some `axes`, with r₀ a bead's place when the restraint joins.

    The anchors scale with the box, and so the springs count in the pressure.
    """

    k: float
    selection: Selection | None = None
    axes: str = "xyz"
    ignores_types = True

    def __post_init__(self) -> None:
        require_spring(self.k, self.axes)

    def bead_columns(self, frame: Frame) -> dict[str, Array]:
        return {"anchors": frame.unwrapped / frame.box.lengths}

    def bound(self, run: Run) -> float:
        return 8 * self.k * run.reach

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        if store.is_sheared:
            raise InputError("A Restraint cannot be combined with a sheared box.")
        self._run, self._anchors = store.run, columns["anchors"]
        self._selected = columns.get(SELECTED, np.ones(len(self._anchors), bool))

    def add(self, domain: Domain, tally: Tally) -> None:
        run = self._run
        x, y, z = (
            (axis in self.axes) * length / run.reach
            for axis, length in zip("xyz", run.state.lengths, strict=True)
        )
        springs = (self._selected, self._anchors, self.k * run.reach / run.state.force_unit)
        _add_springs(domain.storage, domain.owned, *springs, (x, y, z), tally)


@inlined
def _stretch(beads: Array, bead: int, anchors: Array, axis: int) -> float:
    place = np.uint32(beads[bead, axis]) / TURN + beads[bead, IMAGES + axis]
    return float(place - anchors[beads[bead, ID], axis])


@kernel
def _add_springs(
    storage: Storage,
    owned: Array,
    selected: Array,
    anchors: Array,
    k: float,
    lengths: Triple,
    tally: Tally,
) -> None:
    beads = storage.beads
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            if not selected[beads[bead, ID]]:
                continue
            x = _stretch(beads, bead, anchors, 0) * lengths[0]
            y = _stretch(beads, bead, anchors, 1) * lengths[1]
            z = _stretch(beads, bead, anchors, 2) * lengths[2]
            add_force(storage.forces, bead, counted(vector_of(-k * x, -k * y, -k * z)))
            if len(tally.sums):
                tally.sums[ENERGY, 0] += round(k * (x * x + y * y + z * z) / 2)
                end = beads[bead, 2]
                start = end - round(z / tally.height * TURN)
                add_virial(tally, VIRIAL, start, end, (x, y, z), (-k * x, -k * y, -k * z))
