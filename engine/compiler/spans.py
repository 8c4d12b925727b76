"""Spans: a pointer and a shape, with no reference count and no negative indices to slow a loop down."""

import operator
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.extending import (
    lower_builtin,
    lower_cast,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from engine.compiler.bounds import checking, fault_here

INT = ir.IntType(64)


class SpanType(types.Type):
    """An array of `dtype` with contiguous rows."""

    def __init__(self, dtype: Any, dimensions: int = 1, writable: bool = True) -> None:
        self.dtype, self.dimensions, self.writable = dtype, dimensions, writable
        super().__init__(f"{'' if writable else 'read-only '}{dimensions}-D array of {dtype}")

    def unify(self, _context: Any, other: Any) -> Any:
        if isinstance(other, SpanType) and (self.dtype, self.dimensions) == (other.dtype, other.dimensions):
            return SpanType(self.dtype, self.dimensions, writable=False)
        return None


@register_model(SpanType)
class SpanModel(models.StructModel):
    """`slack` counts the elements past the end of a row that a vector may touch."""

    def __init__(self, manager: Any, span: SpanType) -> None:
        sizes = types.UniTuple(types.int64, span.dimensions)
        members = [("data", types.CPointer(span.dtype)), ("shape", sizes), ("strides", sizes)]
        super().__init__(manager, span, [*members, ("slack", types.int64)])


make_attribute_wrapper(SpanType, "shape", "shape")
lower_cast(SpanType, SpanType)(lambda _context, _builder, _from, _to, value: value)


def make_span(
    context: Any,
    builder: Any,
    span: SpanType,
    data: Any,
    shape: Sequence[Any],
    strides: Sequence[Any] | None = None,
    slack: Any = None,
) -> Any:
    """A span value; packed tight unless `strides` is given."""
    if strides is None:
        strides = [INT(1)]
        for size in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], size))
    members = [
        builder.bitcast(data, context.get_value_type(types.CPointer(span.dtype))),
        cgutils.pack_array(builder, shape),
        cgutils.pack_array(builder, strides),
        INT(0) if slack is None else slack,
    ]
    return cgutils.make_anonymous_struct(builder, members, context.get_value_type(span))


class SpanValue:
    """A span taken apart while IR is written."""

    def __init__(self, context: Any, builder: Any, span: SpanType, value: Any) -> None:
        self.context, self.builder, self.type = context, builder, span
        self.data = builder.extract_value(value, 0)
        self.shape = cgutils.unpack_tuple(builder, builder.extract_value(value, 1))
        self.strides = cgutils.unpack_tuple(builder, builder.extract_value(value, 2))
        self.slack = builder.extract_value(value, 3)

    def require_below(self, index: Any, limit: Any) -> None:
        """Ends the kernel with a fault unless 0 <= index < limit, when bounds are checked."""
        if checking.get():
            outside = self.builder.or_(
                self.builder.icmp_signed("<", index, INT(0)), self.builder.icmp_signed(">=", index, limit)
            )
            with cgutils.if_unlikely(self.builder, outside):
                self.builder.ret(ir.IntType(32)(fault_here()))

    def pointer(self, indices: Sequence[Any]) -> Any:
        """The address of an element, or of a row if there are fewer indices than dimensions."""
        pointer = self.data
        for axis, index in enumerate(indices):
            self.require_below(index, self.shape[axis])
            is_last = axis == self.type.dimensions - 1
            step = index if is_last else self.builder.mul(index, self.strides[axis], flags=["nsw"])
            pointer = self.builder.gep(pointer, [step], inbounds=True)
        return pointer

    def run_pointer(self, index: Any, count: int) -> Any:
        """The address of `count` elements in a row, which may reach into the slack."""
        self.require_below(
            index, self.builder.add(self.builder.add(self.shape[0], self.slack), INT(1 - count))
        )
        return self.builder.gep(self.data, [index], inbounds=True)

    def sliced(self, cut: Any) -> tuple[Any, Any]:
        """The first address and the length of `span[cut]`."""
        start, stop = self.builder.extract_value(cut, 0), self.builder.extract_value(cut, 1)
        stop = self.builder.select(self.builder.icmp_signed("<", stop, self.shape[0]), stop, self.shape[0])
        self.require_below(start, self.builder.add(stop, INT(1)))
        return self.builder.gep(self.data, [start], inbounds=True), self.builder.sub(stop, start)


