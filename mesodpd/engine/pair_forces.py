"""The part of a step that finds pair forces, in which threads help each other out.

Cores differ in speed from one moment to the next, so no fixed split keeps them all busy. A domain's
rows are cut into pieces, which its own thread claims from the front. A thread that has run out of
its own claims those of one other from the back, and sums their forces apart for the owner to
collect. Forces are integers, so it changes no bit who found which.
"""

from collections import defaultdict

import numpy as np

from mesodpd.engine import coefficients
from mesodpd.engine.coefficients import Geometry
from mesodpd.engine.kernels.claims import LEFT, unclaimed
from mesodpd.engine.kernels.pairs import add_pair_forces, collect_forces
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.buffers import room_for_pairs
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array

_PIECES = 128
_UNSHIFTED = (0, 0)


class _Desk:
    """Where a thread works on another's beads. Its forces are all zero between steps."""

    def __init__(self, capacity: int = 0) -> None:
        self.forces, self.batch = np.zeros((capacity, 4), np.int32), room_for_pairs(capacity)


class PairForces:
    """A run's pair law, applied to the domains of one rank."""

    def __init__(self, run: Run, threads: int) -> None:
        self._law, self._pieces = coefficients.pair_law(run), _PIECES if threads > 1 else 1
        self._offers: dict[Domain, Array] = {}
        self._desks: dict[int, _Desk] = defaultdict(_Desk)
        self._found: dict[Domain, list[tuple[Array, int]]] = {}

    def offer(self, domain: Domain) -> None:
        """Open a domain's pairs to all threads, once its beads are sorted."""
        self._found[domain] = []
        self._offers[domain] = unclaimed(self._pieces)

    def add_crossing(
        self, domain: Domain, geometry: Geometry, image: tuple[int, int], tally: Tally
    ) -> None:
        """The pairs across the top of the box, with the `image`'s offset and velocity along x."""
        territory = domain.territory
        if territory.crossing:
            where = (domain.storage, territory.region, geometry.sieve, territory.crossing)
            physics = (self._law, geometry.metric, image, tally)
            add_pair_forces(*where, domain.batch, *physics, unclaimed(1), False)

    def add(self, domain: Domain, geometry: Geometry, tally: Tally) -> None:
        """What is left of a domain's pairs, and then of the one that is furthest behind."""
        territory, physics = domain.territory, (self._law, geometry.metric, _UNSHIFTED, tally)
        where = (domain.storage, territory.region, geometry.sieve, territory.stencil)
        add_pair_forces(*where, domain.batch, *physics, self._offers[domain], False)
        if self._pieces == 1:
            return
        other, claims = max(self._offers.copy().items(), key=lambda offer: offer[1][LEFT])
        if claims[LEFT] > 0:
            desk, theirs = self._desk(territory.domain, len(other.storage.forces)), other.territory
            storage = other.storage._replace(forces=desk.forces)
            where = (storage, theirs.region, geometry.sieve, theirs.stencil)
            row = add_pair_forces(*where, desk.batch, *physics, claims, True)
            self._found[other].append((desk.forces, row))

    def collect(self, domain: Domain) -> None:
        """Add what other threads found for a domain, once all have finished."""
        del self._offers[domain]
        for forces, row in self._found.pop(domain):
            collect_forces(domain.storage, domain.territory.stencil, row, domain.held, forces)

    def _desk(self, worker: int, capacity: int) -> _Desk:
        if len(self._desks[worker].forces) < capacity:
            self._desks[worker] = _Desk(capacity)
        return self._desks[worker]
