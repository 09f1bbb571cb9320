"""LLVM's vectors as a numba type, so that vector code reads like scalar code.

A `Vector` has numpy's operators, lane by lane, and a scalar operand fills every lane. Integers
wrap around. Floats round as IEEE 754 says, so that every vector width and every processor gives
the same bits. Only the vectors of `tiles` give that up, for fused multiply-adds.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector: TypeAlias = Any
Lowering: TypeAlias = tuple[Any, Callable[..., Any]]

I32, I64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):  # type: ignore[misc]
    """numba's type of `lanes` numbers of one `dtype`; booleans make a mask."""

    def __init__(self, dtype: Any, lanes: int, fused: bool = False) -> None:
        self.dtype, self.lanes = types.unliteral(dtype), lanes
        self.flags = ("contract",) if fused else ()
        super().__init__(f"{'fused ' * fused}vector({self.dtype}, {lanes})")

    @property
    def is_float(self) -> bool:
        return isinstance(self.dtype, types.Float)

    @property
    def is_signed(self) -> bool:
        return bool(getattr(self.dtype, "signed", False))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.lanes))


def primitive(describe: Callable[..., Lowering]) -> Callable[..., Any]:
    """A function for kernels, from one that maps argument types to a signature and an emitter."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(describe))


def constant(numbers: Sequence[int], lane: Any = I32) -> Any:
    """An IR vector of integers."""
    return ir.Constant(ir.VectorType(lane, len(numbers)), list(numbers))


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def filled(builder: Any, scalar: Any, lanes: int) -> Any:
    """An IR vector with `scalar` in each lane."""
    empty = ir.Constant(ir.VectorType(scalar.type, lanes), None)
    first = builder.insert_element(empty, scalar, I32(0))
    return builder.shuffle_vector(first, empty, constant([0] * lanes))


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """A pointer to the vector at a flat 64-bit `index` of a contiguous array."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [index], inbounds=True), vector.as_pointer())


def rearranged(order: Sequence[int]) -> Callable[..., Any]:
    """A function for kernels that gives `vector[order]`."""

    def describe(_: Any, vector: Any) -> Lowering:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.shuffle_vector(values[0], values[0], constant(order))

        return VectorType(vector.dtype, len(order), bool(vector.flags))(vector), emit

    return primitive(describe)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    return filled(builder, context.cast(builder, value, given, wanted.dtype), wanted.lanes)


def _common(*operands: Any) -> VectorType | None:
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    def infer(left: Any, right: Any) -> VectorType | None:
        kind = _common(left, right)
        return VectorType(types.boolean, kind.lanes) if kind is not None and gives_mask else kind

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = cast(VectorType, _common(*signature.args))
        operands = zip(values, signature.args, strict=True)
        return emit(builder, kind, *(_as_vector(context, builder, *x, kind) for x in operands))

    type_callable(function)(lambda context: infer)
    lower_builtin(function, VectorType, VectorType)(lower)
    lower_builtin(function, VectorType, types.Number)(lower)
    lower_builtin(function, types.Number, VectorType)(lower)


def _arithmetic(name: str, floats: str, signed: str, unsigned: str) -> None:
    def emit(builder: Any, kind: VectorType, left: Any, right: Any) -> Any:
        instruction = floats if kind.is_float else signed if kind.is_signed else unsigned
        return getattr(builder, instruction)(left, right, flags=kind.flags)

    _define(getattr(operator, f"__{name}__"), emit)
    _define(getattr(operator, f"__i{name}__"), emit)


def _compare(builder: Any, kind: VectorType, symbol: str, left: Any, right: Any) -> Any:
    if kind.is_float:
        return builder.fcmp_ordered(symbol, left, right)
    return (builder.icmp_signed if kind.is_signed else builder.icmp_unsigned)(symbol, left, right)


def _ordering(function: Any, extreme: Any, symbol: str) -> None:
    def emit_mask(builder: Any, kind: VectorType, left: Any, right: Any) -> Any:
        return _compare(builder, kind, symbol, left, right)

    def emit_extreme(builder: Any, kind: VectorType, left: Any, right: Any) -> Any:
        return builder.select(emit_mask(builder, kind, left, right), left, right)

    _define(function, emit_mask, gives_mask=True)
    _define(extreme, emit_extreme)


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller, lane by lane. Only kernels can call it."""


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger, lane by lane. Only kernels can call it."""


