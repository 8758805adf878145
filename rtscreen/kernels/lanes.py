"""SIMD operations that numba lacks, in generic LLVM that compiles for any processor.

They can be called only from compiled code. Arrays must be contiguous, and nothing checks their bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 32
FLOAT_LANES = 16

_INT32 = ir.IntType(32)


class Lanes(types.Type):
    """LANES unsigned integers in registers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.vector = ir.VectorType(ir.IntType(dtype.bitwidth), LANES)
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _pointer(context: Any, builder: Any, kind: Any, arguments: Any, vector: Any) -> Any:
    """A pointer to the vector in an array (the first argument) at a flat index (the second)."""
    data = context.make_array(kind)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _spread(builder: Any, value: Any, count: int) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INT32(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, count)(None))


@intrinsic
def load(_typing: Any, array: Any, _start: Any) -> Any:
    """``load(array, start)``: the lanes that begin at a flat index."""
    lanes = Lanes(array.dtype)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, arguments, lanes.vector), align=1)

    return lanes(array, types.int64), generate


@intrinsic
def store(_typing: Any, array: Any, _start: Any, lanes: Any) -> Any:
    """``store(array, start, lanes)``: the reverse of load."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments, lanes.vector), align=1)

    return types.void(array, types.int64, lanes), generate


@intrinsic
def within(_typing: Any, _word: Any, lows: Any, widths: Any) -> Any:
    """``within(word, lows, widths)``: all ones (−1) in each lane where low ≤ value < low + width, else 0.

    The word is 32 bits filled with copies of the value, because processors spread 32 bits most cheaply.
    """

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = _spread(builder, arguments[0], LANES * lows.dtype.bitwidth // 32)
        offsets = builder.sub(builder.bitcast(words, lows.vector), arguments[1])
        return builder.sext(builder.icmp_unsigned("<", offsets, arguments[2]), lows.vector)

    return lows(types.uint32, lows, widths), generate


@intrinsic
def both(_typing: Any, first: Any, second: Any) -> Any:
    """``both(first, second)``: the bitwise and of lanes."""
    return first(first, second), lambda _context, builder, _signature, pair: builder.and_(*pair)


@intrinsic
def minus(_typing: Any, first: Any, second: Any) -> Any:
    """``minus(first, second)``: the difference of lanes. Subtracting the result of ``within`` counts it."""
    return first(first, second), lambda _context, builder, _signature, pair: builder.sub(*pair)


@intrinsic
def count_near(_typing: Any, values: Any, _start: Any, _origin: Any, _r: Any) -> Any:
    """``count_near(values, start, origin, r)``: how many of FLOAT_LANES values have value − origin ≤ r."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), FLOAT_LANES)
        loaded = builder.load(_pointer(context, builder, values, arguments, vector), align=1)
        origins, limits = (_spread(builder, value, FLOAT_LANES) for value in arguments[2:])
        near = builder.fcmp_ordered("<=", builder.fsub(loaded, origins), limits)
        return builder.ctpop(builder.zext(builder.bitcast(near, ir.IntType(FLOAT_LANES)), ir.IntType(64)))

    return types.int64(values, types.int64, types.float64, types.float64), generate


def _of_two_floats(name: str) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        function = builder.module.declare_intrinsic(name, [double], ir.FunctionType(double, [double, double]))
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return types.float64(types.float64, types.float64), generate


@intrinsic
def lesser(_typing: Any, _first: Any, _second: Any) -> Any:
    """``min`` of two floats that are not NaN. A loop over Python's ``min`` does not vectorise."""
    return _of_two_floats("llvm.minnum")


@intrinsic
def greater(_typing: Any, _first: Any, _second: Any) -> Any:
    """``max`` of two floats that are not NaN."""
    return _of_two_floats("llvm.maxnum")
