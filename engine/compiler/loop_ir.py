"""Writes the IR that runs a feedback loop frame by frame, with each node's kernel inlined.

No node needs a second form for this. Each kernel is called with `io.frames` fixed at 1, its choices as
constants and its ports on the stack. The optimiser then removes the kernel's loops and spare vector lanes,
passes samples from node to node in registers, and moves work on steady knobs out of the loop:

    entry(group, start, frames, clock, faults):
        for each frame:
            for each node:
                inputs = what the runtime has mixed from outside the loop + the loop's own edges
                run its `process`
                if an output is not finite: faults[node] = why, and it is silent from here on
            hold each feedback edge's sample for the next frame

There are two copies of that loop. The steady one takes it that no SIGNAL parameter varies, and that the
edges whose depth was 1 still have it. `engine.runtime.fused` does all that happens once in a block.
"""

import math
from typing import Any, NamedTuple

from llvmlite import ir

from engine.api.node import Node
from engine.api.ports import Kind
from engine.api.sizes import LANES, ROW
from engine.compiler.emit import ENTRY
from engine.runtime.edges import FLOAT, LINE_OFFSET
from engine.runtime.fields import Layout, offset_of
from engine.runtime.records import (
    EDGE,
    EDGE_STATE,
    GROUP,
    HEAD,
    INLET,
    KNOB,
    NOT_FINITE,
    OUTLET,
    PROCESS,
    STEP,
    WRITE_INPUT,
)
from engine.runtime.state_block import block_layout, constants, is_real, pointer_fields

BYTE, LANE, INT, POINTER = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.PointerType()
SAMPLE, REAL = ir.FloatType(), ir.DoubleType()
SILENT_VECTOR = ir.VectorType(SAMPLE, LANES)(None)


class Link(NamedTuple):
    """An edge inside a loop. `position` is its place among the edges of its inlet."""

    position: int
    source: int
    outlet: str
    is_feedback: bool
    is_unity: bool


class Feed(NamedTuple):
    """What arrives at an inlet."""

    from_outside: bool
    links: tuple[Link, ...]


class Member(NamedTuple):
    """A node of a loop: its constants and a feed for each inlet, in order, and the outlets that are read."""

    node: type[Node]
    constants: tuple[float, ...]
    feeds: tuple[Feed, ...]
    outlets: tuple[str, ...]


Loop = tuple[Member, ...]
"""All that a loop's code depends on, in the order in which its nodes run. Knobs and ids are no part of it."""


def list_types(loop: Loop) -> list[type[Node]]:
    """Each node type once."""
    return list(dict.fromkeys(member.node for member in loop))


def name_kernel(number: int) -> str:
    """What the IR calls the hooks of a type in `list_types`."""
    return f"patcher_node_{number}"


def write_ir(loop: Loop) -> str:
    """A module that defines ENTRY, and declares a `name_kernel` for each type."""
    module = ir.Module()
    kernels = {
        node: ir.Function(
            module, ir.FunctionType(INT, [INT, INT, *[POINTER] * len(pointer_fields(node))]), name_kernel(n)
        )
        for n, node in enumerate(list_types(loop))
    }
    entry = ir.Function(module, ir.FunctionType(INT, [INT] * 5), ENTRY)
    builder = _Builder(entry.append_basic_block())
    group, start, frames, clock, faults = entry.args
    memories, is_steady = _find_memories(builder, loop, builder.inttoptr(group, POINTER))
    memories["faults"] = builder.inttoptr(faults, POINTER)
    with builder.if_else(is_steady) as branches:
        for branch, steady in zip(branches, (True, False), strict=True):
            function = _LoopWriter(module, loop, kernels, list(memories), steady).function
            with branch:
                builder.call(function, [start, frames, clock, *memories.values()])
    builder.ret(INT(0))
    return str(module)


