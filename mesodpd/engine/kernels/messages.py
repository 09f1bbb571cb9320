"""Packing and unpacking what domains tell each other.

A packer returns the size of its message in words. Unless that leaves a bead's worth of `out`
free, the message is incomplete, and the caller tries again with more room.
"""

from mesodpd.engine.kernels.lanes import item, load, prefetch, store
from mesodpd.engine.kernels.layout import AHEAD, WORDS, Region, Storage, beads_in, cell_of_bead
from mesodpd.engine.kernels.target import inlined, kernel
from mesodpd.model.arrays import Array


@inlined
def _pack_if_inside(beads: Array, bead: int, region: Region, out: Array, size: int) -> int:
    # Always copying is cheaper than a branch that cannot be predicted.
    store(out, min(size, len(out) - WORDS), load(beads, bead * WORDS, WORDS))
    return size + WORDS * (cell_of_bead(region, beads, bead) < region.size)


@kernel
def pack_beads(storage: Storage, spans: Array, exposed: Array, region: Region, out: Array) -> int:
    """The beads from `spans` that now lie in `region`, and so are bound for `exposed` cells."""
    size = 0
    for span in range(len(spans)):
        for bead in beads_in(storage.starts, spans, span):
            if item(exposed, item(storage.bound_for, bead)):
                prefetch(storage.beads, (bead + AHEAD) * WORDS)
                size = _pack_if_inside(storage.beads, bead, region, out, size)
    return size


@kernel
def pack_reply(storage: Storage, spans: Array, guests: Array, region: Region, out: Array) -> int:
    """The forces on the beads of `spans`, and then those `guests` that lie in `region`."""
    size = 0
    for span in range(len(spans)):
        for bead in beads_in(storage.starts, spans, span):
            store(out, min(size, len(out) - WORDS), load(storage.forces, bead * 4, 4))
            size += 4
    for guest in range(len(guests)):
        size = _pack_if_inside(storage.beads, guests[guest], region, out, size)
    return size


@kernel
def add_replied_forces(storage: Storage, spans: Array, reply: Array) -> int:
    """Add a reply's forces to the beads of `spans`, and return where its guests begin."""
    size = 0
    for span in range(len(spans)):
        for bead in beads_in(storage.starts, spans, span):
            total = load(storage.forces, bead * 4, 4) + load(reply, size, 4)
            store(storage.forces, bead * 4, total)
            size += 4
    return size
