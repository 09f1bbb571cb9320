"""Finding pairs without branches.

Beads are sorted along x within each row of cells, so a few consecutive beads have their
candidates in a nearby row in one window of consecutive beads. Four beads are sieved against
sixteen candidates in one go, on 16-bit positions. The sieve lets through every pair within reach
and about 1 % more, to which the exact distance gives no force.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.layout import WORDS, Region, Storage, slice_of, word
from mesodpd.model.arrays import Array
from mesodpd.vectors.hits import (
    GROUP,
    PAIRINGS,
    WINDOW,
    append_hits,
    by_bead,
    by_candidate,
)
from mesodpd.vectors.lanes import Vector, astype, bits_of, item, load, prefetch, splat
from mesodpd.vectors.target import inlined

SIEVE_UNITS = 4096
"""The reach of the forces, in the sieve's own unit of length."""
BATCH = 384
"""A batch is worked off once it has this many pairs."""

_WITHIN_REACH = SIEVE_UNITS**2 // 2**16 + 1
# Masks over the pairings: each bead's first candidate, and, in a window that begins after the
# group's first bead, all but those that are not after their own bead.
_EACH_BEAD = sum(1 << WINDOW * bead for bead in range(GROUP))
_AFTER_ITSELF = ~sum((1 << bead) - 1 << WINDOW * bead for bead in range(GROUP))
_ALL = -1


class Sieve(NamedTuple):
    """Rough positions wrap `periods` times across the box, and `scales` / 2¹⁶ turns their
    differences into the sieve's unit. Wrapping keeps 16 bits enough for a box of any size.
    """

    periods: tuple[int, int, int]
    scales: tuple[int, int, int]


class Stencil(NamedTuple):
    """Which rows of cells search which, so that each pair of beads meets once.

    Attributes:
        rows: (rows, 3) uint32, a row's first cell and its range of `partners`.
        partners: uint32, the first cell of each row to search.
        owned: the range of cells, along a row, whose beads search.
        width: the cells in a row.
        reach: how many cells a window spreads to each side.
        span: how many cells apart a group's beads may lie, so that two groups in one row never
            both see the other.
        wraps: whether windows go on past the ends of a row.
        crosses: whether the partners lie across the top of the box, in the next image.
            Otherwise a row searches itself too.
    """

    rows: Array
    partners: Array
    owned: tuple[int, int]
    width: int
    reach: int
    span: int
    wraps: bool
    crosses: bool


class PairBatch(NamedTuple):
    """Room for pairs; one group may add `GROUP` for each bead that there is.

    Attributes:
        first, second: uint32, the handles of each pair's beads.
        forces: (pairs, 4) int32, on the second beads.
    """

    first: Array
    second: Array
    forces: Array


class Search(NamedTuple):
    """All that a search needs. The partners' image lies `offset` further along x."""

    storage: Storage
    region: Region
    sieve: Sieve
    stencil: Stencil
    offset: int
    batch: PairBatch


class _Group(NamedTuple):
    first: int
    members: int
    x: Vector
    y: Vector
    z: Vector


@inlined
def coarse_coordinate(coordinate: int, periods: int) -> np.int16:
    return np.int16((coordinate * periods) >> 16)


@inlined
def _high_product(left: Vector, right: Vector) -> Vector:
    return astype((astype(left, np.int32) * astype(right, np.int32)) >> 16, np.int16)


@inlined
def _squared(search: Search, axis: int, beads: Vector, first: int) -> Vector:
    coarse, scale = search.storage.coarse, splat(np.int16(search.sieve.scales[axis]), PAIRINGS)
    candidates = by_candidate(load(coarse, axis * coarse.shape[1] + first, WINDOW))
    distance = _high_product(beads - candidates, scale)
    return _high_product(distance, distance)


@inlined
def _sift(search: Search, group: _Group, first: int, end: int, wanted: int, count: int) -> int:
    """Append the pairs with the candidates from `first` to `end`; `wanted` masks the first 16."""
    while True:
        squares = (
            _squared(search, 0, group.x, first)
            + _squared(search, 1, group.y, first)
            + _squared(search, 2, group.z, first)
        )
        wanted &= group.members * ((1 << min(end - first, WINDOW)) - 1)
        hits = bits_of(squares < _WITHIN_REACH) & wanted
        count = append_hits(
            search.batch.first, search.batch.second, count, group.first, first, hits
        )
        first, wanted = first + WINDOW, _ALL
        if first >= end:
            return int(count)


