"""Counting pairs by type and distance, under any of the box's boundary rules."""

import numpy as np

from mesodpd.analysis.cell_list import CellList, cell_list, cells_around, column
from mesodpd.model.arrays import Array
from mesodpd.model.box import Box
from mesodpd.model.compiled import compiled

_CELLS_IN_REACH = 3


def count_pairs(
    box: Box, positions: Array, types: Array, kinds: int, width: float, bins: int
) -> Array:
    """Ordered pairs of distinct particles as [type, type, bin], up to half the box apart."""
    cells = cell_list(box, positions, width * bins, _CELLS_IN_REACH)
    counts = np.zeros((kinds, kinds, bins + 1), dtype=np.int64)
    labels = types.astype(np.uint16)[cells.sources]
    _count(cells, labels, np.sort(cells.slots), cells.edge / width, counts)
    counts[np.arange(kinds), np.arange(kinds), 0] -= np.bincount(types, minlength=kinds)
    return np.asarray((counts + counts.swapaxes(0, 1))[..., :bins] / 2)


@compiled
def _count(
    cells: CellList, labels: Array, originals: Array, bins_per_cell: float, counts: Array
) -> None:
    """The last bin takes what is too far.

    Each particle looks upwards only, so a pair counts twice unless its two are level.
    """
    points, overflow = cells.points, counts.shape[2] - 1
    reach = overflow / bins_per_cell
    for i in originals:
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        own = counts[labels[i]]
        for cx in cells_around(cells, 0, x, reach):
            for cy in cells_around(cells, 1, y, reach):
                for j in column(cells, cx, cy, x, y, z, reach, True):
                    dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                    place = min(np.sqrt(dx * dx + dy * dy + dz * dz) * bins_per_cell, overflow)
                    own[labels[j], np.uint32(place)] += int(dz > 0) + int(dz >= 0)
