"""The IR behind `engine.api.simd`."""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types

from engine.api import simd
from engine.api.kernel import Kernel
from engine.compiler.calls import Emitter, emits
from engine.compiler.spans import INT, SpanType, SpanValue, make_span, require_writable
from engine.compiler.vectors import LANE, VectorType, arithmetic, common, convert, extreme, llvm_call, pick
from engine.system.memory import ALIGNMENT

Typed = tuple[Any, Emitter]


def _require(condition: Any, expectation: str) -> None:
    if not condition:
        raise errors.TypingError(f"expected {expectation}")


def _constant(number: Any) -> int:
    _require(
        isinstance(number, types.IntegerLiteral), "a constant: a plain number, or a global that holds one"
    )
    return int(number.literal_value)


def _width(lanes: Any) -> int:
    return lanes.lanes if isinstance(lanes, VectorType) else _constant(lanes)


def _require_row(span: Any) -> None:
    _require(isinstance(span, SpanType) and span.dimensions == 1, f"one row of an array, not {span}")


def _require_vectors(first: Any, *others: Any) -> None:
    same = isinstance(first, VectorType) and all(other == first for other in others)
    _require(same, f"vectors of one type, not {', '.join(map(str, (first, *others)))}")


def _run(context: Any, builder: Any, called: Any, args: Any, vector: VectorType) -> Any:
    index = context.cast(builder, args[1], called.args[1], types.int64)
    pointer = SpanValue(context, builder, called.args[0], args[0]).run_pointer(index, vector.lanes)
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


@emits(simd.load)
def _load(span: Any, _index: Any, lanes: Any) -> Typed:
    _require_row(span)
    vector = VectorType(span.dtype, _width(lanes))
    return vector, lambda context, builder, called, args: builder.load(
        _run(context, builder, called, args, vector), align=span.dtype.bitwidth // 8
    )


