"""One domain's cells, and which of them search which."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mesodpd.engine.kernels.layout import Region
from mesodpd.engine.kernels.search import Stencil
from mesodpd.engine.parallel.borders import Borders, Routes
from mesodpd.engine.parallel.grid import Block, Grid, Partition, Shape
from mesodpd.engine.parallel.regions import region_of, spans_of
from mesodpd.model.arrays import Array


@dataclass(frozen=True)
class DomainCells:
    """A domain's `block` of cells, the `region` of those and its halo, and its `owned` spans."""

    number: int
    block: Block
    region: Region
    owned: Array
    stencil: Stencil
    crossing: Stencil | None
    routes: Routes
    borders: Borders

    @classmethod
    def of(
        cls, partition: Partition, domain: int, bond_reach: Shape, wraps_z: bool
    ) -> "DomainCells":
        """Unless the box simply `wraps_z`, pairs across its top get a stencil of their own."""
        grid, block = partition.grid, partition.owned(domain)
        held = grid.with_halo(block)
        region = region_of(grid, held)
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

        return cls(
            domain,
            block,
            region,
            spans_of(region, block, block),
            stencil((partners >= 0) & ~crosses, False),
            stencil(crosses, True) if crosses.any() else None,
            Routes.of(partition, domain, region),
            Borders.of(partition, domain, region, bond_reach),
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
