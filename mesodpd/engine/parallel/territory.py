"""One domain's cells, which of them search which, and what it shares with each neighbour."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mesodpd.engine.kernels.layout import Region
from mesodpd.engine.kernels.search import Stencil
from mesodpd.engine.parallel.grid import Block, Grid, Partition, Shape
from mesodpd.model.arrays import Array


@dataclass(frozen=True)
class Border:
    """What lies between a domain and one `neighbour`. Spans are ranges of the domain's cells.

    Attributes:
        held: the neighbour's cells and halo.
        near: the cells from which its bonds may need a bead.
        sources: our spans from which a bead can get into `held` in one step.
        ghosts: the spans of our halo that it owns.
        shared: our spans in its halo, in the order of its `ghosts`.
    """

    neighbour: int
    held: Region
    near: Region
    sources: Array
    ghosts: Array
    shared: Array


@dataclass(frozen=True)
class Territory:
    """A domain's `block` of cells, the `region` of those and its halo, and its `owned` spans.

    `exposed` marks the region's cells that others hold too, and last the space beyond it.
    """

    domain: int
    block: Block
    region: Region
    owned: Array
    exposed: Array
    stencil: Stencil
    crossing: Stencil | None
    borders: tuple[Border, ...]

    @classmethod
    def of(cls, partition: Partition, domain: int, bond_reach: Shape, wraps_z: bool) -> "Territory":
        """Unless the box simply `wraps_z`, pairs across its top get a stencil of their own."""
        grid, block = partition.grid, partition.owned(domain)
        held = grid.with_halo(block)
        region = _region(grid, held)

        def border(neighbour: int) -> Border:
            theirs = partition.owned(neighbour)
            their_held = grid.with_halo(theirs)
            return Border(
                neighbour,
                _region(grid, their_held),
                _region(grid, grid.widened(theirs, bond_reach, bond_reach)),
                _spans(region, block, grid.widened(their_held, grid.reach, grid.reach)),
                _spans(region, held, theirs),
                _spans(region, block, their_held),
            )

        x, y, z = (max(2 * a, b) for a, b in zip(grid.reach, bond_reach, strict=True))
        around = partition.owners(grid.widened(block, (x, y, z), (x, y, z)))
        bases, partners, crosses = _half_shell(grid, region, block)
        crosses &= not wraps_z

        def stencil(chosen: Array, crossing: bool) -> Stencil:
            ends = np.cumsum(chosen.sum(axis=1))
            rows = np.column_stack([bases, ends - chosen.sum(axis=1), ends]).astype(np.uint32)
            first, width = int(region.terms[0, block[0][0]]), len(held[0])
            is_short = grid.cells[0] <= 2 * grid.reach[0]
            return Stencil(
                rows[chosen.any(axis=1)] if crossing else rows,
                partners[chosen].astype(np.uint32),
                (first, first + len(block[0])),
                width,
                width if is_short else grid.reach[0],
                width if is_short else (grid.cells[0] - 1) // 2 - grid.reach[0],
                width == grid.cells[0] and not is_short,
                crossing,
            )

        borders = tuple(border(neighbour) for neighbour in around if neighbour != domain)
        return cls(
            domain,
            block,
            region,
            _spans(region, block, block),
            _exposed(region, borders),
            stencil((partners >= 0) & ~crosses, False),
            stencil(crosses, True) if crosses.any() else None,
            borders,
        )


def _region(grid: Grid, block: Block) -> Region:
    strides = np.cumprod([1, *map(len, block)])
    terms = np.full((3, max(grid.cells)), strides[3], np.uint32)
    for axis, run in enumerate(block):
        terms[axis, run] = np.arange(len(run)) * strides[axis]
    return Region(grid.cells, terms, int(strides[3]))


def _exposed(region: Region, borders: tuple[Border, ...]) -> Array:
    exposed = np.zeros(region.size + 1, np.uint8)
    for border in borders:
        for first, end in (*border.ghosts.tolist(), *border.shared.tolist()):
            exposed[first:end] = 1
    exposed[-1] = 1
    return exposed


def _spans(region: Region, one: Block, other: Block) -> Array:
    """The cells in both blocks as ranges of a region's numbers, in an order that all agree on."""
    x, y, z = (
        region.terms[axis, np.intersect1d(one[axis], other[axis])].astype(np.int64)
        for axis in range(3)
    )
    runs = _merged(x, x + 1)
    spans = ((z[:, None] + y).reshape(-1, 1, 1) + runs).reshape(-1, 2)
    return _merged(spans[:, 0], spans[:, 1]).astype(np.uint32)


def _merged(starts: Array, ends: Array) -> Array:
    gaps = np.flatnonzero(starts[1:] != ends[:-1])
    return np.column_stack(
        [np.append(starts[:1], starts[gaps + 1]), np.append(ends[gaps], ends[-1:])]
    )


def _half_shell(grid: Grid, region: Region, block: Block) -> tuple[Array, Array, Array]:
    """Each row's first cell, its partners' (or −1), and whether those lie across the top."""
    (_, ny, nz), terms = grid.cells, region.terms.astype(np.int64)
    z, y = (index.reshape(-1, 1) for index in np.meshgrid(block[2], block[1], indexing="ij"))
    dy, dz = np.array(_offsets(grid)).T
    other_y, other_z = (y + dy) % ny, (z + dz) % nz
    # Two rows that are half a box apart would each find the other.
    mutual = (2 * dy % ny == 0) & (2 * dz % nz == 0)
    wanted = ~mutual | (z * ny + y < other_z * ny + other_y)
    partners = np.where(wanted, terms[1, other_y] + terms[2, other_z], -1)
    return (terms[1, y] + terms[2, z]).ravel(), partners, z + dz >= nz


def _offsets(grid: Grid) -> list[tuple[int, int]]:
    """Of each two opposite steps to a distinct row within reach, one."""
    (_, ny, nz), (_, reach_y, reach_z) = grid.cells, grid.reach
    sideways = range(-min(reach_y, (ny - 1) // 2), min(reach_y, ny // 2) + 1)
    return [
        (dy, dz)
        for dz, dy in product(range(min(reach_z, nz // 2) + 1), sideways)
        if (2 * dz % nz != 0 or (dy, dz) > (0, 0))
        and (max(abs(dy) - 1, 0) / reach_y) ** 2 + (max(dz - 1, 0) / reach_z) ** 2 < 1
    ]
