"""Sixteen float32 numbers as a tile: 16 atoms, or 4 × 4 pairs of atoms.

Molecules have too few atoms for the compiler's own loop vectoriser to pay off. A tile is a
`Vector` that may fuse multiply-adds and has a rough root, so its last bits depend on the processor.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from mesodpd.model.compiled import compiled
from mesodpd.vectors import lanes
from mesodpd.vectors.lanes import Lowering, Vector, VectorType, constant, primitive
from mesodpd.vectors.target import has_features, inlined

Table = NDArray[np.float32]
SIDE = 4
WIDTH = SIDE * SIDE
_TILE = VectorType(types.float32, WIDTH, fused=True)


@compiled
def aligned_table(shape: tuple[int, int, int]) -> Table:
    """An empty table that starts on a cache line, so that no vector straddles two."""
    size = shape[0] * shape[1] * shape[2]
    memory = np.empty(size + WIDTH, np.float32)
    skip = -np.intp(memory.ctypes.data) // 4 % WIDTH
    return memory[skip : skip + size].reshape(shape)


@primitive
def _as_tile(_: Any, vector: Any) -> Lowering:
    return _TILE(vector), lambda context, builder, signature, values: values[0]


_by_row = lanes.rearranged([lane // SIDE for lane in range(WIDTH)])
_by_column = lanes.rearranged([lane % SIDE for lane in range(WIDTH)])


@inlined
def fill(number: float) -> Vector:
    return _as_tile(lanes.splat(np.float32(number), WIDTH))


@inlined
def _flat(table: Table, i: int, j: int, k: int) -> int:
    return int((i * table.shape[1] + j) * table.shape[2] + k)


@inlined
def load(table: Table, i: int, j: int, k: int) -> Vector:
    """`table[i, j, k : k + WIDTH]`."""
    return _as_tile(lanes.load(table, _flat(table, i, j, k), WIDTH))


@inlined
def rows(table: Table, i: int, j: int, k: int) -> Vector:
    """`table[i, j, k : k + SIDE]` as a a a a b b b b ..., which meets `columns` in all pairs."""
    return _as_tile(_by_row(lanes.load(table, _flat(table, i, j, k), SIDE)))


@inlined
def columns(table: Table, i: int, j: int, k: int) -> Vector:
    """`table[i, j, k : k + SIDE]` as a b c d a b c d ..."""
    return _as_tile(_by_column(lanes.load(table, _flat(table, i, j, k), SIDE)))


@inlined
def store(table: Table, i: int, j: int, k: int, tile: Vector) -> None:
    lanes.store(table, _flat(table, i, j, k), tile)


def _folded(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (tile,) = values
        for half in (8, 4, 2, 1):
            partners = constant([lane ^ half for lane in range(WIDTH)])
            tile = combine(builder, tile, builder.shuffle_vector(tile, tile, partners))
        return builder.extract_element(tile, lanes.I32(0))

    return primitive(lambda _, tile: (types.float32(tile), emit))


largest = _folded(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
total = _folded(ir.IRBuilder.fadd)


@primitive
def inverse_root(_: Any, tile: Any) -> Lowering:
    """1/√a to 7 parts in 100,000, many times faster than a true root; NaN where a is negative."""

    def by_instruction(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (a,), every_lane = values, ir.IntType(WIDTH)(-1)
        return lanes.call(builder, "llvm.x86.avx512.rsqrt14.ps.512", a.type, a, a, every_lane)

    def by_arithmetic(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Halving the exponent's bits gives y to 3.5 %, and a quadratic in a y² mends it.
        (a,), one = values, constant([1] * WIDTH)
        halved = builder.lshr(builder.bitcast(a, one.type), one)
        guess = builder.bitcast(builder.sub(constant([0x5F3759DF] * WIDTH), halved), a.type)
        is_real = builder.fcmp_ordered(">", a, a.type(None))
        guess = builder.select(is_real, guess, a.type([math.nan] * WIDTH))
        times, plus = (partial(step, flags=tile.flags) for step in (builder.fmul, builder.fadd))
        near_one = times(times(a, guess), guess)
        c0, c1, c2 = (a.type([term] * WIDTH) for term in (1.8763486, -1.2516004, 0.3752527))
        return times(guess, plus(c0, times(near_one, plus(c1, times(near_one, c2)))))

    return tile(tile), by_instruction if has_features("avx512f") else by_arithmetic