class _Builder(ir.IRBuilder):
    """Reaches into records and rows."""

    def offset(self, base: Any, size: int) -> Any:
        return self.gep(base, [INT(size)], inbounds=True, source_etype=BYTE)

    def read(self, record: Any, layout: Layout, field: str, kind: Any = POINTER, index: int = 0) -> Any:
        return self.load(self.offset(record, index * layout.itemsize + offset_of(layout, field)), typ=kind)

    def sample(self, port: Any, row: int, frame: Any = INT(0)) -> Any:  # noqa: B008
        return self.gep(self.offset(port, FLOAT * ROW * row), [frame], inbounds=True, source_etype=SAMPLE)

    def reserve(self, size: int) -> Any:
        """Untyped memory on the stack."""
        memory = self.alloca(ir.ArrayType(BYTE, size))
        memory.align, memory.type = FLOAT * LANES, POINTER
        return memory

    def clear(self, memory: Any, size: Any) -> None:
        memset = self.module.declare_intrinsic("llvm.memset", [POINTER, INT])
        self.call(memset, [memory, BYTE(0), size, ir.IntType(1)(0)])


def _find_memories(builder: _Builder, loop: Loop, group: Any) -> tuple[dict[Any, Any], Any]:
    """Every address that the loop uses, by node number and name; and whether the loop is steady."""
    memories: dict[Any, Any] = {}
    steps, is_steady = builder.read(group, GROUP, "steps"), ir.IntType(1)(1)
    for n, member in enumerate(loop):
        node, layout = member.node, block_layout(member.node)
        block, inlets, outlets = (
            builder.read(steps, STEP, f, index=n) for f in ("head", "inlets", "outlets")
        )
        memories[n, "block"] = block
        moving = builder.read(block, HEAD, "moving", INT)
        is_steady = builder.and_(is_steady, builder.icmp_signed("==", moving, INT(0)))
        for field, is_indirect in pointer_fields(node).items():
            if not field.startswith("port "):
                place = builder.offset(block, offset_of(layout, field))
                memories[n, field] = builder.load(place, typ=POINTER) if is_indirect else place
        for index, name in enumerate(node.outlets):
            memories[n, name, "samples"] = builder.read(outlets, OUTLET, "data", index=index)
        for index, (name, feed) in enumerate(zip(node.inlets, member.feeds, strict=True)):
            if feed.from_outside:
                memories[n, name, "samples"] = builder.read(inlets, INLET, "mix", index=index)
            edges = builder.read(inlets, INLET, "edges", index=index)
            for link in feed.links:
                state = memories[n, name, link] = builder.read(edges, EDGE, "state", index=link.position)
                if link.is_unity:
                    gain = builder.read(state, EDGE_STATE, "target", REAL)
                    is_steady = builder.and_(is_steady, builder.fcmp_ordered("==", gain, REAL(1)))
    return memories, is_steady


