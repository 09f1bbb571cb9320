"""Moving numbers between lanes: from rows in memory to one vector per column, and back.

Hardware gathers are slow on most processors, so rows are loaded whole and transposed in
registers. The transposition stays inside groups of four lanes, where it is cheapest, and so
leaves the rows in the lane order `ROW_OF_LANE`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from mesodpd.vectors.lanes import (
    I32,
    I64,
    Lowering,
    VectorType,
    address,
    constant,
    primitive,
)
from mesodpd.vectors.target import LANES

HANDLE = 8
"""A bead's handle is its slot times this, from which one instruction can address its row."""

_GROUPS = LANES // 4
ROW_OF_LANE = np.arange(LANES, dtype=np.int32).reshape(4, _GROUPS).T.ravel()


def _joined(builder: Any, parts: Sequence[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    low, high = _joined(builder, parts[:half]), _joined(builder, parts[half:])
    return builder.shuffle_vector(low, high, constant(range(2 * low.type.count)))


def _transposed(builder: Any, vectors: Sequence[Any]) -> list[Any]:
    """Four vectors, with each 4 × 4 block transposed."""

    def mixed(left: Any, right: Any, pattern: Sequence[int]) -> Any:
        picks = [4 * group + k % 4 + LANES * (k // 4) for group in range(_GROUPS) for k in pattern]
        return builder.shuffle_vector(left, right, constant(picks))

    a, b, c, d = vectors
    halves = [(mixed(a, b, half), mixed(c, d, half)) for half in ([0, 4, 1, 5], [2, 6, 3, 7])]
    return [mixed(*pair, part) for pair in halves for part in ([0, 1, 4, 5], [2, 3, 6, 7])]


@primitive
def load_columns(_: Any, table: Any, rows: Any) -> Lowering:
    """`table[rows].T`, for a table of four columns."""
    result = types.UniTuple(VectorType(table.dtype, LANES), 4)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # A round trip through memory is cheaper than extracting the lanes one by one.
        spilled = cgutils.alloca_once(builder, I32, size=LANES)
        builder.store(values[1], builder.bitcast(spilled, values[1].type.as_pointer()), align=4)
        barrier = ir.FunctionType(ir.VoidType(), [spilled.type])
        builder.asm(barrier, "", "r,~{memory}", [spilled], side_effect=True)

        def row(lane: int) -> Any:
            number = builder.zext(builder.load(builder.gep(spilled, [I32(lane)])), I64)
            place = address(context, builder, table, values[0], builder.mul(number, I64(4)), 4)
            return builder.load(place, align=4)

        blocks = [_joined(builder, [row(k) for k in range(first, LANES, 4)]) for first in range(4)]
        return context.make_tuple(builder, result, _transposed(builder, blocks))

    return result(table, rows), emit


@primitive
def pick(_: Any, vector: Any, indices: Any) -> Lowering:
    """`vector[indices]`, which compiles to one permutation."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        picked = values[0]
        for lane in map(I32, range(LANES)):
            value = builder.extract_element(values[0], builder.extract_element(values[1], lane))
            picked = builder.insert_element(picked, value, lane)
        return picked

    return vector(vector, indices), emit


@primitive
def store_columns(_: Any, table: Any, first: Any, columns: Any) -> Lowering:
    """`table[first + ROW_OF_LANE] = columns.T`, for a table of four columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks = _transposed(builder, cgutils.unpack_tuple(builder, values[2]))
        for number, block in enumerate(blocks):
            index = builder.add(builder.mul(values[1], I64(4)), I64(number * LANES))
            builder.store(block, address(context, builder, table, values[0], index, LANES), align=4)

    return types.void(table, types.intp, columns), emit


@primitive
def pair_differences(
    _: Any, rows: Any, width: Any, left: Any, right: Any, first: Any, shifts: Any
) -> Lowering:
    """`((rows[i, :8] << shifts) − rows[j, :8]).T`, where i has the handle
    `left[first + ROW_OF_LANE]`, j the same of `right`, and each row has `width` words.
    """
    result = types.UniTuple(VectorType(types.int32, LANES), 8)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def records(numbers: Any, pairs: range) -> Any:
            loaded = []
            for pair in pairs:
                place = builder.add(values[4], I64(pair))
                number = builder.load(address(context, builder, left, numbers, place, 1), align=4)
                row = builder.zext(builder.extract_element(number, I32(0)), I64)
                start = builder.mul(row, I64(width.literal_value // HANDLE))
                record = address(context, builder, rows, values[0], start, 8)
                loaded.append(builder.load(record, align=4))
            return _joined(builder, loaded)

        each = LANES // 8
        shift = _joined(builder, [values[5]] * each)
        differences = [
            builder.sub(builder.shl(records(values[2], pairs), shift), records(values[3], pairs))
            for pairs in (range(start, start + each) for start in range(0, LANES, each))
        ]
        columns = []
        for half in (0, 4):
            picks = constant([8 * pair + half + k for pair in range(_GROUPS) for k in range(4)])
            blocks = [builder.shuffle_vector(*differences[k : k + 2], picks) for k in (0, 2, 4, 6)]
            columns += _transposed(builder, blocks)
        return context.make_tuple(builder, result, columns)

    return result(rows, width, left, right, types.intp, shifts), emit