@emits(simd.store)
def _store(span: Any, _index: Any, given: Any) -> Typed:
    _require_row(span)
    _require_vectors(given)
    require_writable(span)
    vector = VectorType(span.dtype, given.lanes)

    def emit(context: Any, builder: Any, called: Any, args: Any) -> Any:
        value = convert(context, builder, args[2], given, vector)
        builder.store(value, _run(context, builder, called, args, vector), align=span.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none, emit


def _assemble(context: Any, builder: Any, vector: VectorType, lanes: list[Any]) -> Any:
    value = context.get_value_type(vector)(ir.Undefined)
    for number, lane in enumerate(lanes):
        value = builder.insert_element(value, lane, LANE(number))
    return value


@emits(simd.gather)
def _gather(span: Any, indices: Any) -> Typed:
    _require_row(span)
    _require(isinstance(indices, VectorType) and indices.dtype == types.int32, "a vector of int32 indices")
    vector = VectorType(span.dtype, indices.lanes)

    def emit(context: Any, builder: Any, _called: Any, args: Any) -> Any:
        row = SpanValue(context, builder, span, args[0])
        places = [builder.sext(builder.extract_element(args[1], LANE(n)), INT) for n in range(vector.lanes)]
        return _assemble(context, builder, vector, [builder.load(row.pointer([place])) for place in places])

    return vector, emit


@emits(simd.splat)
def _splat(number: Any, lanes: Any) -> Typed:
    vector = lanes if isinstance(lanes, VectorType) else VectorType(types.float32, _constant(lanes))
    return vector, lambda context, builder, _called, args: convert(context, builder, args[0], number, vector)


def _from_numbers(stub: Kernel, dtype: Any) -> None:
    @emits(stub)
    def typer(numbers: Any) -> Typed:
        vector = VectorType(dtype, len(numbers))

        def emit(context: Any, builder: Any, _called: Any, args: Any) -> Any:
            given = zip(cgutils.unpack_tuple(builder, args[0]), numbers, strict=True)
            return _assemble(
                context, builder, vector, [context.cast(builder, *each, dtype) for each in given]
            )

        return vector, emit


_from_numbers(simd.vector, types.float32)
_from_numbers(simd.vector64, types.float64)


@emits(simd.lane_numbers)
def _lane_numbers(lanes: Any) -> Typed:
    vector = VectorType(types.int32, _width(lanes))
    return vector, lambda context, *_: context.get_value_type(vector)([LANE(n) for n in range(vector.lanes)])


@emits(simd.with_lane)
def _with_lane(vector: Any, _lane: Any, number: Any) -> Typed:
    _require_vectors(vector)
    return vector, lambda context, builder, _called, args: builder.insert_element(
        args[0], context.cast(builder, args[2], number, vector.dtype), args[1]
    )


def _shuffles(stub: Kernel, sources: int, order: Callable[..., Any]) -> None:
    @emits(stub)
    def typer(*given: Any) -> Typed:
        _require_vectors(*given[:sources])
        lanes = list(order(given[0].lanes, *given[sources:]))
        _require(all(0 <= lane < sources * given[0].lanes for lane in lanes), "lanes that exist")
        return VectorType(given[0].dtype, len(lanes)), lambda _context, builder, _called, args: pick(
            builder, args[0], args[sources - 1], lanes
        )


_shuffles(simd.shuffle, 2, lambda _width, lanes: map(_constant, lanes))
_shuffles(simd.slide, 2, lambda width, by: range(_constant(by), _constant(by) + width))
_shuffles(simd.join, 2, lambda width: range(2 * width))
_shuffles(simd.interleave, 2, lambda width: (lane // 2 + lane % 2 * width for lane in range(2 * width)))
_shuffles(simd.low_half, 1, lambda width: range(width // 2))
_shuffles(simd.high_half, 1, lambda width: range(width // 2, width))
_shuffles(simd.evens, 1, lambda width: range(0, width, 2))
_shuffles(simd.odds, 1, lambda width: range(1, width, 2))


def _reduces(stub: Kernel, combine: Any) -> None:
    @emits(stub)
    def typer(vector: Any) -> Typed:
        _require_vectors(vector)
        _require(vector.lanes.bit_count() == 1, "a width that is a power of two")
        merge = arithmetic("", "or_") if vector.dtype == types.boolean else combine

        def emit(_context: Any, builder: Any, _called: Any, args: Any) -> Any:
            value, width = args[0], vector.lanes
            while width := width // 2:
                halves = (pick(builder, value, value, range(first, first + width)) for first in (0, width))
                value = merge(builder, *halves)
            return builder.extract_element(value, LANE(0))

        return vector.dtype, emit


_reduces(simd.total, arithmetic("fadd", "add"))
_reduces(simd.largest, extreme(">"))


def _like(given: Any, dtype: Any) -> Any:
    return VectorType(dtype, given.lanes) if isinstance(given, VectorType) else dtype


@emits(simd.select)
def _select(mask: Any, if_true: Any, if_false: Any) -> Typed:
    _require(mask == _like(mask, types.boolean), f"a comparison, not {mask}")
    if isinstance(if_true, VectorType) or isinstance(if_false, VectorType):
        result = common(if_true, if_false)
        _require(result, f"vectors of one type, not {if_true} and {if_false}")
    elif isinstance(if_true, types.Integer) and isinstance(if_false, types.Integer):
        result = VectorType(types.int32, mask.lanes) if isinstance(mask, VectorType) else types.int64
    else:
        result = VectorType(types.float32, mask.lanes) if isinstance(mask, VectorType) else types.float64
    return result, lambda context, builder, _called, args: builder.select(
        args[0],
        convert(context, builder, args[1], if_true, result),
        convert(context, builder, args[2], if_false, result),
    )


@emits(simd.multiply_add)
def _multiply_add(first: Any, second: Any, addend: Any) -> Typed:
    _require_vectors(addend, common(first, addend), common(second, addend))
    _require(isinstance(addend.dtype, types.Float), f"a vector of reals, not {addend}")

    def emit(context: Any, builder: Any, called: Any, args: Any) -> Any:
        given = zip(args, called.args, strict=True)
        return llvm_call(builder, "fmuladd", *(convert(context, builder, *each, addend) for each in given))

    return addend, emit


def _maps(stub: Kernel, through: Any, result: Any, finish: Callable[..., Any] | None = None) -> None:
    """Defines a lane-wise function: convert to `through` (None: any real), then `finish` into `result`."""

    @emits(stub)
    def typer(given: Any) -> Typed:
        lane = getattr(given, "dtype", given)
        _require(isinstance(lane, types.Number | types.Boolean), f"a number or a vector, not {given}")
        middle = _like(given, through or (lane if isinstance(lane, types.Float) else types.float64))
        final = _like(given, result) if result else middle

        def emit(context: Any, builder: Any, _called: Any, args: Any) -> Any:
            value = convert(context, builder, args[0], given, middle)
            return finish(builder, value, context.get_value_type(final)) if finish else value

        return final, emit


_maps(simd.floor, None, None, lambda builder, value, _type: llvm_call(builder, "floor", value))
_maps(simd.sqrt, None, None, lambda builder, value, _type: llvm_call(builder, "sqrt", value))
_maps(simd.to_f32, types.float32, None)
_maps(simd.to_f64, types.float64, None)
_maps(simd.to_int, types.int32, None)
_maps(simd.bits, types.float32, types.int32, ir.IRBuilder.bitcast)
_maps(simd.from_bits, types.int32, types.float32, ir.IRBuilder.bitcast)


def _on_stack(stub: Kernel, dtype: Any) -> None:
    @emits(stub)
    def typer(shape: Any) -> Typed:
        sizes = [_constant(size) for size in shape]
        span = SpanType(dtype, len(sizes))

        def emit(context: Any, builder: Any, _called: Any, _args: Any) -> Any:
            with builder.goto_entry_block():
                memory = builder.alloca(ir.ArrayType(context.get_value_type(dtype), math.prod(sizes)))
            memory.align = ALIGNMENT
            return make_span(context, builder, span, memory, [INT(size) for size in sizes])

        return span, emit


_on_stack(simd.scratch, types.float32)
_on_stack(simd.scratch64, types.float64)
