"""The IR behind `engine.runtime.raw`."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from engine.api.kernel import Kernel
from engine.compiler.calls import emits
from engine.compiler.processor_state import FLUSHING_BITS, GET_FLOAT_MODE, SET_FLOAT_MODE, TICKS
from engine.compiler.simd_builtins import Typed
from engine.compiler.spans import INT, SpanType, make_span
from engine.runtime import raw

BYTE, VOID = ir.IntType(8), ir.VoidType()


def _on_integers(stub: Kernel, result: Any) -> Any:
    """Registers an emitter whose arguments are all int64."""

    def register(body: Any) -> None:
        def emit(context: Any, builder: Any, called: Any, args: Any) -> Any:
            values = [
                context.cast(builder, *each, types.int64) for each in zip(args, called.args, strict=True)
            ]
            value = body(context, builder, *values)
            return context.get_dummy_value() if result == types.none else value

        emits(stub)(lambda *_given: (result, emit))

    return register


def _call_by_name(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@emits(raw.at)
def _at(layout: Any, _address: Any, _index: Any) -> Typed:
    record = layout.dtype

    def emit(context: Any, builder: Any, _called: Any, args: Any) -> Any:
        place = builder.add(args[1], builder.mul(args[2], INT(record.size)))
        return builder.inttoptr(place, context.get_value_type(record))

    return record, emit


for _stub, _dtype in ((raw.floats, types.float32), (raw.doubles, types.float64), (raw.words, types.int64)):
    _on_integers(_stub, SpanType(_dtype))(
        lambda context, builder, place, count, dtype=_dtype: make_span(
            context, builder, SpanType(dtype), builder.inttoptr(place, BYTE.as_pointer()), [count]
        )
    )


@emits(raw.address)
def _address(memory: Any) -> Typed:
    return types.int64, lambda _context, builder, _called, args: builder.ptrtoint(
        builder.extract_value(args[0], 0) if isinstance(memory, SpanType) else args[0], INT
    )


@_on_integers(raw.copy_bytes, types.none)
def _copy_bytes(_context: Any, builder: Any, destination: Any, source: Any, count: Any) -> None:
    ends = (builder.inttoptr(end, BYTE.as_pointer()) for end in (destination, source))
    cgutils.raw_memmove(builder, *ends, count, 1)


@_on_integers(raw.clear_bytes, types.none)
def _clear_bytes(_context: Any, builder: Any, destination: Any, count: Any) -> None:
    cgutils.memset(builder, builder.inttoptr(destination, BYTE.as_pointer()), count, 0)


@_on_integers(raw.acquire, types.int64)
def _acquire(_context: Any, builder: Any, place: Any) -> Any:
    return builder.load_atomic(builder.inttoptr(place, INT.as_pointer()), "acquire", 8)


@_on_integers(raw.release, types.none)
def _release(_context: Any, builder: Any, place: Any, value: Any) -> None:
    builder.store_atomic(value, builder.inttoptr(place, INT.as_pointer()), "release", 8)


@emits(raw.call)
def _call(_address: Any, arguments: Any) -> Typed:
    def emit(context: Any, builder: Any, _called: Any, args: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, args[1]), arguments, strict=True)
        values = [context.cast(builder, *each, types.int64) for each in given]
        function = builder.inttoptr(args[0], ir.FunctionType(INT, [INT] * len(values)).as_pointer())
        return builder.call(function, values)

    return types.int64, emit


@_on_integers(raw.flush_denormals, types.int64)
def _flush_denormals(_context: Any, builder: Any) -> Any:
    mode = _call_by_name(builder, GET_FLOAT_MODE, INT)
    _call_by_name(
        builder, SET_FLOAT_MODE, VOID, builder.or_(mode, _call_by_name(builder, FLUSHING_BITS, INT))
    )
    return mode


@_on_integers(raw.restore_float_mode, types.none)
def _restore_float_mode(_context: Any, builder: Any, mode: Any) -> None:
    _call_by_name(builder, SET_FLOAT_MODE, VOID, mode)


@_on_integers(raw.ticks, types.int64)
def _ticks(_context: Any, builder: Any) -> Any:
    return _call_by_name(builder, TICKS, INT)
