"""SIMD operations that numba lacks, in generic LLVM that compiles for any processor.

They can be called only from compiled code. Arrays must be contiguous, and nothing checks their bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 32
FLOAT_LANES = 8
QUAD = 4  # floats that cost a processor no more than one
FIELDS = 4  # integers in a record

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Lanes(types.Type):
    """LANES unsigned integers or booleans in registers, or QUAD floats, which can be added and multiplied."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        integers = ir.VectorType(ir.IntType(getattr(dtype, "bitwidth", 1)), LANES)
        self.vector = ir.VectorType(ir.DoubleType(), QUAD) if dtype == types.float64 else integers
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _pointer(context: Any, builder: Any, kind: Any, arguments: Any, to: Any, step: int = 1) -> Any:
    """A pointer into an array (the first argument) at a flat index (the second) times ``step``."""
    data = context.make_array(kind)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [builder.mul(arguments[1], _INT64(step))]), to.as_pointer())


def _spread(builder: Any, value: Any, count: int) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INT32(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, count)(None))


@intrinsic
def copy_record(_typing: Any, source: Any, _from: Any, target: Any, _to: Any) -> Any:
    """``copy_record(source, from, target, to)``: copy one record, in one move."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        record = ir.VectorType(ir.IntType(source.dtype.bitwidth), FIELDS)
        value = builder.load(_pointer(context, builder, source, arguments, record, FIELDS), align=1)
        builder.store(value, _pointer(context, builder, target, arguments[2:], record, FIELDS), align=1)

    return types.void(source, types.int64, target, types.int64), generate


@intrinsic(prefer_literal=True)
def field(_typing: Any, records: Any, _start: Any, number: Any) -> Any:
    """``field(records, start, number)``: one field of the LANES records from ``start`` on. The number is a constant."""
    lanes = Lanes(records.dtype)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        whole = ir.VectorType(lanes.vector.element, FIELDS * LANES)
        loaded = builder.load(_pointer(context, builder, records, arguments, whole, FIELDS), align=1)
        places = [*range(number.literal_value, FIELDS * LANES, FIELDS)]
        return builder.shuffle_vector(loaded, loaded, ir.VectorType(_INT32, LANES)(places))

    return lanes(records, types.int64, number), generate


@intrinsic
def load(_typing: Any, array: Any, _start: Any) -> Any:
    """``load(array, start)``: the lanes that begin at a flat index."""
    lanes = Lanes(array.dtype)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, arguments, lanes.vector), align=1)

    return lanes(array, types.int64), generate


@intrinsic
def column(_typing: Any, rows: Any, _at: Any) -> Any:
    """``column(rows, at)``: one value of each of the first QUAD rows. The last row stands in for any that lack."""
    lanes = Lanes(rows.dtype)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, vector = context.make_array(rows)(context, builder, arguments[0]), lanes.vector(None)
        height, width = (builder.extract_value(array.shape, axis) for axis in (0, 1))
        for lane in map(_INT64, range(QUAD)):
            row = builder.select(builder.icmp_signed("<", lane, height), lane, builder.sub(height, _INT64(1)))
            place = builder.gep(array.data, [builder.add(builder.mul(row, width), arguments[1])])
            vector = builder.insert_element(vector, builder.load(place), lane)
        return vector

    return lanes(rows, types.int64), generate


@intrinsic
def store(_typing: Any, array: Any, _start: Any, lanes: Any) -> Any:
    """``store(array, start, lanes)``: the reverse of load."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments, lanes.vector), align=1)

    return types.void(array, types.int64, lanes), generate


@intrinsic
def within(_typing: Any, records: Any, _at: Any, lows: Any, widths: Any) -> Any:
    """``within(records, at, lows, widths)``: the lanes where low ≤ value < low + width.

    The value is a record's first field. The second repeats it, because processors spread 32 bits most cheaply.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = builder.load(_pointer(context, builder, records, arguments, _INT32, FIELDS), align=1)
        values = builder.bitcast(_spread(builder, word, LANES * lows.dtype.bitwidth // 32), lows.vector)
        return builder.icmp_unsigned("<", builder.sub(values, arguments[2]), arguments[3])

    return Lanes(types.boolean)(records, types.int64, lows, widths), generate


@intrinsic
def both(_typing: Any, first: Any, second: Any) -> Any:
    """``both(first, second)``: the lanes that are true in both."""
    return first(first, second), lambda _context, builder, _signature, pair: builder.and_(*pair)


@intrinsic
def count(_typing: Any, totals: Any, chosen: Any, steps: Any) -> Any:
    """``count(totals, chosen, steps)``: the totals, with the steps added in the chosen lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(arguments[1], builder.add(arguments[0], arguments[2]), arguments[0])

    return totals(totals, chosen, steps), generate


@intrinsic
def count_near(_typing: Any, values: Any, _start: Any, _origin: Any, _r: Any) -> Any:
    """``count_near(values, start, origin, r)``: how many of FLOAT_LANES values have value − origin ≤ r."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), FLOAT_LANES)
        loaded = builder.load(_pointer(context, builder, values, arguments, vector), align=1)
        origins, limits = (_spread(builder, value, FLOAT_LANES) for value in arguments[2:])
        near = builder.fcmp_ordered("<=", builder.fsub(loaded, origins), limits)
        return builder.ctpop(builder.zext(builder.bitcast(near, ir.IntType(FLOAT_LANES)), _INT64))

    return types.int64(values, types.int64, types.float64, types.float64), generate


@intrinsic
def larger(_typing: Any, first: Any, second: Any) -> Any:
    """``larger(first, second)``: the larger float in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *pair), *pair)

    return first(first, second), generate


def _define(symbol: Any, instruction: str) -> None:
    """Define an operator for float lanes on its left, and lanes or one float on its right."""

    @intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
            return getattr(builder, instruction)(
                pair[0], pair[1] if right == left else _spread(builder, pair[1], QUAD)
            )

        return left(left, right if right == left else types.float64), generate

    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if a == Lanes(types.float64) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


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
