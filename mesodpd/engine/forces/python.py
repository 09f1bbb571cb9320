"""A force that its user wrote in Python, as one that the step can call."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from mesodpd.engine import snapshots
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.fields import add_given_forces
from mesodpd.engine.kernels.layout import FORCE_RANGE, PREDICTED
from mesodpd.engine.kernels.tally import ENERGY, Tally
from mesodpd.engine.parallel import routing
from mesodpd.engine.parts import Beads, Force, name_of
from mesodpd.engine.store import BeadStore
from mesodpd.engine.user_code import checked
from mesodpd.model.arrays import Array
from mesodpd.model.errors import SimulationError

_LARGEST_ENERGY_SUM = 2**61


class PythonForce(CompiledForce):
    """Calls `compute` once a step on each rank, in the caller's thread, and rounds the result."""

    def __init__(self, force: Force) -> None:
        self._force = force

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._store, self._columns = store, columns

    def add_on_rank(self, tallies: Sequence[Tally]) -> None:
        store = self._store
        places = [(domain.storage, domain.slots()) for domain in store.domains]
        rows = routing.joined(storage.beads.take(slots, axis=0) for storage, slots in places)
        chosen, beads = snapshots.to_beads(
            rows, store.run, self._columns, store.lockstep, PREDICTED
        )
        forces, energies = store.lockstep.call(self._force, beads.step, lambda: self._found(beads))
        first_row = 0
        for storage, slots in places:
            add_given_forces(storage, slots, chosen, forces, first_row)
            first_row += len(slots)
        if len(tallies[0].sums):
            tallies[0].sums[ENERGY, 0] += np.rint(energies).astype(np.int64).sum()

    def _found(self, beads: Beads) -> tuple[Array, Array]:
        """The forces and any energies, in the run's units."""
        force, run, ids = self._force, self._store.run, beads.ids
        unit, result = run.state.force_unit, force.compute(beads)
        energies: Array = np.empty(0)
        if isinstance(result, tuple) and len(result) == 2:
            result, given = cast(Any, result)
            energies = checked(force, "energies", given, ids) / (unit * run.reach)
        forces = np.ascontiguousarray(checked(force, "forces", result, ids, 3) / unit)
        if (sizes := np.abs(forces)).max(initial=0) > FORCE_RANGE / 2:
            raise SimulationError(
                f"{name_of(force)} gives bead {ids[sizes.argmax() // 3]} a force of "
                f"{sizes.max() * unit:.3g}, past the {FORCE_RANGE / 2 * unit:g} that this run can "
                "hold. If that is meant, declare it as the force's `largest_force`."
            )
        if np.abs(energies).max(initial=0) > _LARGEST_ENERGY_SUM / len(run.topology):
            raise SimulationError(f"The energies of {name_of(force)} are too large to be summed.")
        return forces, energies