@inlined
def _sift_rows(search: Search, group: _Group, row: int, low: int, high: int, count: int) -> int:
    starts, stencil = search.storage.starts, search.stencil
    for partner in range(item(stencil.rows, 3 * row + 1), item(stencil.rows, 3 * row + 2)):
        cell = item(stencil.partners, partner)
        first, end = item(starts, cell + low), item(starts, cell + high)
        count = _sift(search, group, first, end, _ALL, count)
    return count


@inlined
def _column(search: Search, bead: int) -> int:
    cell = slice_of(word(search.storage.beads, bead, 0), search.region.cells[0])
    return int(item(search.region.terms, cell))


@inlined
def _window(search: Search, bead: int, end: int) -> tuple[int, int]:
    """The cells along a row that the beads up to `end` reach. One end may stick out."""
    stencil = search.stencil
    low, high = _column(search, bead) - stencil.reach, _column(search, end - 1) + stencil.reach + 1
    if stencil.crosses:
        skew = slice_of(-search.offset, stencil.width)
        skew -= stencil.width * (low + skew >= stencil.width)
        low, high = low + skew, high + skew + 1
    return (0, stencil.width) if high - low > stencil.width else (low, high)


@inlined
def _search_group(search: Search, row: int, bead: int, end: int, count: int) -> int:
    coarse, starts, stencil = search.storage.coarse, search.storage.starts, search.stencil
    group = _Group(
        bead,
        _EACH_BEAD >> WINDOW * (bead + GROUP - end),
        by_bead(
            load(coarse, bead, GROUP) - coarse_coordinate(search.offset, search.sieve.periods[0])
        ),
        by_bead(load(coarse, coarse.shape[1] + bead, GROUP)),
        by_bead(load(coarse, 2 * coarse.shape[1] + bead, GROUP)),
    )
    (low, high), own, width = _window(search, bead, end), item(stencil.rows, 3 * row), stencil.width
    # Along its own row a bead looks only ahead.
    if stencil.wraps and (low < 0 or high > width):
        left, right = (low + width, width) if low < 0 else (0, high - width)
        count = _sift_rows(search, group, row, left, right, count)
        if low >= 0 and not stencil.crosses:
            count = _sift(search, group, item(starts, own), item(starts, own + right), _ALL, count)
    low, high = max(low, 0), min(high, width)
    if not stencil.crosses:
        count = _sift(search, group, bead + 1, item(starts, own + high), _AFTER_ITSELF, count)
    return _sift_rows(search, group, row, low, high, count)


@inlined
def _next_rows(search: Search, row: int) -> tuple[int, int]:
    """How far ahead of a row's beads lie those of the two rows that it brings into reach."""
    stencil, starts = search.stencil, search.storage.starts
    first, end = item(stencil.rows, 3 * row + 1), item(stencil.rows, 3 * row + 2)
    if first == end:
        return 0, 0
    own = item(starts, item(stencil.rows, 3 * row))
    beside, above = item(stencil.partners, first), item(stencil.partners, end - 1)
    return item(starts, beside) - own, item(starts, above) - own


@inlined
def fill_batch(search: Search, row: int, bead: int, end_row: int) -> tuple[int, int, int]:
    """Search on from a row and a bead. Returns the number of pairs, and where to go on."""
    stencil, starts, count = search.stencil, search.storage.starts, 0
    while row < end_row:
        own, (beside, above) = item(stencil.rows, 3 * row), _next_rows(search, row)
        bead = max(bead, item(starts, own + stencil.owned[0]))
        while bead < item(starts, own + stencil.owned[1]):
            if count >= BATCH:
                return count, row, bead
            for member in range(bead, bead + GROUP):
                prefetch(search.storage.beads, (member + beside) * WORDS)
                prefetch(search.storage.beads, (member + above) * WORDS)
            too_far = min(_column(search, bead) + stencil.span + 1, stencil.owned[1])
            end = min(bead + GROUP, item(starts, own + too_far))
            bead, count = end, _search_group(search, row, bead, end, count)
        row += 1
    return count, row, bead
