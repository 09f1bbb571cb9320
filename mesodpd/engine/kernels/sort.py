"""The counting sort by cell, done every step: DPD beads would cross a Verlet skin in two."""

import numpy as np

from mesodpd.engine.kernels.layout import (
    AHEAD,
    WORDS,
    Region,
    Storage,
    beads_in,
    cell_of_bead,
    word,
)
from mesodpd.engine.kernels.search import Sieve, coarse_coordinate
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import load, prefetch, splat, store
from mesodpd.vectors.target import inlined, kernel


@inlined
def _place(beads: Array, bead: int, cell: int, sieve: Sieve, target: Storage) -> None:
    cursor = np.uint64(cell + 1)
    slot, row = target.starts[cursor], load(beads, bead * WORDS, WORDS)
    x, y, z = word(beads, bead, 0), word(beads, bead, 1), word(beads, bead, 2)
    prefetch(beads, (bead + AHEAD) * WORDS)
    prefetch(target.beads, (slot + AHEAD) * WORDS)
    target.starts[cursor] = slot + 1
    store(target.beads, slot * WORDS, row)
    target.coarse[0, slot] = coarse_coordinate(x, sieve.periods[0])
    target.coarse[1, slot] = coarse_coordinate(y, sieve.periods[1])
    target.coarse[2, slot] = coarse_coordinate(z, sieve.periods[2])


@kernel
def sort(
    source: Storage,
    owned: Array,
    arrivals: Array,
    earlier: int,
    region: Region,
    sieve: Sieve,
    target: Storage,
) -> int:
    """Sort the beads that `advance` moved, and `arrivals`, into `target`; return how many stay.

    Within a cell the first `earlier` arrivals come before our own beads and the rest after, so
    every domain that holds the cell has it in one order. `target.starts` comes with the counts
    from `advance`. The forces are cleared.
    """
    for bead in range(len(arrivals)):
        target.starts[cell_of_bead(region, arrivals, bead) + 2] += 1
    total = 0
    for cell in range(len(target.starts)):
        total += target.starts[cell]
        target.starts[cell] = total

    for bead in range(earlier):
        _place(arrivals, bead, cell_of_bead(region, arrivals, bead), sieve, target)
    for span in range(len(owned)):
        for bead in beads_in(source.starts, owned, span):
            _place(source.beads, bead, source.bound_for[np.uint64(bead)], sieve, target)
    for bead in range(earlier, len(arrivals)):
        _place(arrivals, bead, cell_of_bead(region, arrivals, bead), sieve, target)

    held = int(target.starts[region.size])
    for bead in range(held):
        store(target.forces, bead * 4, splat(np.int32(0), 4))
    return held
