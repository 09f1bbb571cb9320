"""The part of a step that applies bonds and angles."""

import math

import numpy as np

from mesodpd.engine.kernels import bonded
from mesodpd.engine.kernels.layout import ID, ROLE, TURN
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.roles import assign_roles
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array

# A bond with this energy, in kT, turns up about once in 10¹⁵ looks.
_RARE_ENERGY = 40.0


class Bonds:
    """A run's bonds and angles. False if it has none.

    Attributes:
        reach: how far apart a term's members may lie and still find each other across domains.
    """

    def __init__(self, run: Run, longest_bond: float) -> None:
        self._run, self._assigned = run, assign_roles(run)
        self.reach = 0.0
        if self._assigned:
            has_angles = (self._assigned[0].terms[:, bonded.MEMBERS] == 3).any()
            usual = max(longest_bond + 2 * run.reach, *_longest_expected(run))
            self.reach = usual * (1 + has_angles)

    def __bool__(self) -> bool:
        return self._assigned is not None

    def cast(self, snapshot: Array) -> None:
        """Give the beads their roles."""
        if self._assigned:
            snapshot[:, ROLE] = self._assigned[1][snapshot[:, ID]]

    def add_inner(self, domain: Domain, tally: Tally) -> None:
        """Apply the terms inside a domain, and note the guests that the others need."""
        assert self._assigned
        self._file(domain, 2 * domain.held)
        # The guests borrow an array that is idle between the sort and the next move.
        room = domain.storage.bound_for[: None if domain.territory.borders.neighbours else 0]
        arguments = (self._assigned[0], self._ruler(), tally, domain.directory, room)
        domain.guests = room[: bonded.add_inner_terms(domain.storage, domain.owned, *arguments)]

    def add_outer(self, domain: Domain, visitors: tuple[int, int], tally: Tally) -> bool:
        """Apply the terms that cross its borders, and say whether all their members came."""
        assert self._assigned
        if len(domain.directory) <= min(visitors[1], len(self._run.topology)):
            self._file(domain, 2 * visitors[1])
        arguments = (self._assigned[0], self._ruler(), tally, domain.directory)
        return bonded.add_outer_terms(domain.storage, domain.guests, visitors, *arguments)

    def _file(self, domain: Domain, room: int) -> None:
        size = 1 << min(room, len(self._run.topology)).bit_length()
        if len(domain.directory) < size:
            domain.directory = np.empty(size, np.int32)
        bonded.file_beads(domain.storage, domain.owned, domain.directory)

    def _ruler(self) -> bonded.Ruler:
        x, y, z = (length / TURN / self._run.reach for length in self._run.state.lengths)
        return bonded.Ruler((x, y, z), self._run.state.offset)


def _longest_expected(run: Run) -> list[float]:
    model, dynamics = run.model, run.dynamics
    energy = _RARE_ENERGY * dynamics.kT * (4 if dynamics.has_flow else 1)
    return [
        law.length + run.reach + (law.max_extension or math.sqrt(2 * energy / (law.k or 1e-12)))
        for law in (model.bond, *model.bonds.values())
        if law
    ]
