"""Domain boundaries that share out the work evenly where the beads are uneven."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.grid import Partition
from mesodpd.engine.parallel.group import Group

Cuts = tuple[int, ...]

# What a bead costs apart from its pairs, counted in pairs.
_PAIRS_PER_BEAD_COST = 7.0
_WORTH_MOVING = 0.98


def balanced(
    partition: Partition, domains: Sequence[Domain], volume: float, group: Group
) -> Partition:
    """The partition that the work along each axis calls for. `volume` is in cutoffs cubed."""
    cells = partition.grid.cells
    work = np.zeros((3, max(cells)))
    for domain in domains:
        block, terms = domain.cells.block, domain.cells.region.terms
        numbers = sum(np.ix_(*(terms[axis, block[axis]] for axis in range(3))))
        counts = np.diff(domain.storage.starts)[numbers]
        densities = counts.mean(axis=0) * np.prod(cells) / volume
        costs = counts * (_PAIRS_PER_BEAD_COST + 2 * np.pi / 3 * densities)
        for axis, others in enumerate([(1, 2), (0, 2), (0, 1)]):
            work[axis, block[axis]] += costs.sum(axis=others)
    total = group.total(work.astype(np.int64)).tolist()
    axes = zip(total, cells, partition.cuts, strict=True)
    return Partition(partition.grid, tuple(better_cuts(row[:n], cuts) for row, n, cuts in axes))


def better_cuts(work: Sequence[int], cuts: Cuts) -> Cuts:
    """The cuts that share the cells' `work` evenly, or the old ones if that gains little."""
    before, parts, even = [0, *accumulate(work)], len(cuts) - 1, [0]
    for part in range(1, parts):
        wanted = before[-1] * part / parts
        nearest = max(bisect_left(before, wanted), 1)
        nearest -= wanted - before[nearest - 1] < before[nearest] - wanted
        even.append(min(max(nearest, even[-1] + 1), len(work) - parts + part))
    even.append(len(work))

    def most(chosen: Sequence[int]) -> int:
        return max(before[end] - before[first] for first, end in pairwise(chosen))

    return tuple(even) if most(even) < _WORTH_MOVING * most(cuts) else cuts
