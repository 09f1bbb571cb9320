"""Measuring the force on a group of beads."""

from collections.abc import Mapping

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import ID, Storage, beads_in
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parts import SELECTED
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.selection import Selection
from mesodpd.model.thermo import FORCE_ON
from mesodpd.vectors.target import kernel


class ForceOnGroup(CompiledForce):
    """Adds no force, but sums what the forces after it in the list add to its beads.

    Those are the forces between beads, and the ones inside the group cancel exactly.
    """

    ignores_types = True
    finish_order = 1

    def __init__(self, name: str, selection: Selection) -> None:
        self._series, self.selection = FORCE_ON + name, selection

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._selected = columns[SELECTED]
        self._sums: dict[int, Array] = {}

    def add(self, domain: Domain, tally: Tally) -> None:
        if len(tally.sums):
            self._sums[domain.cells.number] = -self._so_far(domain)

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        if len(tally.sums):
            self._sums[domain.cells.number] += self._so_far(domain)

    def measured(self, domain: Domain) -> dict[str, Array]:
        return {self._series: self._sums[domain.cells.number]}

    def _so_far(self, domain: Domain) -> Array:
        total = np.zeros(3, np.int64)
        _sum_forces(domain.storage, domain.owned, self._selected, total)
        return total


@kernel
def _sum_forces(storage: Storage, owned: Array, selected: Array, total: Array) -> None:
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            if selected[storage.beads[bead, ID]]:
                for axis in range(3):
                    total[axis] += storage.forces[bead, axis]
