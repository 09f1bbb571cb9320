"""Packing and unpacking what a domain and its neighbours tell each other.

A packer writes one message after another, and the end of each to `ends`. Unless the last leaves a
bead's worth of `out` free, they are incomplete, and the caller tries again with more room.
"""

from typing import NamedTuple

from mesodpd.engine.kernels.layout import (
    AHEAD,
    WORDS,
    Region,
    Storage,
    add_force,
    beads_in,
    cell_of_bead,
)
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import item, load, prefetch, store
from mesodpd.vectors.target import inlined, kernel


class Links(NamedTuple):
    """For each neighbour in turn, some spans of our cells and a region of the box.

    Attributes:
        spans: (spans, 2) uint32, of all neighbours.
        firsts: (neighbours + 1,) where each one's spans begin.
        cells, terms, sizes: those of `Region`, the last two with a row for each neighbour.
    """

    spans: Array
    firsts: Array
    cells: tuple[int, int, int]
    terms: Array
    sizes: Array


@inlined
def _region(links: Links, neighbour: int) -> Region:
    return Region(links.cells, links.terms[neighbour], links.sizes[neighbour])


@inlined
def _spans(links: Links, neighbour: int) -> range:
    return range(links.firsts[neighbour], links.firsts[neighbour + 1])


@inlined
def _pack_if_inside(beads: Array, bead: int, region: Region, out: Array, size: int) -> int:
    # Always copying is cheaper than a branch that cannot be predicted.
    store(out, min(size, len(out) - WORDS), load(beads, bead * WORDS, WORDS))
    return size + WORDS * (cell_of_bead(region, beads, bead) < region.size)


@kernel
def pack_beads(storage: Storage, links: Links, exposed: Array, out: Array, ends: Array) -> None:
    """The beads from each link's spans that are now in its region. Only `exposed` cells can be."""
    size = 0
    for neighbour in range(len(ends)):
        region = _region(links, neighbour)
        for span in _spans(links, neighbour):
            for bead in beads_in(storage.starts, links.spans, span):
                if item(exposed, item(storage.bound_for, bead)):
                    prefetch(storage.beads, (bead + AHEAD) * WORDS)
                    prefetch(out, size + AHEAD * WORDS)
                    size = _pack_if_inside(storage.beads, bead, region, out, size)
        ends[neighbour] = size


@kernel
def pack_replies(storage: Storage, links: Links, guests: Array, out: Array, ends: Array) -> None:
    """The forces on the beads of each link's spans, and then those `guests` in its region."""
    size = 0
    for neighbour in range(len(ends)):
        region = _region(links, neighbour)
        for span in _spans(links, neighbour):
            for bead in beads_in(storage.starts, links.spans, span):
                store(out, min(size, len(out) - WORDS), load(storage.forces, bead * 4, 4))
                size += 4
        for guest in range(len(guests)):
            size = _pack_if_inside(storage.beads, guests[guest], region, out, size)
        ends[neighbour] = size


@kernel
def take_replies(storage: Storage, links: Links, replies: Array, sizes: Array, slot: int) -> int:
    """Add each reply's forces to the beads of its link's spans, and store its guests from `slot`
    on. Returns the slot after the last.
    """
    read = 0
    for neighbour in range(len(sizes)):
        end = read + sizes[neighbour]
        for span in _spans(links, neighbour):
            for bead in beads_in(storage.starts, links.spans, span):
                add_force(storage.forces, bead, load(replies, read, 4))
                read += 4
        while read < end:
            store(storage.beads, slot * WORDS, load(replies, read, WORDS))
            slot, read = slot + 1, read + WORDS
    return slot
