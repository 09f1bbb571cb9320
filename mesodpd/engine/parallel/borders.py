"""Which domains are a domain's neighbours, and which of its cells concern each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.layout import Region
from mesodpd.engine.kernels.messages import Links
from mesodpd.engine.parallel.grid import Block, Grid, Partition, Shape
from mesodpd.engine.parallel.regions import region_of, spans_of
from mesodpd.model.arrays import Array


class Routes(NamedTuple):
    """The way of moved beads. A link is a neighbour's cells and halo, with our spans from which a
    bead can get there in one step.
    """

    neighbours: list[int]
    links: Links

    @classmethod
    def of(cls, partition: Partition, domain: int, region: Region) -> "Routes":
        """The routes of a domain whose cells and halo are `region`."""
        grid, block = partition.grid, partition.owned(domain)
        x, y, z = (2 * reach for reach in grid.reach)
        neighbours = _around(partition, domain, (x, y, z))
        held = [grid.with_halo(partition.owned(neighbour)) for neighbour in neighbours]
        sources = (grid.widened(theirs, grid.reach, grid.reach) for theirs in held)
        regions = [region_of(grid, theirs) for theirs in held]
        return cls(neighbours, _links(grid, (spans_of(region, block, s) for s in sources), regions))


class Borders(NamedTuple):
    """What a domain shares once the beads have moved. A link's region is the cells from which the
    neighbour's bonds may need a bead.

    Attributes:
        ghosts: with the spans of our halo that it owns.
        shared: with our spans in its halo, in the order of its `ghosts`.
        exposed: marks our cells that others hold too, and last the space beyond our halo.
    """

    neighbours: list[int]
    ghosts: Links
    shared: Links
    exposed: Array

    @classmethod
    def of(cls, partition: Partition, domain: int, region: Region, bond_reach: Shape) -> "Borders":
        """The borders of a domain whose cells and halo are `region`."""
        grid, block = partition.grid, partition.owned(domain)
        x, y, z = map(max, grid.reach, bond_reach)
        neighbours, held = _around(partition, domain, (x, y, z)), grid.with_halo(block)
        theirs: list[Block] = list(map(partition.owned, neighbours))
        near = [region_of(grid, grid.widened(other, bond_reach, bond_reach)) for other in theirs]
        ghosts = _links(grid, (spans_of(region, held, other) for other in theirs), near)
        halos = map(grid.with_halo, theirs)
        shared = _links(grid, (spans_of(region, block, halo) for halo in halos), near)
        exposed = np.zeros(region.size + 1, np.uint8)
        for first, end in (*ghosts.spans.tolist(), *shared.spans.tolist(), (region.size, None)):
            exposed[first:end] = 1
        return cls(neighbours, ghosts, shared, exposed)


def _around(partition: Partition, domain: int, margin: Shape) -> list[int]:
    """The other domains within so many cells, each of which finds this one in turn."""
    near = partition.owners(partition.grid.widened(partition.owned(domain), margin, margin))
    return [other for other in near if other != domain]


def _links(grid: Grid, spans: Iterable[Array], regions: Sequence[Region]) -> Links:
    parts = [np.empty((0, 2), np.uint32), *spans]
    return Links(
        np.ascontiguousarray(np.concatenate(parts)),
        np.cumsum([len(part) for part in parts]),
        grid.cells,
        np.array([region.terms for region in regions], np.uint32).reshape(-1, 3, max(grid.cells)),
        np.array([region.size for region in regions], np.int64),
    )
