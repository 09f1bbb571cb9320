"""Bonds and angles."""

import math
from collections.abc import Mapping

import numpy as np

from mesodpd.engine import faults
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.forces.roles import assign_roles
from mesodpd.engine.kernels import bonded
from mesodpd.engine.kernels.layout import ID, ROLE, TURN
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.reactions import Bonding

# A bond with this energy, in kT, turns up about once in 10¹⁵ looks.
_RARE_ENERGY = 40.0


class Bonds(CompiledForce):
    """The model's bond and angle potentials, on the topology's terms."""

    # Swaps are refused unless both kinds of molecule have the same laws.
    ignores_types = True

    def bound(self, run: Run) -> float:
        model = run.model
        bonds = [law for law in (model.bond, *model.bonds.values()) if law]
        angles = [law for law in (model.angle, *model.angles.values()) if law]
        bounds = [256 * law.k * max(law.length, run.reach) for law in bonds]
        bounds += [4096 * law.core[0] / law.core[1] for law in bonds if law.core]
        return max(bounds + [4096 * law.k / run.reach for law in angles], default=0.0)

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._run, self._faults, assigned = store.run, store.faults, assign_roles(store.run)
        self.is_idle = assigned is None
        if assigned:
            self._terms, self._roles = assigned
            has_angles = (self._terms.terms[:, bonded.MEMBERS] == 3).any()
            store.guest_reach = max(
                store.guest_reach, longest_likely_bond(store) * (1 + has_angles)
            )

    def mark(self, snapshot: Array) -> None:
        """Give the beads their roles."""
        snapshot[:, ROLE] = self._roles[snapshot[:, ID]]

    def add(self, domain: Domain, tally: Tally) -> None:
        """Apply the terms inside a domain, and note the guests that the others need."""
        self._file(domain, 2 * domain.held)
        # The guests borrow an array that is idle between the sort and the next move.
        room = domain.storage.bound_for[: None if domain.cells.borders.neighbours else 0]
        arguments = (self._terms, bond_metric(self._run), tally, domain.directory, room)
        domain.guests = room[: bonded.add_inner_terms(domain.storage, domain.owned, *arguments)]

    def finish(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> None:
        """Apply the terms that cross its borders."""
        if not len(domain.guests):
            return
        if len(domain.directory) <= min(visitors[1], len(self._run.topology)):
            self._file(domain, 2 * visitors[1])
        arguments = (self._terms, bond_metric(self._run), tally, domain.directory)
        if not bonded.add_outer_terms(domain.storage, domain.guests, visitors, *arguments):
            self._faults.note(self._run.state.step, faults.BOND_OUT_OF_REACH)

    def _file(self, domain: Domain, room: int) -> None:
        size = 1 << min(room, len(self._run.topology)).bit_length()
        if len(domain.directory) < size:
            domain.directory = np.empty(size, np.int32)
        bonded.file_beads(domain.storage, domain.owned, domain.directory)


def bond_metric(run: Run) -> bonded.BondMetric:
    x, y, z = (length / TURN / run.reach for length in run.state.lengths)
    return bonded.BondMetric((x, y, z), run.state.offset)


def longest_likely_bond(store: BeadStore) -> float:
    rules = store.run.dynamics.reactions
    newest = [rule.distance for rule in rules if isinstance(rule, Bonding)]
    return max(
        max([store.longest_bond, *newest]) + 2 * store.run.reach, *_longest_expected(store.run)
    )


def _longest_expected(run: Run) -> list[float]:
    model, dynamics = run.model, run.dynamics
    energy = _RARE_ENERGY * dynamics.kT * (4 if run.flow_axes else 1)
    return [
        law.length + run.reach + (law.max_extension or math.sqrt(2 * energy / (law.k or 1e-12)))
        for law in (model.bond, *model.bonds.values())
        if law
    ]
