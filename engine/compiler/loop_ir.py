"""Writes the IR that runs a feedback loop frame by frame, with each node's kernel inlined.

It joins the nodes' `frame_forms` through ports on the stack. The optimiser passes samples from node to node
in registers, and moves work on steady knobs out of the loop:

    entry(group, start, frames, clock, faults):
        for each frame:
            for each node:
                inputs = what the runtime has mixed from outside the loop + the loop's own edges
                run its `process`
                if an output is not finite: faults[node] = why, and it is silent from here on
            hold each feedback edge's sample for the next frame

There are two copies of that loop, and the steady one takes it that no SIGNAL parameter varies. Both leave out
a depth of 1, so a call for no frames asks whether those depths still hold. `engine.runtime.fused` does all
that happens once in a block.
"""

from itertools import chain
from typing import Any, NamedTuple

from llvmlite import ir

from engine.api.node import Node
from engine.api.ports import Kind
from engine.api.sizes import LANES, ROW
from engine.compiler.emit import ENTRY
from engine.compiler.frame_forms import Form, declare_form
from engine.compiler.ir_builder import INT, LANE, POINTER, REAL, SAMPLE, Builder
from engine.runtime.edges import FLOAT, LINE_OFFSET
from engine.runtime.fields import offset_of
from engine.runtime.measure import INFINITY_BITS
from engine.runtime.records import (
    EDGE,
    EDGE_STATE,
    GROUP,
    HEAD,
    INLET,
    NOT_FINITE,
    OUTLET,
    STEP,
)
from engine.runtime.state_block import block_layout, pointer_fields

PAIR, PAIR_BITS = ir.VectorType(SAMPLE, 2), ir.VectorType(LANE, 2)
EXPONENTS = PAIR_BITS([INFINITY_BITS] * 2)
SILENT_VECTOR = ir.VectorType(SAMPLE, LANES)(None)


class Link(NamedTuple):
    """An edge inside a loop. `position` is its place among the edges of its inlet."""

    position: int
    source: int
    outlet: str
    is_feedback: bool
    is_unity: bool


class LoopFeed(NamedTuple):
    """What arrives at an inlet."""

    from_outside: bool
    links: tuple[Link, ...]


class Member(NamedTuple):
    """A node of a loop: a feed for each inlet in order, and the outlets that are read."""

    form: Form
    feeds: tuple[LoopFeed, ...]
    outlets: tuple[str, ...]


Loop = tuple[Member, ...]
"""All that a loop's code depends on, in the order in which its nodes run. Knobs and ids are no part of it."""


def list_forms(loop: Loop) -> list[Form]:
    """Each form once."""
    return list(dict.fromkeys(member.form for member in loop))


def write_loop(loop: Loop) -> str:
    """A module that defines ENTRY, and declares the functions of `write_forms`."""
    module = ir.Module()
    forms = {form: declare_form(module, number, form) for number, form in enumerate(list_forms(loop))}
    entry = ir.Function(module, ir.FunctionType(INT, [INT] * 5), ENTRY)
    builder = Builder(entry.append_basic_block())
    group, start, frames, clock, faults = entry.args
    steps = builder.read(builder.inttoptr(group, POINTER), GROUP, "steps")
    with builder.if_then(builder.icmp_signed("==", frames, INT(0))):
        builder.ret(builder.zext(_check_depths(builder, loop, _find_memories(builder, loop, steps)), INT))
    memories, moving = _find_memories(builder, loop, steps), INT(0)
    for n in range(len(loop)):
        moving = builder.or_(moving, builder.read(memories[n, "block"], HEAD, "moving", INT))
    memories["faults"] = builder.inttoptr(faults, POINTER)
    with builder.if_else(builder.icmp_signed("==", moving, INT(0))) as branches:
        for branch, steady in zip(branches, (True, False), strict=True):
            function = _LoopWriter(module, loop, forms, list(memories), steady).function
            with branch:
                builder.call(function, [start, frames, clock, *memories.values()])
    builder.ret(INT(0))
    return str(module)


def _find_memories(builder: Builder, loop: Loop, steps: Any) -> dict[Any, Any]:
    """Every address that the loop uses, by node number and name."""
    memories: dict[Any, Any] = {}
    for n, member in enumerate(loop):
        node, layout = member.form.node, block_layout(member.form.node)
        block, inlets, outlets = (
            builder.read(steps, STEP, f, index=n) for f in ("head", "inlets", "outlets")
        )
        memories[n, "block"] = block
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
                memories[n, name, link] = builder.read(edges, EDGE, "state", index=link.position)
    return memories


def _check_depths(builder: Builder, loop: Loop, memories: dict[Any, Any]) -> Any:
    all_hold = ir.IntType(1)(1)
    for n, member in enumerate(loop):
        for name, feed in zip(member.form.node.inlets, member.feeds, strict=True):
            for link in (link for link in feed.links if link.is_unity):
                depth = builder.read(memories[n, name, link], EDGE_STATE, "target", REAL)
                all_hold = builder.and_(all_hold, builder.fcmp_ordered("==", depth, REAL(1)))
    return all_hold


