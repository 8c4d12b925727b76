"""The C functions through which compiled code is entered. All take and return int64."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.np.numpy_support import from_dtype

from engine.api import events
from engine.api.kernel import Kernel
from engine.api.node import HOOKS, Node, find_hooks
from engine.api.params import SIGNAL
from engine.api.ports import Kind, Outlet, Port
from engine.api.sizes import LANES, ROW
from engine.api.state import Buffer
from engine.compiler.bounds import checking
from engine.compiler.bundles import BundleType
from engine.compiler.spans import INT, SpanType, make_span
from engine.runtime.fields import offset_of
from engine.runtime.records import HEAD, KNOB, OUT_OF_BOUNDS, RAISED, TRANSPORT
from engine.runtime.state_block import block_layout, constants, is_large, is_real, pointer_fields

POINTER, REAL = ir.IntType(8).as_pointer(), ir.DoubleType()
RAISES = "patcher_kernel_raises"
"""Called where a kernel would raise. The symbol survives optimisation only if that can happen."""


class Entry:
    """A module under construction, and the libraries that it calls into."""

    def __init__(self, symbol: str, arguments: int) -> None:
        self.context = cpu_target.target_context
        self.module = self.context.create_module(symbol)
        self.function = ir.Function(self.module, ir.FunctionType(INT, [INT] * arguments), symbol)
        self.libraries: list[Any] = []

    def call(self, builder: Any, kernel: Kernel, given: tuple[Any, ...], values: list[Any]) -> Any:
        """Calls a kernel, and returns its result if that is an integer."""
        lowered = kernel._numba_type_.lower(given)
        self.libraries.append(lowered.library)
        result, (status, value) = lowered.description.restype, lowered.call(builder, values)
        with cgutils.if_unlikely(builder, status.is_error):
            if not checking.get():
                builder.call(
                    cgutils.get_or_insert_function(self.module, ir.FunctionType(INT, []), RAISES), []
                )
            code = builder.sext(status.code, INT)
            builder.ret(builder.select(builder.icmp_signed("<", code, INT(OUT_OF_BOUNDS)), INT(RAISED), code))
        is_integer = isinstance(result, types.Integer)
        return self.context.cast(builder, value, result, types.int64) if is_integer else INT(0)


def function_entry(kernel: Kernel, symbol: str) -> Entry:
    """An entry that passes its integers straight to a function of the runtime."""
    count = kernel.function.__code__.co_argcount
    entry = Entry(symbol, count)
    builder = ir.IRBuilder(entry.function.append_basic_block())
    builder.ret(entry.call(builder, kernel, (types.int64,) * count, list(entry.function.args)))
    return entry


def node_entry(node: type[Node], symbol: str) -> Entry:
    """`entry(block, hooks)`: unpacks a state block into `io`, `p` and `s`, and runs the chosen hooks.

    The hooks run in an inner function that takes each port and array as a `noalias` pointer. That lets
    LLVM keep state in registers and vectorise loops without testing for overlap.
    """
    entry = Entry(symbol, 2)
    memories = pointer_fields(node)
    inner = ir.Function(entry.module, ir.FunctionType(INT, [INT, INT] + [POINTER] * len(memories)), "hooks")
    for argument in inner.args[2:]:
        argument.add_attribute("noalias")

    outer = _BlockReader(entry, entry.function, node)
    pointers = [
        outer.builder.inttoptr(outer.read(field), POINTER) if indirect else outer.pointer(field)
        for field, indirect in memories.items()
    ]
    outer.builder.ret(outer.builder.call(inner, [*entry.function.args, *pointers]))

    block = _BlockReader(entry, inner, node)
    block.memories = dict(zip(memories, inner.args[2:], strict=True))
    bundles = [
        block.bundle("io", block.ports()),
        block.bundle("p", block.params()),
        block.bundle("s", block.states()),
    ]
    given, values = zip(*bundles, strict=True)
    builder = block.builder
    for name, hook in find_hooks(node).items():
        bit = builder.lshr(inner.args[1], INT(HOOKS.index(name)))
        with builder.if_then(builder.trunc(bit, ir.IntType(1))):
            result = entry.call(builder, hook, given, list(values))
            if name == "available_frames":
                builder.ret(result)
    builder.ret(INT(0))
    return entry


Members = dict[str, tuple[Any, Any]]


class _BlockReader:
    """Writes the IR that reads a node's state block, whose address is a function's first argument."""

    def __init__(self, entry: Entry, function: Any, node: type[Node]) -> None:
        self.context, self.node, self.layout = entry.context, node, block_layout(node)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.base = self.builder.inttoptr(function.args[0], POINTER)
        self.memories: dict[str, Any] = {}

    def pointer(self, field: str, beyond: int = 0) -> Any:
        return self.builder.gep(self.base, [INT(offset_of(self.layout, field) + beyond)], inbounds=True)

    def read(self, field: str, beyond: int = 0, kind: Any = INT) -> Any:
        return self.builder.load(self.builder.bitcast(self.pointer(field, beyond), kind.as_pointer()))

    def head(self, name: str, kind: Any = INT) -> Any:
        return self.read("head", offset_of(HEAD, name), kind)

    def bundle(self, label: str, members: Members) -> tuple[BundleType, Any]:
        bundle = BundleType(label, {name: kind for name, (kind, _) in members.items()})
        values = [value for _, value in members.values()]
        return bundle, cgutils.make_anonymous_struct(
            self.builder, values, self.context.get_value_type(bundle)
        )

    def span(self, kind: SpanType, data: Any, shape: list[Any], **layout: Any) -> tuple[Any, Any]:
        return kind, make_span(self.context, self.builder, kind, data, shape, **layout)

    def samples(self, field: str, rows: int, writable: bool) -> tuple[Any, Any]:
        data = self.builder.gep(
            self.memories[field], [self.builder.mul(self.head("start"), INT(4))], inbounds=True
        )
        shape, strides = [INT(2), self.head("frames")][-rows:], [INT(ROW), INT(1)][-rows:]
        return self.span(
            SpanType(types.float32, rows, writable), data, shape, strides=strides, slack=INT(LANES)
        )

    def port(self, port: Port) -> tuple[Any, Any]:
        field, writable = f"port {port.name}", isinstance(port, Outlet)
        if port.kind is not Kind.NOTES:
            return self.samples(field, port.rows, writable)
        if not writable:
            due = self.builder.inttoptr(self.head("events"), POINTER)
            return self.span(SpanType(types.int64, writable=False), due, [self.head("event_count")])
        slots = self.builder.bitcast(self.memories[field], INT.as_pointer())
        self.builder.store(self.head("start"), self.builder.gep(slots, [INT(events.ORIGIN)]))
        return self.span(SpanType(types.int64), slots, [INT(events.EVENT_SLOTS)])

    def ports(self) -> Members:
        members = {name: (types.int64, self.head(name)) for name in ("frames", "clock", "seed", "channels")}
        members["rate"] = types.float64, self.head("rate", REAL)
        members["moving"] = types.boolean, self.builder.icmp_signed("!=", self.head("moving"), INT(0))
        ports = (*self.node.inlets.values(), *self.node.outlets.values())
        # A node's own port named tempo or beat wins.
        return members | self.musical_time() | {port.attribute: self.port(port) for port in ports}

    def musical_time(self) -> Members:
        """As `engine.runtime.transport.beat_at`. It is optimised away from a kernel that never asks."""
        builder, transport = self.builder, self.head("transport")

        def read(name: str, kind: Any = REAL) -> Any:
            place = builder.add(transport, INT(offset_of(TRANSPORT, name)))
            return builder.load(builder.inttoptr(place, kind.as_pointer()))

        elapsed = builder.sitofp(builder.sub(self.head("clock"), read("origin_frame", INT)), REAL)
        beats = builder.fdiv(builder.fmul(elapsed, read("tempo")), read("frames_per_minute"))
        return {
            "tempo": (types.float64, read("tempo")),
            "beat": (types.float64, builder.fadd(read("origin_beat"), beats)),
        }

    def params(self) -> Members:
        members: Members = {}
        for index, param in enumerate(self.node.params.values()):
            if param.pace is SIGNAL:
                members[param.attribute] = self.samples(f"signal {param.name}", 1, writable=False)
            else:
                place = index * KNOB.itemsize + offset_of(KNOB, "value")
                members[param.attribute] = types.float64, self.read("knobs", place, REAL)
        for constant in constants(self.node):
            kind = types.float64 if is_real(constant) else types.int64
            value = self.read(f"constant {constant.name}", kind=self.context.get_value_type(kind))
            members[constant.attribute] = kind, value
        return members

    def states(self) -> Members:
        members: Members = {}
        for state in self.node.states.values():
            dtype = from_dtype(state.dtype)
            data = self.memories[f"large {state.name}" if is_large(state) else f"state {state.name}"]
            if state.shape:
                shape = [INT(size) for size in state.shape]
                members[state.attribute] = self.span(SpanType(dtype, len(shape)), data, shape)
            else:
                kind = types.CPointer(dtype)
                members[state.attribute] = kind, self.builder.bitcast(data, self.context.get_value_type(kind))
        for array in self.node.declared_arrays.values():
            field = f"array {array.name}"
            kind = SpanType(from_dtype(array.dtype), array.dimensions, isinstance(array, Buffer))
            shape = [
                self.read(field, offset_of(self.layout[field], "shape") + 8 * axis)
                for axis in range(array.dimensions)
            ]
            members[array.attribute] = self.span(kind, self.memories[field], shape)
        return members
