"""The pair search as a traversal that any pass over neighbours can use.

A pass is a named tuple with a method `visit(self, search: Search, count: int) -> None`, which
works off the `count` pairs in `search.batch`. Each pair within reach comes once, among a few that
lie just beyond it.
"""

from typing import Any

import numpy as np

from mesodpd.engine.kernels.claims import NO_PIECE, PIECES, claim
from mesodpd.engine.kernels.search import PairBatch, Search, fill_batch
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import splat, store
from mesodpd.vectors.shuffles import HANDLE
from mesodpd.vectors.target import LANES, inlined, kernel


@inlined
def pair_in(batch: PairBatch, pair: int) -> tuple[int, int]:
    """Where a pair's two beads are stored."""
    return batch.first[pair] // HANDLE, batch.second[pair] // HANDLE


@inlined
def traverse(search: Search, claims: Array, from_back: bool, visitor: Any) -> int:
    """Visit as many pieces of the stencil as can be claimed; return the lowest row among them."""
    rows = lowest = len(search.stencil.rows)
    while True:
        piece = claim(claims, from_back)
        if piece == NO_PIECE:
            return lowest
        row, bead, end = rows * piece // claims[PIECES], 0, rows * (piece + 1) // claims[PIECES]
        lowest = min(lowest, row)
        while row < end:
            count, row, bead = fill_batch(search, row, bead, end)
            # The last vector's spare lanes must name a bead that exists.
            store(search.batch.first, count, splat(np.uint32(0), LANES))
            store(search.batch.second, count, splat(np.uint32(0), LANES))
            visitor.visit(search, count)


@kernel
def visit_pairs(search: Search, claims: Array, visitor: Any) -> None:
    """`traverse`, for Python."""
    traverse(search, claims, False, visitor)