def _element(span: Any, index: Any) -> Any:
    """The type of `span[index]`, or None if that means nothing."""
    if not isinstance(span, SpanType):
        return None
    if isinstance(index, types.SliceType):
        return span if span.dimensions == 1 and not index.has_step else None
    indices = index.types if isinstance(index, types.BaseTuple) else [index]
    left = span.dimensions - len(indices)
    if left < 0 or not all(isinstance(each, types.Integer) for each in indices):
        return None
    return SpanType(span.dtype, left, span.writable) if left else span.dtype


def _indices(context: Any, builder: Any, index: Any, value: Any) -> list[Any]:
    if not isinstance(index, types.BaseTuple):
        return [context.cast(builder, value, index, types.int64)]
    parts = zip(index.types, cgutils.unpack_tuple(builder, value), strict=True)
    return [context.cast(builder, part, each, types.int64) for each, part in parts]


@type_callable(operator.getitem)
def _type_read(_context: Any) -> Any:
    return lambda span, index: _element(span, index)


@lower_builtin(operator.getitem, SpanType, types.Any)
def _read(context: Any, builder: Any, called: Any, args: Any) -> Any:
    span, result = SpanValue(context, builder, called.args[0], args[0]), called.return_type
    if isinstance(called.args[1], types.SliceType):
        data, length = span.sliced(args[1])
        beyond = builder.sub(builder.sub(span.shape[0], builder.extract_value(args[1], 0)), length)
        return make_span(context, builder, result, data, [length], slack=builder.add(span.slack, beyond))
    indices = _indices(context, builder, called.args[1], args[1])
    pointer, used = span.pointer(indices), len(indices)
    if isinstance(result, SpanType):
        return make_span(
            context, builder, result, pointer, span.shape[used:], span.strides[used:], span.slack
        )
    return builder.load(pointer)


def require_writable(span: Any) -> None:
    """Refuses a write to an input, a parameter or a table."""
    if not getattr(span, "writable", False):
        raise errors.TypingError(
            "this array is read-only: a kernel cannot write to inputs, parameters or tables"
        )


@type_callable(operator.setitem)
def _type_write(_context: Any) -> Any:
    def typer(span: Any, index: Any, value: Any) -> Any:
        element = _element(span, index)
        is_run = isinstance(index, types.SliceType)
        if element is None or (isinstance(element, SpanType) and not is_run):
            return None
        require_writable(span)
        is_row = is_run and isinstance(value, SpanType) and value.dimensions == 1
        return types.none if is_row or isinstance(value, types.Number | types.Boolean) else None

    return typer


@lower_builtin(operator.setitem, SpanType, types.Any, types.Any)
def _write(context: Any, builder: Any, called: Any, args: Any) -> Any:
    span_type, index_type, value_type = called.args
    span = SpanValue(context, builder, span_type, args[0])
    if not isinstance(index_type, types.SliceType):
        pointer = span.pointer(_indices(context, builder, index_type, args[1]))
        builder.store(context.cast(builder, args[2], value_type, span_type.dtype), pointer)
        return context.get_dummy_value()
    data, length = span.sliced(args[1])
    with cgutils.for_range(builder, length) as loop:
        value = args[2]
        if isinstance(value_type, SpanType):
            value = builder.load(SpanValue(context, builder, value_type, value).pointer([loop.index]))
        value = context.cast(builder, value, getattr(value_type, "dtype", value_type), span_type.dtype)
        builder.store(value, builder.gep(data, [loop.index], inbounds=True))
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_context: Any) -> Any:
    return lambda span: types.int64 if isinstance(span, SpanType) else None


@lower_builtin(len, SpanType)
def _length(_context: Any, builder: Any, _called: Any, args: Any) -> Any:
    return builder.extract_value(args[0], [1, 0])
