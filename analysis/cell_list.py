"""Particles and their images sorted into cells, for kernels that visit neighbours."""

from typing import NamedTuple

import numpy as np

from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.compiled import compiled


class CellList(NamedTuple):
    """Points sorted by cell, with z running fastest."""

    points: FloatArray
    """In cell edges, from the lowest corner."""
    sources: IntArray
    """The particle that each point is, or is an image of."""
    slots: IntArray
    """Each particle's own point."""
    starts: Array
    """Each cell's first point; unsigned, which spares numba's test for negative indices."""
    shape: IntArray
    edge: float


def cell_list(
    box: Box, positions: FloatArray, reach: float, cells_in_reach: int, mirror: bool = False
) -> CellList:
    """The particles with their images within `reach` of the box, which is at most its length.

    With `mirror`, a wall reflects the particles near it; otherwise nothing lies beyond it.
    """
    points = box.wrap(positions)[0]
    if box.walls:
        points[:, 2] = positions[:, 2]
    count = len(points)
    sources = np.arange(count)
    for axis in (2, 1, 0) if mirror or not box.walls else (1, 0):
        length = box.lengths[axis]
        low, high = points[:, axis] < reach, points[:, axis] > length - reach
        from_low, from_high = points[low] + box.edges[axis], points[high] - box.edges[axis]
        if axis == 2 and box.walls:
            from_low[:, 2], from_high[:, 2] = -points[low, 2], 2 * length - points[high, 2]
        elif axis == 2:  # Under shear these images are also moved along x.
            from_low[:, 0] %= box.lengths[0]
            from_high[:, 0] %= box.lengths[0]
        points = np.concatenate([points, from_low, from_high])
        sources = np.concatenate([sources, sources[low], sources[high]])
    edge = float(max(reach / cells_in_reach, (box.volume / count) ** (1 / 3)))
    points = (points - points.min(axis=0)) / edge
    shape = points.max(axis=0).astype(np.int64) + 1
    cells = np.ravel_multi_index(tuple(points.astype(np.int64).T), tuple(shape))
    order = np.argsort(cells, kind="stable")
    starts = np.searchsorted(cells[order], np.arange(shape.prod() + 1)).astype(np.uint64)
    slots = np.empty_like(order)
    slots[order] = np.arange(len(order))
    return CellList(points[order], sources[order], slots[:count], starts, shape, edge)


@compiled(inline="always")
def cells_around(cells: CellList, axis: int, centre: float, reach: float) -> range:
    """The cells along an axis that lie within reach of a coordinate, all in cell edges."""
    return range(max(int(centre - reach), 0), min(int(centre + reach) + 1, cells.shape[axis]))


@compiled(inline="always")
def column(
    cells: CellList, i: int, j: int, x: float, y: float, z: float, reach: float, upwards: bool
) -> range:
    """The points of column (i, j) that may be within reach of (x, y, z), or only those above."""
    aside = max(i - x, x - i - 1, 0.0) ** 2 + max(j - y, y - j - 1, 0.0) ** 2
    height = np.sqrt(max(reach**2 - aside, 0.0))
    bottom = int(z) if upwards else max(int(z - height), 0)
    top = min(int(z + height) + 1, cells.shape[2])
    first = (i * cells.shape[1] + j) * cells.shape[2]
    return range(cells.starts[first + bottom], cells.starts[first + top])
