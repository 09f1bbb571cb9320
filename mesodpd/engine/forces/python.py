"""A force that its user wrote in Python, as one that the step can call."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from mesodpd.engine import snapshots
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import BOUND_SHIFT, FORCE_RANGE, PREDICTED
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
        rows = routing.joined(storage.beads[slots] for storage, slots in places)
        chosen, beads = snapshots.to_beads(
            rows, store.run, self._columns, store.lockstep, PREDICTED
        )
        forces = np.zeros((len(rows), 4), np.int32)
        forces[chosen], energy = store.lockstep.call(
            self._force, beads.step, lambda: self._integers(beads)
        )
        for storage, slots in places:
            storage.forces[slots] += forces[: len(slots)]
            forces = forces[len(slots) :]
        if len(tallies[0].sums):
            tallies[0].sums[ENERGY, 0] += energy

    def _integers(self, beads: Beads) -> tuple[Array, int]:
        """Each bead's force with its bound, and the sum of the energies."""
        force, run, ids = self._force, self._store.run, beads.ids
        unit, result = run.state.force_unit, force.compute(beads)
        is_pair = isinstance(result, tuple) and len(result) == 2
        given, energies = cast(Any, result) if is_pair else (result, np.zeros(len(ids)))
        forces = np.rint(checked(force, "forces", given, ids, 3) / unit)
        energies = np.rint(checked(force, "energies", energies, ids) / (unit * run.reach))
        x, y, z = np.abs(forces).T
        sizes = np.maximum(np.maximum(x, y), z)
        if sizes.max(initial=0) > FORCE_RANGE / 2:
            raise SimulationError(
                f"{name_of(force)} gives bead {ids[sizes.argmax()]} a force of "
                f"{sizes.max() * unit:.3g}, past the {FORCE_RANGE / 2 * unit:g} that this run can "
                "hold. If that is meant, declare it as the force's `largest_force`."
            )
        if np.abs(energies).max(initial=0) > _LARGEST_ENERGY_SUM / len(run.topology):
            raise SimulationError(f"The energies of {name_of(force)} are too large to be summed.")
        bounds = sizes // 2**BOUND_SHIFT + 1
        return np.column_stack([forces, bounds]), int(energies.astype(np.int64).sum())
