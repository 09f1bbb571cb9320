"""Pieces of work that threads claim from either end, each piece exactly once."""

from typing import Any

import numpy as np
from numba import types

from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Lowering, primitive
from mesodpd.vectors.target import inlined

PIECES, LEFT, _FROM_FRONT, _FROM_BACK = range(4)
NO_PIECE = -1


def unclaimed(pieces: int) -> Array:
    """The counters of so many pieces of work, for `claim`."""
    return np.array([pieces, pieces, 0, 0], np.int64)


@primitive
def _add_atomically(_: Any, counters: Any, index: Any, amount: Any) -> Lowering:
    """Add to one of some int64, and return what it was."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(counters)(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "seq_cst")

    return types.int64(counters, types.intp, types.int64), emit


@inlined
def claim(claims: Array, from_back: bool) -> int:
    """The first or last piece that no thread has yet, or `NO_PIECE`."""
    if _add_atomically(claims, LEFT, -1) <= 0:
        return NO_PIECE
    if from_back:
        return int(claims[PIECES] - 1 - _add_atomically(claims, _FROM_BACK, 1))
    return int(_add_atomically(claims, _FROM_FRONT, 1))
