"""A run's box cut into domains, kept in step with the box's size and with the work."""

import math
from time import thread_time_ns

from mesodpd.engine import checks
from mesodpd.engine.coefficients import Geometry
from mesodpd.engine.parallel import routing
from mesodpd.engine.parallel.atlas import Atlas
from mesodpd.engine.parallel.balance import Balance
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.grid import Grid, Partition
from mesodpd.engine.parallel.team import Team
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array
from mesodpd.model.errors import SimulationError

_BAROSTAT_SLACK = 1.02
_OUTGROWN = 1.3


class Decomposition:
    """Takes beads from every rank, and hands them to the `domains` that own them."""

    def __init__(
        self, run: Run, team: Team, snapshot: Array, geometry: Geometry, bond_reach: float
    ) -> None:
        self._run, self._is_sheared = run, checks.is_sheared(run.box, run.dynamics)
        self.partition = self._even_partition(team.size)
        x, y, z = (
            min(math.ceil(bond_reach * count / length), count)
            for count, length in zip(self.partition.grid.cells, run.state.lengths, strict=True)
        )
        wraps_z = not (self._is_sheared or run.dynamics.walls)
        self._atlas = Atlas(team.local, (x, y, z), wraps_z)
        self._balance = Balance(team, len(run.topology))
        parts = routing.to_owners(team, self.partition, snapshot)
        self.domains = [
            Domain(territory, part, geometry.sieve, geometry.motion.kicks)
            for territory, part in zip(self._atlas.territories(self.partition), parts, strict=True)
        ]

    def suits_box(self) -> bool:
        """Whether the cells still fit a box that has changed its size."""
        grid = self.partition.grid
        has_grown = math.prod(self._fitting_grid().cells) > _OUTGROWN * math.prod(grid.cells)
        return not has_grown and grid.serves(self._run.box.lengths, self._run.reach)

    def rebalance(self, busy_ns: int) -> None:
        """Between two steps, the last of which kept this rank busy for so long."""
        volume = math.prod(self._run.state.lengths) / self._run.reach**3
        better = self._balance.next_partition(self.partition, self.domains, volume, busy_ns)
        if better != self.partition:
            began = thread_time_ns()
            self.head_for(better)
            self._balance.note_move(thread_time_ns() - began)

    def head_for(self, partition: Partition) -> None:
        """Move the boundaries with the next step, whose messages carry what changes hands."""
        territories = self._atlas.territories(partition)
        routes = self._atlas.routes_between(self.partition, partition)
        for domain, territory, way in zip(self.domains, territories, routes, strict=True):
            domain.head_for(territory, way)
        self.partition = partition

    def _fitting_grid(self) -> Grid:
        run = self._run
        slack = _BAROSTAT_SLACK if run.dynamics.barostat else 1.0
        return Grid.fit(run.box.lengths, run.reach, len(run.topology), slack)

    def _even_partition(self, domains: int) -> Partition:
        run = self._run
        for grid in (self._fitting_grid(), Grid.fit(run.box.lengths, run.reach, len(run.topology))):
            if split := grid.best_split(domains, self._is_sheared):
                return Partition.even(grid, split)
        raise SimulationError(
            f"At step {run.state.step} the barostat has shrunk the box too far for "
            f"{domains} ranks or threads. Carry on with fewer."
        )