_arithmetic("add", "fadd", "add", "add")
_arithmetic("sub", "fsub", "sub", "sub")
_arithmetic("mul", "fmul", "mul", "mul")
_arithmetic("truediv", "fdiv", "", "")
_arithmetic("and", "", "and_", "and_")
_arithmetic("xor", "", "xor", "xor")
_arithmetic("rshift", "", "ashr", "lshr")
_ordering(operator.lt, minimum, "<")
_ordering(operator.gt, maximum, ">")


@primitive
def load(_: Any, array: Any, index: Any, lanes: Any) -> Lowering:
    """`array.flat[index : index + lanes]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = address(context, builder, array, values[0], values[1], lanes.literal_value)
        return builder.load(place, align=1)

    return VectorType(array.dtype, lanes.literal_value)(array, types.intp, lanes), emit


@primitive
def store(_: Any, array: Any, index: Any, vector: Any) -> Lowering:
    """`array.flat[index : index + lanes] = vector`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = address(context, builder, array, values[0], values[1], vector.lanes)
        builder.store(values[2], place, align=1)

    return types.void(array, types.intp, vector), emit


@primitive
def item(_: Any, array: Any, index: Any) -> Lowering:
    """`array.flat[index]` of integers, as an int64, with no test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        number = builder.load(builder.gep(data, [values[1]], inbounds=True))
        return context.cast(builder, number, array.dtype, types.int64)

    return types.int64(array, types.intp), emit


@primitive
def prefetch(_: Any, array: Any, index: Any) -> Lowering:
    """Start fetching `array.flat[index]` into the cache. The index may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), place, I32(0), I32(3), I32(1))

    return types.void(array, types.intp), emit


@primitive
def splat(_: Any, scalar: Any, lanes: Any) -> Lowering:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return filled(builder, values[0], lanes.literal_value)

    return VectorType(scalar, lanes.literal_value)(scalar, lanes), emit


@primitive
def lane(_: Any, vector: Any, index: Any) -> Lowering:
    """`vector[index]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return vector.dtype(vector, types.int32), emit


@primitive
def with_lane(_: Any, vector: Any, index: Any, scalar: Any) -> Lowering:
    """A copy of `vector` with `scalar` at `index`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return vector(vector, types.int32, vector.dtype), emit


@primitive
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Lowering:
    """`numpy.where`; `otherwise` may be a scalar."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = _as_vector(context, builder, values[2], otherwise, chosen)
        return builder.select(values[0], values[1], other)

    return chosen(mask, chosen, otherwise), emit


@primitive
def astype(_: Any, vector: Any, dtype: Any) -> Lowering:
    """`vector.astype(dtype)`, from or to signed integers where a float is involved."""
    result = VectorType(dtype.instance_type, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if result.is_float or vector.is_float:
            convert = builder.sitofp if result.is_float else builder.fptosi
        elif result.dtype.bitwidth < getattr(vector.dtype, "bitwidth", 1):
            convert = builder.trunc
        else:
            convert = builder.sext if vector.is_signed else builder.zext
        return convert(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@primitive
def rounded(_: Any, vector: Any) -> Lowering:
    """The nearest int32 to each float32, ties to even, so that −x gives exactly −rounded(x)."""
    lanes = vector.lanes

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.lrint.v{lanes}i32.v{lanes}f32"
        return call(builder, name, ir.VectorType(I32, lanes), values[0])

    return VectorType(types.int32, lanes)(vector), emit


@primitive
def square_root(_: Any, vector: Any) -> Lowering:
    """The correctly rounded root of each float32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.sqrt.v{vector.lanes}f32", values[0].type, values[0])

    return vector(vector), emit


@primitive
def largest(_: Any, vector: Any) -> Lowering:
    """The largest of some int32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.vector.reduce.smax.v{vector.lanes}i32", I32, values[0])

    return types.int32(vector), emit


@primitive
def bits_of(_: Any, mask: Any) -> Lowering:
    """A mask as the bits of an int64."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), I64)

    return types.int64(mask), emit


@primitive
def absolute(_: Any, vector: Any) -> Lowering:
    """The magnitude of each float32 or int32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (value,) = values
        if vector.is_float:
            return call(builder, f"llvm.fabs.v{vector.lanes}f32", value.type, value)
        return call(builder, f"llvm.abs.v{vector.lanes}i32", value.type, value, cgutils.false_bit)

    return vector(vector), emit
