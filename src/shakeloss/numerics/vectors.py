"""Short vectors of numbers as values in compiled code.

LLVM vectorises plain loops only where it can rule out overlapping arrays, and then passes every
step through memory. These values stay in registers, and LLVM splits them to fit any processor.
They take + - * / ^ >> < <= with each other or with a scalar, which is cast to their type.
Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline

Vector = Any


class _VectorType(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"vector({dtype} x {width})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _operands(context: Any, builder: Any, kinds: Any, values: Any, like: Any) -> list[Any]:
    """The values as vectors of the type `like`, with scalars repeated in every lane."""
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, _VectorType):
            blank = ir.Constant(context.get_value_type(like), ir.Undefined)
            scalar = context.cast(builder, value, kind, like.dtype)
            first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
            zeros = ir.Constant(ir.VectorType(ir.IntType(32), like.width), None)
            value = builder.shuffle_vector(first, blank, zeros)
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    """Of array[row, column], from the first three arguments."""
    kinds = signature.args
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, values[i], kinds[i], types.intp) for i in (1, 2)]
    item = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(item, context.get_value_type(vector).as_pointer())


def _is_matrix(array: Any) -> bool:
    return array.ndim == 2 and array.layout == "C"


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, row: Any, column: Any, width: Any) -> Any:
    """array[row, column : column + width] of a C-ordered matrix; `width` is a constant."""
    if not (_is_matrix(array) and isinstance(width, types.IntegerLiteral)):
        return None
    vector = _VectorType(array.dtype, width.literal_value)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector), align=4)

    return vector(array, row, column, width), build


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """Write the vector to array[row, column:]."""
    if not (_is_matrix(array) and array.dtype == vector.dtype):
        return None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values, vector), align=4)

    return types.none(array, row, column, vector), build


@intrinsic
def prefetch(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Start to fetch array[row, column] into the cache."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        word = ir.IntType(32)
        at = _address(context, builder, signature, values, types.int8)
        shape = ir.FunctionType(ir.VoidType(), [at.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [at, word(0), word(3), word(1)])  # to read, to keep, as data

    return types.none(array, row, column), build


@intrinsic(prefer_literal=True)
def repeat(_: Any, scalar: Any, width: Any) -> Any:
    """A vector with the scalar in every lane."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    vector = _VectorType(types.unliteral(scalar), width.literal_value)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _operands(context, builder, signature.args[:1], values[:1], vector)[0]

    return vector(scalar, width), build


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As `numpy.where`; one of the two choices may be a scalar."""
    vector = chosen if isinstance(chosen, _VectorType) else otherwise

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = _operands(context, builder, signature.args[1:], values[1:], vector)
        return builder.select(values[0], *choices)

    return vector(mask, chosen, otherwise), build


@intrinsic
def count(_: Any, mask: Any) -> Any:
    """The number of true lanes, of 64 or more."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ones = builder.ctpop(builder.bitcast(values[0], ir.IntType(mask.width)))
        return builder.trunc(ones, ir.IntType(64))

    return types.int64(mask), build


@intrinsic
def as_bits(_: Any, mask: Any) -> Any:
    """A mask of under 64 lanes as a whole number, with the first lane as its lowest bit."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.uint64(mask), build


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit in a scalar of 64 that has one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(word), build


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, which are integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        name = f"llvm.vector.reduce.add.v{vector.width}i{vector.dtype.bitwidth}"
        shape = ir.FunctionType(kind.element, [kind])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return vector.dtype(vector), build


@intrinsic
def ones(_: Any, word: Any) -> Any:
    """The number of set bits in a scalar of 64."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(word), build


def _conversion(dtype: Any, instruction: str) -> Any:
    @intrinsic
    def convert(_: Any, source: Any) -> Any:
        vector = _VectorType(dtype, source.width)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(values[0], context.get_value_type(vector))

        return vector(source), build

    return convert


to_float32 = _conversion(types.float32, "sitofp")  # from integers below 2**31
to_float64 = _conversion(types.float64, "fpext")  # from float32
as_float64 = _conversion(types.float64, "sitofp")  # from integers
to_int32 = _conversion(types.int32, "sext")  # from int8
to_int64 = _conversion(types.int64, "sext")  # from int32
_bits_of = _conversion(types.int64, "bitcast")  # of float64

# Added to a float64, this leaves the nearest whole number in its low bits.
_ROUNDER, _ROUNDER_BITS = 1.5 * 2.0**52, 0x4338 << 48


@inline
def rounded_small(x: Vector) -> Vector:
    """The nearest int64 to a float64 under 2^51. AVX2 would convert the lanes one by one."""
    return _bits_of(x + _ROUNDER) - _ROUNDER_BITS


@inline
def rounded(x: Vector) -> Vector:
    """The same for any float64 that an int64 can hold."""
    high = x * 2.0**-32 + _ROUNDER
    return _bits_of(high) * 2**32 + rounded_small(x - (high - _ROUNDER) * 2.0**32)


def _function(name: str) -> Any:
    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = values[0].type
            full_name = f"llvm.{name}.v{vector.width}f{vector.dtype.bitwidth}"
            shape = ir.FunctionType(kind, [kind])
            function = cgutils.get_or_insert_function(builder.module, shape, full_name)
            return builder.call(function, values)

        return vector(vector), build

    return apply


absolute = _function("fabs")
sqrt = _function("sqrt")


def _define(symbol: Callable[..., Any], for_floats: str, for_integers: str) -> None:
    compares = for_floats in ("<", "<=")

    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        def of(left: Any, right: Any) -> Any:
            vector = left if isinstance(left, _VectorType) else right
            if not isinstance(vector, _VectorType):
                return None
            return _VectorType(types.boolean, vector.width) if compares else vector

        return of

    @lower_builtin(symbol, _VectorType, _VectorType)
    @lower_builtin(symbol, _VectorType, types.Number)
    @lower_builtin(symbol, types.Number, _VectorType)
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(kind for kind in signature.args if isinstance(kind, _VectorType))
        pair = _operands(context, builder, signature.args, values, vector)
        floats = isinstance(vector.dtype, types.Float)
        if compares:
            return (builder.fcmp_ordered if floats else builder.icmp_signed)(for_floats, *pair)
        return getattr(builder, for_floats if floats else for_integers)(*pair)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", "")
_define(operator.xor, "", "xor")
_define(operator.rshift, "", "lshr")
_define(operator.lt, "<", "<")
_define(operator.le, "<=", "<=")
