"""One worker's beads, and its half of each exchange.

A step has two rounds of messages. In the first, a bead that has moved goes to every domain that
holds its new cell, as owner or in its halo, which does migration and the halo in one. In the
second, the forces on ghosts go to their owners, with the beads that bonds across borders need.
"""

from collections.abc import Iterator

import numpy as np

from mesodpd.engine.kernels import integrate
from mesodpd.engine.kernels.boundaries import Boundary
from mesodpd.engine.kernels.integrate import Motion
from mesodpd.engine.kernels.layout import WORDS, Storage
from mesodpd.engine.kernels.messages import pack_beads, pack_replies, take_replies
from mesodpd.engine.kernels.search import Sieve
from mesodpd.engine.kernels.sort import sort
from mesodpd.engine.parallel.buffers import Buffer, aligned, room_for_pairs
from mesodpd.engine.parallel.cells import DomainCells
from mesodpd.engine.parallel.regions import concatenated_ranges
from mesodpd.engine.parallel.routing import NO_BEADS
from mesodpd.engine.parallel.team import Messages
from mesodpd.model.arrays import Array
from mesodpd.vectors.hits import WINDOW

_NO_SPANS = np.empty((0, 2), np.uint32)
_CHUNK = 2**15
_WORTH_RELEASING = 2**25


class Domain:
    """The beads in some cells and their halo, from a snapshot of those that it owns.

    Attributes:
        held: the number of beads and ghosts.
        guests: the beads that other domains' bonds may need this step.
        directory: the hash table that bonds find beads by.
    """

    def __init__(self, cells: DomainCells, snapshot: Array, sieve: Sieve, kicks: Array) -> None:
        self.cells, self.owned, self.held = cells, cells.owned, 0
        self.guests = np.empty(0, np.uint32)
        self.directory = np.empty(0, np.int32)
        self._bead_box, self._reply_box, self._inbox = Buffer(), Buffer(), Buffer()
        starts, empty = np.zeros(cells.region.size + 3, np.uint32), np.empty(0, np.uint32)
        self.storage = Storage(NO_BEADS, aligned(0, 4), starts, np.empty((3, 0), np.int16), empty)
        self._spare = self.storage._replace(starts=starts.copy())
        self._sort(_NO_SPANS, snapshot, 0, sieve)
        integrate.resume(self.storage, self.held, kicks)

    def move(self, motion: Motion, boundary: Boundary, step: int) -> tuple[int, Messages]:
        """Advance the owned beads. Returns any fault, and the beads that others now hold."""
        storage, region = self.storage, self.cells.region
        counts = self._spare.starts
        fault = integrate.advance(storage, self.owned, region, motion, boundary, step, counts)
        (neighbours, links), exposed = self.cells.routes, self.cells.borders.exposed
        if not neighbours:
            return fault, {}
        return fault, self._bead_box.packed(neighbours, pack_beads, storage, links, exposed)

    def admit(self, post: Messages, sieve: Sieve) -> None:
        """Sort the moved beads, and those that were sent here, into their cells."""
        earlier = sum(len(words) for other, words in post.items() if other < self.cells.number)
        arrivals = self._inbox.joined(list(post.values())).reshape(-1, WORDS)
        self._sort(self.owned, arrivals, earlier // WORDS, sieve)

    def reply(self) -> Messages:
        """The forces on each neighbour's beads, and the guests near it."""
        neighbours, links, _, _ = self.cells.borders
        return self._reply_box.packed(neighbours, pack_replies, self.storage, links, self.guests)

    def take_replies(self, post: Messages) -> tuple[int, int]:
        """Add the forces that neighbours found, and store their guests in the range returned."""
        parts, links = list(post.values()), self.cells.borders.shared
        replies, sizes = self._inbox.joined(parts), np.array(list(map(len, parts)))
        self._reserve(self.held + len(replies) // WORDS)
        return self.held, take_replies(self.storage, links, replies, sizes, self.held)

    def ranges(self) -> Array:
        """(spans, 2) the ranges of the owned beads."""
        return np.asarray(self.storage.starts[self.owned], np.int64)

    def slots(self) -> Array:
        """Where each owned bead is stored, in the order of `snapshots`."""
        return concatenated_ranges(self.ranges())

    def snapshots(self, kicks: Array) -> Iterator[Array]:
        """The owned beads' state, in pieces that take little memory."""
        for first, end in self.ranges().tolist():
            for start in range(first, end, _CHUNK):
                piece = np.empty((min(_CHUNK, end - start), WORDS), np.int32)
                integrate.take_snapshot(self.storage, start, kicks, piece)
                yield piece

    def release_spare(self) -> None:
        """Hand back the sort's second array for now, if it is large, to make room for a frame."""
        if self._spare.beads.nbytes > _WORTH_RELEASING:
            self._spare = self._spare._replace(beads=aligned(*self._spare.beads.shape))

    def _sort(self, owned: Array, arrivals: Array, earlier: int, sieve: Sieve) -> None:
        self._reserve(self.held + len(arrivals))
        source, target, region = self.storage, self._spare, self.cells.region
        self.held = sort(source, owned, arrivals, earlier, region, sieve, target)
        self.storage, self._spare = target, source

    def _reserve(self, count: int) -> None:
        old, held = self.storage, self.held
        if count + WINDOW <= len(old.beads):
            return
        capacity = count + count // 4 + 4 * WINDOW
        beads, forces = aligned(capacity, WORDS), aligned(capacity, 4)
        coarse, bound_for = np.zeros((3, capacity), np.int16), np.empty(capacity, np.uint32)
        beads[:held], forces[:held] = old.beads[:held], old.forces[:held]
        bound_for[:held] = old.bound_for[:held]
        self.storage = Storage(beads, forces, old.starts, coarse, bound_for)
        self._spare = self.storage._replace(
            beads=aligned(capacity, WORDS), starts=self._spare.starts
        )
        self.batch = room_for_pairs(capacity)