class _LoopWriter:
    """Writes one copy of the loop, as a function whose memories are `noalias` arguments."""

    def __init__(
        self, module: Any, loop: Loop, forms: dict[Form, Any], keys: list[Any], is_steady: bool
    ) -> None:
        kind = ir.FunctionType(ir.VoidType(), [INT] * 3 + [POINTER] * len(keys))
        self.function = ir.Function(module, kind, "steady" if is_steady else "moving")
        self.function.attributes.add("noinline")
        self._start, self._frames, self._clock, *pointers = self.function.args
        self._memories = dict(zip(keys, pointers, strict=True))
        for pointer in pointers:
            pointer.add_attribute("noalias")
        for n, member in enumerate(loop):
            # What a kernel reads only on some branch can then be read before the loop.
            layout = block_layout(member.form.node)
            self._memories[n, "block"].attributes.dereferenceable = layout.itemsize
            for name in (name for name in layout.names or () if name.startswith("state ")):
                self._memories[n, name].attributes.dereferenceable = layout[name].itemsize
        self._loop, self._forms, self._is_steady = loop, forms, is_steady
        self._builder = builder = Builder(self.function.append_basic_block())
        self._ports: dict[tuple[type[Node], str], Any] = {}
        self._gains: dict[Any, Any] = {}
        self._held: dict[Any, Any] = {}
        self._outputs: dict[tuple[int, str], list[Any]] = {}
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

    def _fault(self, n: int) -> Any:
        return self._builder.gep(self._memories["faults"], [INT(n)], source_etype=INT)

    def _prepare_ports(self, n: int, member: Member) -> None:
        builder, node = self._builder, member.form.node
        for field in pointer_fields(node):
            # Nodes of a type take turns with one set of ports, to spare the stack.
            if field.startswith(("port ", "signal ")) and (node, field) not in self._ports:
                port = self._ports[node, field] = builder.reserve(2 * FLOAT * ROW)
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
                if not link.is_unity:
                    gain = builder.read(state, EDGE_STATE, "target", REAL)
                    self._gains[n, name, link] = builder.fptrunc(gain, SAMPLE)

    def _run_member(self, n: int, member: Member) -> None:
        builder, node = self._builder, member.form.node
        for (name, inlet), feed in zip(node.inlets.items(), member.feeds, strict=True):
            if inlet.kind is not Kind.NOTES:
                self._fill_port(node, f"port {name}", self._mix(n, name, inlet.rows, feed))
        for name, outlet in node.outlets.items():
            self._fill_port(node, f"port {name}", [SAMPLE(0)] * outlet.rows)
        memories = [self._find_argument(n, node, field) for field in pointer_fields(node)]
        clock = builder.add(self._clock, self._frame)
        status = builder.call(self._forms[member.form], [clock, self._memories[n, "block"], *memories])
        outputs = [
            self._read_rows(self._ports[node, f"port {name}"], node.outlets[name].rows)
            for name in member.outlets
        ]
        for name, samples in zip(member.outlets, self._guard(n, status, outputs), strict=True):
            self._outputs[n, name] = samples
            for row, value in enumerate(self._outputs[n, name]):
                builder.store(value, builder.sample(self._memories[n, name, "samples"], row, self._frame))

    def _find_argument(self, n: int, node: type[Node], field: str) -> Any:
        if field.startswith("signal "):
            frame = INT(0) if self._is_steady else self._frame
            self._fill_port(node, field, self._read_rows(self._memories[n, field], 1, frame))
        return self._ports.get((node, field)) or self._memories[n, field]

    def _read_rows(self, port: Any, rows: int, frame: Any = INT(0)) -> list[Any]:  # noqa: B008
        return [self._builder.load(self._builder.sample(port, row, frame), typ=SAMPLE) for row in range(rows)]

    def _fill_port(self, node: type[Node], field: str, samples: list[Any]) -> None:
        """Whole vectors, so that nothing of the last frame lingers in their other lanes."""
        builder = self._builder
        for row, value in enumerate(samples):
            vector = builder.insert_element(SILENT_VECTOR, value, LANE(0))
            builder.store(vector, builder.sample(self._ports[node, field], row))

    def _mix(self, n: int, name: str, rows: int, feed: LoopFeed) -> list[Any]:
        """As `engine.runtime.edges.gather_signal`."""
        builder, terms = self._builder, []
        if feed.from_outside:
            terms.append(self._read_rows(self._memories[n, name, "samples"], rows, self._frame))
        # Held samples are ready sooner, so adding them first shortens the wait.
        for link in sorted(feed.links, key=lambda link: (not link.is_feedback, link.source)):
            if link.is_feedback:
                source_rows = self._loop[link.source].form.node.outlets[link.outlet].rows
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

    def _guard(self, n: int, status: Any, outputs: list[list[Any]]) -> list[list[Any]]:
        """A node's outputs, or silence once it has failed. It branches, so the next node need not wait."""
        builder = self._builder
        earlier = builder.load(self._fault(n), typ=INT)
        has_failed = builder.icmp_signed("!=", builder.or_(earlier, status), INT(0))
        for samples in outputs:
            left = builder.insert_element(PAIR(None), samples[0], LANE(0))
            pair = builder.insert_element(left, samples[-1], LANE(1))
            exponents = builder.and_(builder.bitcast(pair, PAIR_BITS), EXPONENTS)
            overflows = builder.bitcast(builder.icmp_signed("==", exponents, EXPONENTS), ir.IntType(2))
            has_failed = builder.or_(has_failed, builder.icmp_signed("!=", overflows, overflows.type(0)))
        passed = builder.block
        with builder.if_then(has_failed, likely=False):
            failed, code = builder.block, INT(NOT_FINITE)
            for cause in (status, earlier):
                code = builder.select(builder.icmp_signed("!=", cause, INT(0)), cause, code)
            # Atomic, or the optimiser would keep it in a register and turn the branch into a select.
            builder.atomic_rmw("xchg", self._fault(n), code, "monotonic")
        guarded = [[builder.phi(SAMPLE) for _ in samples] for samples in outputs]
        for phi, sample in zip(chain(*guarded), chain(*outputs), strict=True):
            phi.add_incoming(sample, passed)
            phi.add_incoming(SAMPLE(0), failed)
        return guarded
