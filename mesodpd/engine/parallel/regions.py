"""Blocks of cells in the forms that the kernels take."""

import numpy as np

from mesodpd.engine.kernels.layout import Region
from mesodpd.engine.parallel.grid import Block, Grid
from mesodpd.model.arrays import Array


def region_of(grid: Grid, block: Block) -> Region:
    """A block's cells, numbered with x running fastest."""
    strides = np.cumprod([1, *map(len, block)])
    terms = np.full((3, max(grid.cells)), strides[3], np.uint32)
    for axis, run in enumerate(block):
        terms[axis, run] = np.arange(len(run)) * strides[axis]
    return Region(grid.cells, terms, int(strides[3]))


def spans_of(region: Region, one: Block, other: Block) -> Array:
    """The cells in both blocks as ranges of a region's numbers, in an order that all agree on."""
    x, y, z = (
        region.terms[axis, np.intersect1d(one[axis], other[axis])].astype(np.int64)
        for axis in range(3)
    )
    runs = _merged(x, x + 1)
    spans = ((z[:, None] + y).reshape(-1, 1, 1) + runs).reshape(-1, 2)
    return _merged(spans[:, 0], spans[:, 1]).astype(np.uint32)


def concatenated_ranges(ranges: Array) -> Array:
    """All numbers in `ranges` (ranges, 2), one range after another."""
    firsts, ends = ranges.astype(np.int64).T
    sizes = ends - firsts
    return np.asarray(np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes))


def _merged(starts: Array, ends: Array) -> Array:
    gaps = np.flatnonzero(starts[1:] != ends[:-1])
    return np.column_stack(
        [np.append(starts[:1], starts[gaps + 1]), np.append(ends[gaps], ends[-1:])]
    )
