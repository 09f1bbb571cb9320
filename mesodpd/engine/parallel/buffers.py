"""Memory that is reused from step to step."""

import mmap
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mesodpd.engine.kernels.layout import WORDS
from mesodpd.engine.kernels.search import BATCH, PairBatch
from mesodpd.model.arrays import Array
from mesodpd.vectors.hits import GROUP, PAIRINGS

_LINE = 64
_MAPPED_FROM = 2**21


def aligned(rows: int, words: int) -> Array:
    """Unset int32 rows from the start of a cache line. Rows never touched take no memory."""
    size = 4 * rows * words
    raw = _mapped(size + _LINE) if size >= _MAPPED_FROM else np.empty(size + _LINE, np.uint8)
    start = -raw.ctypes.data % _LINE
    return raw[start : start + size].view(np.int32).reshape(rows, words)


def _mapped(size: int) -> Array:
    """Unlike the heap's, this memory goes back to the system when it is let go."""
    pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, np.uint8)


def room_for_pairs(beads: int) -> PairBatch:
    """A batch that no search among so many beads can overfill."""
    pairs = BATCH + GROUP * beads + PAIRINGS
    first, second = (aligned(pairs, 1).view(np.uint32).ravel() for _ in range(2))
    return PairBatch(first, second, aligned(pairs, 4))


class Buffer:
    """Room for messages of int32 words, which grows as need be."""

    def __init__(self) -> None:
        self._words = np.empty(WORDS, np.int32)

    def room(self, size: int) -> Array:
        if size + WORDS > len(self._words):
            self._words = np.empty(size + size // 2 + WORDS, np.int32)
        return self._words[:size]

    def joined(self, parts: Sequence[Array]) -> Array:
        """Messages one after another."""
        if len(parts) < 2:
            return parts[0] if parts else self.room(0)
        return np.concatenate(parts, out=self.room(sum(map(len, parts))))

    def packed(
        self, neighbours: Sequence[int], pack: Callable[..., None], *arguments: Any
    ) -> dict[int, Array]:
        """The messages that a packing kernel writes here, for each neighbour."""
        ends = np.empty(len(neighbours), np.int64)
        pack(*arguments, self._words, ends)
        if ends[-1] + WORDS > len(self._words):
            self.room(ends[-1])
            pack(*arguments, self._words, ends)
        post, first = {}, 0
        for neighbour, end in zip(neighbours, ends.tolist(), strict=True):
            post[neighbour], first = self._words[first:end], end
        return post
