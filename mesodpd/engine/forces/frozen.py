"""Beads that are held in place, as a rough wall or an obstacle."""

from collections.abc import Mapping
from dataclasses import dataclass

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import FORCE, ID, VELOCITY, Storage, beads_in
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parts import SELECTED
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.selection import Selection
from mesodpd.vectors.target import kernel


@dataclass
class Frozen(CompiledForce):
    """The beads of a `selection` stand still, and still repel and thermostat the others.

    They have no part in the temperature. Their pairs count in the energy and the pressure, those
    among themselves too.
    """

    selection: Selection
    freezes = True
    finish_order = 2

    def __post_init__(self) -> None:
        if not isinstance(self.selection, Selection):
            raise InputError("Frozen needs a selection, as in Frozen(Selection(types='wall')).")

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        if store.is_sheared or store.run.dynamics.barostat:
            raise InputError(
                "Frozen beads cannot be combined with shear or a barostat, which would move them."
            )
        if store.run.dynamics.stretch:
            raise InputError("Frozen beads cannot be combined with stretching; restrain them.")
        self._selected = columns[SELECTED]

    def mark(self, snapshot: Array) -> None:
        held = self._selected[snapshot[:, ID]]
        snapshot[held, VELOCITY : VELOCITY + 3] = snapshot[held, FORCE : FORCE + 3] = 0

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        _cancel_forces(domain.storage, domain.owned, self._selected)


@kernel
def _cancel_forces(storage: Storage, owned: Array, selected: Array) -> None:
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            if selected[storage.beads[bead, ID]]:
                for axis in range(3):
                    storage.forces[bead, axis] = 0
