"""From a mask over four beads and sixteen candidates to a list of the pairs that it marks."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from mesodpd.vectors.lanes import (
    I32,
    I64,
    Lowering,
    address,
    call,
    constant,
    filled,
    primitive,
    rearranged,
)
from mesodpd.vectors.shuffles import HANDLE
from mesodpd.vectors.target import LANES, has_features

GROUP, WINDOW = 4, 16
PAIRINGS = GROUP * WINDOW

_I8 = ir.IntType(8)
_SET_BITS = [sorted(range(8), key=lambda bit: not mask >> bit & 1) for mask in range(256)]

Write = Callable[[Any, Any, Any], None]
"""Emits the stores of first and second handles, so many entries past the list's end."""


by_bead = rearranged([pairing // WINDOW for pairing in range(PAIRINGS)])
"""A value for each bead of a group, as one for each pairing."""
by_candidate = rearranged([pairing % WINDOW for pairing in range(PAIRINGS)])
"""A value for each candidate in a window, as one for each pairing."""


def _by_compressing_bytes(builder: Any, bits: Any, bead: Any, first: Any, write: Write) -> None:
    pairings = constant(range(PAIRINGS), _I8)
    mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), PAIRINGS))
    name = "llvm.x86.avx512.mask.compress.v64i8"
    marked = call(builder, name, pairings.type, pairings, pairings, mask)

    def expand(start: int) -> None:
        part = builder.shuffle_vector(marked, marked, constant(range(start, start + WINDOW)))
        numbers = builder.zext(part, ir.VectorType(I32, WINDOW))
        steps = constant([WINDOW] * WINDOW)
        beads, candidates = builder.udiv(numbers, steps), builder.urem(numbers, steps)
        write(I64(start), _handles(builder, bead, beads), _handles(builder, first, candidates))

    expand(0)
    with builder.if_then(builder.icmp_unsigned(">", builder.ctpop(bits), I64(WINDOW))):
        for start in range(WINDOW, PAIRINGS, WINDOW):
            expand(start)


def _by_compressing_words(builder: Any, bits: Any, bead: Any, first: Any, write: Write) -> None:
    candidates = _handles(builder, first, constant(range(WINDOW)))
    for start in range(0, PAIRINGS, WINDOW):
        part = builder.trunc(builder.lshr(bits, I64(start)), ir.IntType(WINDOW))
        mask = builder.bitcast(part, ir.VectorType(ir.IntType(1), WINDOW))
        name = "llvm.x86.avx512.mask.compress.v16i32"
        marked = call(builder, name, candidates.type, candidates, candidates, mask)
        beads = _handles(builder, bead, constant([start // WINDOW] * WINDOW))
        write(_set_below(builder, bits, start), beads, marked)


def _by_table(builder: Any, bits: Any, bead: Any, first: Any, write: Write) -> None:
    rows = [constant([HANDLE * bit for bit in row], _I8) for row in _SET_BITS]
    table = builder.module.globals.get("set_bits") or cgutils.global_constant(
        builder, "set_bits", ir.Constant.literal_array(rows)
    )
    written = I64(0)
    for start in range(0, PAIRINGS, 8):
        byte = builder.and_(builder.lshr(bits, I64(start)), I64(255))
        steps = builder.load(builder.gep(table, [I64(0), byte]))
        base = _handles(builder, first, constant([start % WINDOW] * 8))
        beads = _handles(builder, bead, constant([start // WINDOW] * 8))
        write(written, beads, builder.add(base, builder.zext(steps, base.type)))
        written = builder.add(written, builder.ctpop(byte))


def _set_below(builder: Any, bits: Any, place: int) -> Any:
    return builder.ctpop(builder.and_(bits, I64(2**place - 1)))


def _handles(builder: Any, first: Any, steps: Any) -> Any:
    lanes = steps.type.count
    return builder.mul(
        builder.add(filled(builder, first, lanes), steps), constant([HANDLE] * lanes)
    )


def appender(method: Callable[..., None]) -> Callable[..., Any]:
    """`append_hits` by one of `METHODS`."""

    def describe(
        _: Any, firsts: Any, seconds: Any, count: Any, bead: Any, first: Any, bits: Any
    ) -> Lowering:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def write(past: Any, *handles: Any) -> None:
                index = builder.add(values[2], past)
                for array, vector in zip(values[:2], handles, strict=True):
                    place = address(context, builder, firsts, array, index, vector.type.count)
                    builder.store(vector, place, align=4)

            method(builder, values[5], values[3], values[4], write)
            return builder.add(values[2], builder.ctpop(values[5]))

        slot = types.uint32
        return types.intp(firsts, seconds, types.intp, slot, slot, types.int64), emit

    return primitive(describe)


METHODS = [_by_table]
"""The ways that this processor has, the fastest last."""
METHODS += [_by_compressing_words] * (LANES == 16)
METHODS += [_by_compressing_bytes] * (LANES == 16 and has_features("avx512vbmi2"))

append_hits = appender(METHODS[-1])
"""(firsts, seconds, count, bead, first, bits) → the new count.

For each set bit k, appends the handles of `bead + k // WINDOW` to `firsts` and of
`first + k % WINDOW` to `seconds`. Up to `PAIRINGS` entries are overwritten.
"""
