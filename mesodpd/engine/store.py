"""A rank's beads in their domains: all that compiled forces and updaters see of a simulation."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mesodpd.engine import checks
from mesodpd.engine.coefficients import box_coefficients
from mesodpd.engine.faults import Faults
from mesodpd.engine.kernels import integrate
from mesodpd.engine.kernels.claims import unclaimed
from mesodpd.engine.kernels.layout import BOUND_SHIFT, FORCE_RANGE, VELOCITY
from mesodpd.engine.kernels.search import Search
from mesodpd.engine.kernels.traversal import visit_pairs
from mesodpd.engine.parallel import routing
from mesodpd.engine.parallel.balance import balanced
from mesodpd.engine.parallel.cells import DomainCells
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.grid import Grid, Partition
from mesodpd.engine.parallel.team import Team
from mesodpd.engine.state import Run
from mesodpd.engine.user_code import Lockstep
from mesodpd.model.arrays import Array
from mesodpd.model.errors import SimulationError

_BAROSTAT_SLACK = 1.02
_OUTGROWN = 1.3


class BeadStore:
    """Holds the beads that it is dealt, and keeps their domains in step with the box.

    Attributes:
        longest_bond: at the start; known only where there are several domains.
        guest_reach: how far apart a bonded term's members may lie, in different domains.
    """

    def __init__(self, run: Run, team: Team, lockstep: Lockstep, longest_bond: float) -> None:
        self.run, self.team, self.lockstep, self.longest_bond = run, team, lockstep, longest_bond
        self.is_sheared = checks.is_sheared(run.box, run.dynamics)
        self.coefficients, self.faults = box_coefficients(run), Faults()
        self.domains: list[Domain] = []
        self.guest_reach = 0.0

    @property
    def kicks(self) -> Array:
        return self.coefficients.motion.kicks

    def deal(self, snapshot: Array, partition: Partition | None = None) -> None:
        """Take beads from every rank, and hand them to the domains that own them."""
        run, team = self.run, self.team
        # The old domains' memory goes first.
        self.domains.clear()
        self.partition = partition = partition or self._even_partition()
        x, y, z = (
            min(math.ceil(self.guest_reach * count / length), count)
            for count, length in zip(partition.grid.cells, run.state.lengths, strict=True)
        )
        wraps_z = not (self.is_sheared or run.dynamics.walls)
        for number, beads in zip(
            team.local, routing.to_owners(team, partition, snapshot), strict=True
        ):
            cells = DomainCells.of(partition, number, (x, y, z), wraps_z)
            self.domains.append(Domain(cells, beads, self.coefficients.sieve, self.kicks))

    def rebalance(self) -> None:
        """Deal the beads anew, if other cuts would share the work better."""
        volume = math.prod(self.run.state.lengths) / self.run.reach**3
        better = balanced(self.partition, self.domains, volume, self.team.group)
        if better != self.partition:
            self.deal(routing.joined(self.pieces()), better)

    def pieces(self) -> Iterator[Array]:
        """This rank's beads, as snapshots."""
        for domain in self.domains:
            yield from domain.snapshots(self.kicks)

    def whole_snapshot(self, everywhere: bool) -> Array:
        """All beads in id order; with none on the other ranks, unless `everywhere`."""
        pieces = routing.collected(self.team, self.pieces(), everywhere)
        is_wanted = everywhere or self.team.group.is_root
        return routing.in_id_order(pieces, len(self.run.topology) * is_wanted)

    def visit_pairs(self, domain: Domain, visitor: Any) -> None:
        """Pass a domain's pairs to a visitor; see `kernels.traversal`."""
        cells, sieve = domain.cells, self.coefficients.sieve
        search = Search(domain.storage, cells.region, sieve, cells.stencil, 0, domain.batch)
        visit_pairs(search, unclaimed(1), visitor)
        if self.is_sheared and cells.crossing:
            search = search._replace(stencil=cells.crossing, offset=self.run.state.offset)
            visit_pairs(search, unclaimed(1), visitor)

    def revise(self, whole_snapshot: Array) -> None:
        """Take over the types and forces of a snapshot that every rank has."""
        for domain in self.domains:
            integrate.revise(domain.storage, domain.owned, self.kicks, whole_snapshot)

    def add_velocities(self, changes: Array) -> None:
        """Add integers (beads, 3) to the velocities, in the order of `pieces`."""
        for domain in self.domains:
            slots = domain.slots()
            domain.storage.beads[slots, VELOCITY : VELOCITY + 3] += changes[: len(slots)]
            changes = changes[len(slots) :]

    def scale_velocities(self, factors: Sequence[float]) -> None:
        gains = np.array([factor - 1 for factor in factors] + [0], np.float32)
        for domain in self.domains:
            integrate.scale_velocities(domain.storage, domain.owned, self.kicks, gains)

    def scale_box(self, factors: Sequence[float]) -> None:
        """Stretch the box and the beads in it, and cut new cells if the old ones no longer fit."""
        run = self.run
        run.state.lengths = tuple(a * b for a, b in zip(run.state.lengths, factors, strict=True))
        self.coefficients, box, grid = box_coefficients(run), run.box, self.partition.grid
        if problem := checks.why_too_small(box, run.model, run.dynamics, run.reach):
            self.raise_any_fault()
            if run.dynamics.stretch:
                raise SimulationError(
                    f"The box was stretched too far at step {run.state.step}. {problem} Use a "
                    "wider box, a lower rate or fewer steps."
                )
            raise SimulationError(
                f"The barostat shrank the box too far at step {run.state.step}. {problem} Use more "
                "beads or a lower pressure; nothing holds a fluid's shape if each axis is free."
            )
        has_grown = math.prod(self._fitting_grid().cells) > _OUTGROWN * math.prod(grid.cells)
        if has_grown or not grid.serves(box.lengths, run.reach):
            self.deal(routing.joined(self.pieces()))

    def raise_any_fault(self) -> None:
        """Raise on all ranks what has gone wrong on any, up to the forces just found."""
        for domain in self.domains:
            if domain.storage.forces[: domain.held, 3].max(initial=0) >= FORCE_RANGE >> BOUND_SHIFT:
                self.faults.note(self.run.state.step, integrate.TOO_STRONG)
        self.faults.raise_any(self.run, self.team.group)

    def _fitting_grid(self) -> Grid:
        run = self.run
        slack = _BAROSTAT_SLACK if run.dynamics.barostat else 1.0
        return Grid.fit(run.box.lengths, run.reach, len(run.topology), slack)

    def _even_partition(self) -> Partition:
        run, domains = self.run, self.team.size
        for grid in (self._fitting_grid(), Grid.fit(run.box.lengths, run.reach, len(run.topology))):
            if split := grid.best_split(domains, self.is_sheared):
                return Partition.even(grid, split)
        raise SimulationError(
            f"At step {run.state.step} the box has shrunk too far for "
            f"{domains} ranks or threads. Carry on with fewer."
        )
