"""Semi-grand identity swaps.

Each swap changes the energy of the next, so every rank gathers all beads and makes the same
sweep. That suits the few thousand beads that a binodal needs.
"""

from collections.abc import Mapping

import numpy as np

from mesodpd.engine.kernels.layout import TURN
from mesodpd.engine.kernels.swaps import SwapCells, SwapRules, sweep
from mesodpd.engine.store import BeadStore
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Swaps
from mesodpd.model.errors import InputError
from mesodpd.model.molecule import Molecule
from mesodpd.model.topology import Topology


class IdentitySwaps(CompiledUpdater):
    """Turns molecules of one kind into the other, with the chance min(1, exp((Δμ − ΔU)/kT))."""

    def __init__(self, swaps: Swaps) -> None:
        self._swaps, self.every = swaps, swaps.every

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        run, swaps = store.run, self._swaps
        names = [Molecule.parse(notation).beads for notation in swaps.molecules]
        kinds = np.array([list(map(run.topology.type_index, beads)) for beads in names], np.int32)
        felt = [force for force in run.forces if not force.ignores_types]
        forces, energies = run.pair_table("Identity swaps", felt)
        kT, unit = run.dynamics.kT, run.state.force_unit
        self._rules = SwapRules(
            _members(run.topology, kinds, swaps),
            kinds,
            np.ascontiguousarray(forces / unit),
            np.ascontiguousarray(energies / kT),
            unit * run.model.cutoff / (forces.shape[2] - 1) / kT,
            swaps.potential / kT,
            float(swaps.share),
            run.state.noise_seed,
        )

    def act(self, store: BeadStore, now: Mapping[str, Array]) -> None:
        state, snapshot = store.run.state, store.whole_snapshot(everywhere=True)
        lengths, count = np.array(state.lengths) / store.run.model.cutoff, len(snapshot)
        width = max(1.0, (lengths.prod() / count) ** (1 / 3))
        nx, ny, nz = np.maximum(lengths // width, 1).astype(int).tolist()
        x, y, z = (lengths / TURN).tolist()
        starts, near = np.zeros(nx * ny * nz + 2, np.int64), np.empty(count + 1, np.int32)
        cells = SwapCells((nx, ny, nz), (x, y, z), starts, np.empty((count, 4), np.int32), near)
        accepted, tried = sweep(snapshot, self._rules, cells, state.step)
        state.swap_acceptance = accepted / max(tried, 1)
        store.revise(snapshot)


def _members(topology: Topology, kinds: Array, swaps: Swaps) -> Array:
    order, length = np.argsort(topology.molecules, kind="stable"), kinds.shape[1]
    _, firsts, sizes = np.unique(topology.molecules[order], return_index=True, return_counts=True)
    members = order[firsts[sizes == length, None] + np.arange(length)]
    members = members[(topology.types[members][:, None] == kinds).all(axis=2).any(axis=1)]
    if len(members) == 0:
        first, second = swaps.molecules
        raise InputError(f"Swaps are asked for, but no molecule is {first!r} or {second!r}.")
    return np.asarray(members, np.int32)
