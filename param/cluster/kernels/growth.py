"""The kernel that grows clusters: so many candidates, each kept if it overlaps no earlier one."""

import numpy as np

from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.compiled import compiled
from mesodpd.param.cluster.kernels.contact import (
    Combination,
    Slots,
    draw_index,
    empty_slots,
    overlap,
    pair_energy,
    place,
    plane_between,
    squared_separation,
)
from mesodpd.vectors.target import inlined


@inlined
def fits(c: Combination, slots: Slots, slot: int, shells: IntArray, row: int, size: int) -> bool:
    """Whether the candidate in `slot` clears the first `size` neighbours of `shells[row]`."""
    nearest, least = 0, np.inf
    for k in range(size):
        square = squared_separation(slots, shells[row, k], slot)
        nearest, least = (k, square) if square < least else (nearest, least)
    # Most candidates clash, and nearly always with the nearest neighbour.
    if size and overlap(c, slots, shells[row, nearest], slot):
        return False
    for k in range(size):
        other = shells[row, k]
        clear = k == nearest or plane_between(c, slots, other, slot)
        if not clear and overlap(c, slots, other, slot):
            return False
    return True


@compiled
def grow_clusters(
    c: Combination, attempts: int, count: int, rng: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """Independent clusters: the whole centre-neighbour energy and the coordination of each."""
    energies = np.zeros(count)
    sizes = np.zeros(count, np.int64)
    slots = empty_slots(c, attempts)
    shell = np.empty((1, attempts), np.int64)
    for cluster in range(count):
        centre = draw_index(c.centre_odds, rng)
        # Three loops, not one: the processor overlaps steps that do not wait on a decision.
        placed = size = 0
        for _ in range(attempts):
            placed += place(c, centre, slots, placed, rng)
        for slot in range(placed):
            shell[0, size] = slot
            size += fits(c, slots, slot, shell, 0, size)
        for k in range(size):
            energies[cluster] += pair_energy(c, centre, slots, shell[0, k])
        sizes[cluster] = size
    return energies, sizes