class _LoopWriter:
    """Writes one copy of the loop, as a function whose memories are `noalias` arguments."""

    def __init__(
        self, module: Any, loop: Loop, kernels: dict[type[Node], Any], keys: list[Any], is_steady: bool
    ) -> None:
        kind = ir.FunctionType(ir.VoidType(), [INT] * 3 + [POINTER] * len(keys))
        self.function = ir.Function(module, kind, "steady" if is_steady else "moving")
        self.function.attributes.add("noinline")
        self._start, self._frames, self._clock, *pointers = self.function.args
        for key, pointer in zip(keys, pointers, strict=True):
            pointer.add_attribute("noalias")
            if len(key) == 2 and key[1].startswith("state "):
                # A state that is read only on some branch can then be read before the loop.
                pointer.attributes.dereferenceable = block_layout(loop[key[0]].node)[key[1]].itemsize
        self._loop, self._kernels, self._is_steady = loop, kernels, is_steady
        self._memories = dict(zip(keys, pointers, strict=True))
        self._builder = builder = _Builder(self.function.append_basic_block())
        self._ports: dict[tuple[int, str], Any] = {}
        self._gains: dict[Any, Any] = {}
        self._held: dict[Any, Any] = {}
        self._outputs: dict[tuple[int, str], list[Any]] = {}
        self._blocks = [self._copy_block(n, member) for n, member in enumerate(loop)]
        self._limits = [self._make_limit(n) for n in range(len(loop))]
        for n, member in enumerate(loop):
            self._prepare_ports(n, member)

        before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        end = builder.add(self._start, self._frames)
        builder.branch(body)
        builder.position_at_end(body)
        frame = self._frame = builder.phi(INT)
        for n, member in enumerate(loop):
            self._run_member(n, member)
        for (_, _, link), held in self._held.items():
            for row, value in enumerate(self._outputs[link.source, link.outlet]):
                builder.store(value, builder.sample(held, row))
        following = builder.add(frame, INT(1))
        frame.add_incoming(self._start, before)
        frame.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, end), body, after)
        builder.position_at_end(after)
        builder.ret_void()

    def _copy_block(self, n: int, member: Member) -> Any:
        """The part of a state block that a kernel only reads, on the stack, where constants can be folded."""
        builder, layout = self._builder, block_layout(member.node)
        knobs, block = offset_of(layout, "knobs"), self._memories[n, "block"]
        values = range(knobs + offset_of(KNOB, "value"), knobs + layout["knobs"].itemsize, KNOB.itemsize)
        known = {offset_of(HEAD, name): INT(0) for name in ("start", "moving", "event_count")}
        known[offset_of(HEAD, "frames")] = INT(1)
        for constant, value in zip(constants(member.node), member.constants, strict=True):
            known[offset_of(layout, f"constant {constant.name}")] = (REAL if is_real(constant) else INT)(
                value
            )
        read = [offset_of(HEAD, name) for name in ("seed", "channels", "events", "transport", "rate")]
        copy = builder.reserve(knobs + layout["knobs"].itemsize)
        for place in (*read, *range(HEAD.itemsize, knobs, INT.width // 8), *values):
            if place not in known:
                known[place] = builder.load(builder.offset(block, place), typ=INT)
        for place, value in known.items():
            builder.store(value, builder.offset(copy, place))
        return copy

    def _fault(self, n: int) -> Any:
        return self._builder.gep(self._memories["faults"], [INT(n)], source_etype=INT)

    def _make_limit(self, n: int) -> Any:
        """What a node's samples must stay below: infinity, or once it has failed, zero."""
        builder = self._builder
        limit = builder.alloca(SAMPLE)
        has_failed = builder.icmp_signed("!=", builder.load(self._fault(n), typ=INT), INT(0))
        builder.store(builder.select(has_failed, SAMPLE(0), SAMPLE(math.inf)), limit)
        return limit

    def _prepare_ports(self, n: int, member: Member) -> None:
        builder, node = self._builder, member.node
        for field in pointer_fields(node):
            if field.startswith(("port ", "signal ")):
                port = self._ports[n, field] = builder.reserve(2 * FLOAT * ROW)
                builder.clear(port, INT(2 * FLOAT * ROW))
        # What nothing reads is never computed, but is still measured.
        for name, outlet in node.outlets.items():
            for row in range(0 if name in member.outlets else outlet.rows):
                samples = builder.sample(self._memories[n, name, "samples"], row, self._start)
                builder.clear(samples, builder.mul(self._frames, INT(FLOAT)))
        for name, feed in zip(node.inlets, member.feeds, strict=True):
            for link in feed.links:
                state = self._memories[n, name, link]
                if link.is_feedback:
                    self._held[n, name, link] = builder.offset(state, LINE_OFFSET)
                if not (link.is_unity and self._is_steady):
                    gain = builder.read(state, EDGE_STATE, "target", REAL)
                    self._gains[n, name, link] = builder.fptrunc(gain, SAMPLE)

    def _run_member(self, n: int, member: Member) -> None:
        builder, node, block = self._builder, member.node, self._blocks[n]
        for (name, inlet), feed in zip(node.inlets.items(), member.feeds, strict=True):
            if inlet.kind is not Kind.NOTES:
                self._fill_port(n, f"port {name}", self._mix(n, name, inlet.rows, feed))
        for name, outlet in node.outlets.items():
            self._fill_port(n, f"port {name}", [SAMPLE(0)] * outlet.rows)
        builder.store(builder.add(self._clock, self._frame), builder.offset(block, offset_of(HEAD, "clock")))
        memories = [self._find_argument(n, field) for field in pointer_fields(node)]
        hooks = INT(WRITE_INPUT | PROCESS)
        status = builder.call(self._kernels[node], [builder.ptrtoint(block, INT), hooks, *memories])
        self._guard(n, member, status)
        for name in member.outlets:
            self._outputs[n, name] = self._read_rows(self._ports[n, f"port {name}"], node.outlets[name].rows)
            for row, value in enumerate(self._outputs[n, name]):
                builder.store(value, builder.sample(self._memories[n, name, "samples"], row, self._frame))

    def _find_argument(self, n: int, field: str) -> Any:
        if field.startswith("signal "):
            frame = INT(0) if self._is_steady else self._frame
            self._fill_port(n, field, self._read_rows(self._memories[n, field], 1, frame))
        return self._ports.get((n, field)) or self._memories[n, field]

    def _read_rows(self, port: Any, rows: int, frame: Any = INT(0)) -> list[Any]:  # noqa: B008
        return [self._builder.load(self._builder.sample(port, row, frame), typ=SAMPLE) for row in range(rows)]

    def _fill_port(self, n: int, field: str, samples: list[Any]) -> None:
        """Whole vectors, so that nothing of the last frame lingers in their other lanes."""
        builder = self._builder
        for row, value in enumerate(samples):
            vector = builder.insert_element(SILENT_VECTOR, value, LANE(0))
            builder.store(vector, builder.sample(self._ports[n, field], row))

    def _mix(self, n: int, name: str, rows: int, feed: Feed) -> list[Any]:
        """As `engine.runtime.edges.gather_signal`."""
        builder, terms = self._builder, []
        if feed.from_outside:
            terms.append(self._read_rows(self._memories[n, name, "samples"], rows, self._frame))
        # Held samples are ready sooner, so adding them first shortens the wait.
        for link in sorted(feed.links, key=lambda link: (not link.is_feedback, link.source)):
            if link.is_feedback:
                source_rows = self._loop[link.source].node.outlets[link.outlet].rows
                samples = self._read_rows(self._held[n, name, link], source_rows)
            else:
                samples = self._outputs[link.source, link.outlet]
            if gain := self._gains.get((n, name, link)):
                samples = [builder.fmul(gain, each, flags=["contract"]) for each in samples]
            if len(samples) > rows:
                samples = [builder.fmul(SAMPLE(0.5), builder.fadd(*samples))]
            terms.append(samples * (rows // len(samples)))
        total, *others = terms or [[SAMPLE(0)] * rows]
        for term in others:
            total = [builder.fadd(*pair, flags=["contract"]) for pair in zip(total, term, strict=True)]
        return total

    def _guard(self, n: int, member: Member, status: Any) -> None:
        """A branch rather than a select, so that the next node need not wait for the test."""
        builder, limit = self._builder, self._builder.load(self._limits[n])
        fabs = builder.module.declare_intrinsic("llvm.fabs", [SAMPLE])
        has_failed = has_status = builder.icmp_signed("!=", status, INT(0))
        for name in member.outlets:
            for value in self._read_rows(self._ports[n, f"port {name}"], member.node.outlets[name].rows):
                is_outside = builder.fcmp_unordered(">=", builder.call(fabs, [value]), limit)
                has_failed = builder.or_(has_failed, is_outside)
        with builder.if_then(has_failed, likely=False):
            with builder.if_then(builder.fcmp_ordered(">", limit, SAMPLE(0))):
                code = builder.select(has_status, status, INT(NOT_FINITE))
                # Atomic, or the optimiser would keep it in a register and turn the branch into a select.
                builder.atomic_rmw("xchg", self._fault(n), code, "monotonic")
            builder.store(SAMPLE(0), self._limits[n])
            for name in member.outlets:
                self._fill_port(n, f"port {name}", [SAMPLE(0)] * member.node.outlets[name].rows)
