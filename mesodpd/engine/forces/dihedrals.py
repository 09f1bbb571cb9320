"""Dihedrals."""

import math
from collections.abc import Mapping

import numpy as np

from mesodpd.engine import faults
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.forces.bonds import bond_metric, longest_likely_bond
from mesodpd.engine.forces.roles import images_along
from mesodpd.engine.kernels.dihedrals import (
    NEAREST,
    Torsions,
    add_inner_dihedrals,
    add_outer_dihedrals,
)
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.dihedrals import Dihedral

_ARMS = ((1, 0), (2, 1), (2, 3))


class Dihedrals(CompiledForce):
    """The model's torsion potentials. It follows `Bonds`, and adds to the guests of that."""

    def bound(self, run: Run) -> float:
        laws = filter(None, (run.model.dihedral, *run.model.dihedrals.values()))
        steepest = max(math.fsum(abs(k) * n for k, n, _ in law.terms) for law in laws)
        return 32 * steepest / (NEAREST * NEAREST * run.reach)

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._run, self._faults, topology = store.run, store.faults, store.run.topology
        members, laws, choices = store.run.model.dihedral_laws(topology)
        self.is_idle = not len(members)
        if self.is_idle:
            return
        store.guest_reach = max(store.guest_reach, 3 * longest_likely_bond(store))
        orders = 1 + max(max(law.multiplicity) for law in laws)
        rows = np.array([_coefficients(law, orders) for law in laws])
        rows /= store.run.reach * store.run.state.force_unit
        images = np.zeros((len(rows), 12), np.int32)
        if topology.bond_images is not None:
            arms = [images_along(topology, members[:, a], members[:, b])[0] for a, b in _ARMS]
            kinds = np.column_stack([choices, *arms])
            distinct, choices = np.unique(kinds, axis=0, return_inverse=True)
            rows, images = rows[distinct[:, 0]], np.ascontiguousarray(distinct[:, 1:], np.int32)
        order = np.argsort(members.ravel(), kind="stable")
        starts = np.searchsorted(members.ravel()[order], np.arange(len(topology) + 1))
        table = np.column_stack([members, choices.ravel()]).astype(np.int32)
        self._torsions = Torsions(starts, order // 4, table, rows, images)

    def add(self, domain: Domain, tally: Tally) -> None:
        room = np.empty(domain.held * bool(domain.cells.borders.neighbours), np.uint32)
        arguments = (self._torsions, bond_metric(self._run), tally, domain.directory, room)
        if count := add_inner_dihedrals(domain.storage, domain.owned, *arguments):
            domain.guests = np.union1d(domain.guests, room[:count])

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        if len(domain.guests):
            arguments = (self._torsions, bond_metric(self._run), tally, domain.directory)
            if not add_outer_dihedrals(domain.storage, domain.guests, visitors[0], *arguments):
                self._faults.note(self._run.state.step, faults.BOND_OUT_OF_REACH)


def _coefficients(law: Dihedral, orders: int) -> Array:
    rows = np.zeros((orders, 2))
    for k, n, degrees in law.terms:
        rows[0, 0] += k
        # Rounding hides the last bit, on which maths libraries differ.
        rows[n] += [k * round(wave(math.radians(degrees)), 12) for wave in (math.cos, math.sin)]
    return rows
