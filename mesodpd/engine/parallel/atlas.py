"""The territories of one rank's domains, as the boundaries move."""

from functools import lru_cache

from mesodpd.engine.parallel.borders import Routes
from mesodpd.engine.parallel.grid import Partition, Shape
from mesodpd.engine.parallel.territory import Territory

_KEPT = 8


class Atlas:
    """Boundaries mostly go back and forth between a few places, so the latest are kept."""

    def __init__(self, domains: range, bond_reach: Shape, wraps_z: bool) -> None:
        @lru_cache(_KEPT)
        def territories(partition: Partition) -> list[Territory]:
            return [Territory.of(partition, domain, bond_reach, wraps_z) for domain in domains]

        @lru_cache(_KEPT**2)
        def routes_between(old: Partition, new: Partition) -> list[Routes]:
            return [Routes.between(old, new, domain) for domain in domains]

        self.territories, self.routes_between = territories, routes_between
