"""Pair forces, in which threads help each other out.

Cores differ in speed from one moment to the next, so no fixed split keeps them all busy. A domain's
rows are cut into pieces, which its own thread claims from the front. A thread that has run out of
its own claims those of one other from the back, and sums their forces apart for the owner to
collect. Forces are integers, so it changes no bit who found which.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from mesodpd.engine import coefficients, shear
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.forces.exclusions import weighted_laws
from mesodpd.engine.kernels.claims import LEFT, unclaimed
from mesodpd.engine.kernels.exclusions import add_weighted_pair_forces
from mesodpd.engine.kernels.pairs import add_pair_forces, collect_forces
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.buffers import room_for_pairs
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import SPEED_RANGE, Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model

_PIECES = 128
_UNSHIFTED = (0, 0)
_COARSEST_UNIT = 0.1


class _Workspace:
    """Where a thread works on another's beads. Its forces are all zero between steps."""

    def __init__(self, capacity: int = 0) -> None:
        self.forces, self.batch = np.zeros((capacity, 4), np.int32), room_for_pairs(capacity)


class PairForces(CompiledForce):
    """The model's repulsion or table, and its thermostat."""

    def pair_table(self, model: Model) -> tuple[Array, Array]:
        """A soft repulsion is a table of two points."""
        if model.table is not None:
            return model.table.forces, model.table.energies
        forces = np.asarray(model.repulsion)[..., None] * [1.0, 0.0]
        return forces, forces * model.cutoff / 2

    def bound(self, run: Run) -> float:
        dynamics, friction = run.dynamics, float(run.by_type(run.model.friction).max())
        drag = friction * run.state.speed_unit * SPEED_RANGE / 8
        noise = math.sqrt(6 * friction * dynamics.kT / dynamics.dt)
        strongest = float(np.abs(run.by_type(self.pair_table(run.model)[0])).max())
        return (strongest + drag + noise) * run.crowd

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        run = store.run
        forces, energies = map(run.by_type, self.pair_table(run.model))
        strongest = float(np.abs(forces).max())
        scale = max(strongest, run.dynamics.kT / run.reach)
        if strongest and run.state.force_unit > _COARSEST_UNIT * scale:
            raise InputError(
                "The pair forces would be lost in rounding beside the largest force of this run. "
                "Use a larger dt, or less friction, softer bonds and angles, or weaker body forces."
            )
        self._store, is_weighted = store, "bonded_weights" in run.model.terms
        is_weighted &= len(run.topology.bonds) > 0
        self._law = (weighted_laws if is_weighted else coefficients.pair_law)(run, forces, energies)
        self._kernel: Callable[..., int] = (
            add_weighted_pair_forces if is_weighted else add_pair_forces
        )
        self._pieces = _PIECES if store.team.threads > 1 else 1
        self._offers: dict[Domain, Array] = {}
        self._workspaces: dict[int, _Workspace] = defaultdict(_Workspace)
        self._found: dict[Domain, list[tuple[Array, int]]] = {}

    def begin(self, domain: Domain) -> None:
        """Open a domain's pairs to all threads."""
        self._found[domain] = []
        self._offers[domain] = unclaimed(self._pieces)

    def add(self, domain: Domain, tally: Tally) -> None:
        """What is left of a domain's pairs, and then of the one that is furthest behind."""
        cells, (_, metric, sieve) = domain.cells, self._store.coefficients
        if self._store.is_sheared and cells.crossing:
            offset, jump = shear.sliding_boundary(self._store.run)
            where = (domain.storage, cells.region, sieve, cells.crossing, domain.batch)
            self._kernel(*where, self._law, metric, (offset, jump), tally, unclaimed(1), False)
        physics = (self._law, metric, _UNSHIFTED, tally)
        where = (domain.storage, cells.region, sieve, cells.stencil, domain.batch)
        self._kernel(*where, *physics, self._offers[domain], False)
        if self._pieces == 1:
            return
        other, claims = max(self._offers.copy().items(), key=lambda offer: offer[1][LEFT])
        if claims[LEFT] > 0:
            room, theirs = self._workspace(cells.number, len(other.storage.forces)), other.cells
            storage = other.storage._replace(forces=room.forces)
            where = (storage, theirs.region, sieve, theirs.stencil, room.batch)
            self._found[other].append((room.forces, self._kernel(*where, *physics, claims, True)))

    def collect(self, domain: Domain) -> None:
        """Add what other threads found for a domain."""
        del self._offers[domain]
        for forces, row in self._found.pop(domain):
            collect_forces(domain.storage, domain.cells.stencil, row, domain.held, forces)

    def _workspace(self, worker: int, capacity: int) -> _Workspace:
        if len(self._workspaces[worker].forces) < capacity:
            self._workspaces[worker] = _Workspace(capacity)
        return self._workspaces[worker]
