"""Coordination numbers: how many beads of each type lie within a cutoff of a bead."""

from typing import NamedTuple

import numpy as np

from mesodpd.analysis.cell_list import CellList, cell_list, cells_around, column
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.compiled import compiled
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_CELLS_PER_CUTOFF = 2
# A "molecule" this large is a network, or a file's label for a whole species.
_LARGEST_MOLECULE = 0.1


class Neighbours(NamedTuple):
    """Around each probe bead, at each cutoff."""

    counts: IntArray
    """(probes, cutoffs, types), without the probe's own molecule."""
    own: IntArray
    """(probes, cutoffs) beads of its own molecule, itself included."""


def molecules_of(topology: Topology) -> IntArray:
    """Each bead's molecule, from 0. A bead of one that holds a tenth of the box stands alone."""
    _, numbers, sizes = np.unique(topology.molecules, return_inverse=True, return_counts=True)
    alone = sizes[numbers] > _LARGEST_MOLECULE * len(topology)
    return np.where(alone, len(sizes) + np.cumsum(alone) - 1, numbers)


def count_neighbours(frame: Frame, cutoffs: FloatArray, probes: IntArray) -> Neighbours:
    """Count around the beads `probes`, at rising `cutoffs` of at most a box length.

    A wall is a mirror, so that a bead beside it has as many neighbours as any other.
    """
    reach, molecules = float(cutoffs[-1]), molecules_of(frame.topology)
    cells = cell_list(frame.box, frame.positions, reach, _CELLS_PER_CUTOFF, mirror=True)
    types = frame.topology.types.astype(np.int64)[cells.sources]
    shells = np.zeros((len(probes), len(cutoffs), len(frame.topology.type_names) + 1), np.int32)
    squares = (cutoffs / cells.edge) ** 2
    _count_shells(cells, types, molecules[cells.sources], cells.slots[probes], squares, shells)
    within = shells.cumsum(axis=1, dtype=np.int32)
    return Neighbours(within[..., :-1], within[..., -1])


@compiled
def _count_shells(
    cells: CellList,
    types: IntArray,
    molecules: IntArray,
    probes: IntArray,
    squares: FloatArray,
    shells: IntArray,
) -> None:
    """Add each neighbour to its probe's first shell that holds it; own ones in the last column."""
    at, reach, own = cells.points, np.sqrt(squares[-1]), shells.shape[2] - 1
    for row, probe in enumerate(probes):
        x, y, z = at[probe, 0], at[probe, 1], at[probe, 2]
        for i in cells_around(cells, 0, x, reach):
            for j in cells_around(cells, 1, y, reach):
                for bead in column(cells, i, j, x, y, z, reach, False):
                    square = (
                        (at[bead, 0] - x) ** 2 + (at[bead, 1] - y) ** 2 + (at[bead, 2] - z) ** 2
                    )
                    if square < squares[-1]:
                        shell = 0
                        for limit in squares:
                            shell += square >= limit
                        mine = molecules[bead] == molecules[probe]
                        shells[row, shell, own if mine else types[bead]] += 1
