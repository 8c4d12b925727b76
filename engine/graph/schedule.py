"""Settles a graph's order, feedback, latency and widths."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import networkx as nx

from engine.api.node import Node
from engine.api.ports import Kind
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph
from engine.graph.ordering import NodePair, absorbing_edges, closing_edges, loops, run_order


@dataclass
class Schedule:
    """How a graph runs."""

    order: list[list[str]]
    """Groups of node ids. A group is one node, or a feedback loop that runs sample by sample."""
    feedback: set[NodePair]
    """(source, destination) pairs whose cables close a loop, and so are one sample late."""
    held: set[NodePair] = field(default_factory=set)
    """The feedback edges of loops that run frame by frame. The others are a one-frame entry in `delays`."""
    absorbed: set[NodePair] = field(default_factory=set)
    """Edges into the pure delays that let their loop run many frames at a time."""
    delays: dict[Edge, int] = field(default_factory=dict)
    """Frames by which cables are held back to meet slower parallel paths."""
    widths: dict[str, int] = field(default_factory=dict)
    """Channels of audio that reach each node."""
    latency: int = 0
    tail_seconds: float = 0.0
    """The longest silence after which the graph may still speak, in seconds."""


def schedule(graph: Graph, network: nx.DiGraph, nodes: Mapping[str, Node], input_channels: int) -> Schedule:
    """Schedules a pruned graph whose nodes have been prepared."""
    cycles = loops(network)
    plan = Schedule([], set())
    for loop in cycles:
        closing = closing_edges(graph, loop)
        absorbing = absorbing_edges(graph, loop, closing)
        plan.feedback |= closing
        plan.absorbed |= absorbing
        plan.held |= set() if absorbing else closing
    plan.order = run_order(network, cycles, plan.feedback)
    arriving: dict[str, list[Edge]] = defaultdict(list)
    for wire in graph.wires:
        arriving[wire.destination].append(wire)
    _settle_widths(plan, arriving, nodes, input_channels)
    _settle_memory(plan, arriving, nodes)
    if any(node.latency for node in nodes.values()):
        _align(plan, arriving, nodes)
    if plan.absorbed:
        plan.order = run_order(network, cycles, plan.held | plan.absorbed)
        late = plan.feedback - plan.held
        plan.delays |= {wire: 1 for wire in graph.wires if (wire.source, wire.destination) in late}
    return plan


def outlet_width(node: Node, outlet: str, input_width: int) -> int:
    """Channels that an output carries."""
    return node.outlets[outlet].channels or (2 if node.widens else input_width)


def _settle_widths(
    plan: Schedule, arriving: Mapping[str, list[Edge]], nodes: Mapping[str, Node], input_channels: int
) -> None:
    widths = plan.widths = dict.fromkeys(nodes, 1) | {HOST_IN: max(input_channels, 1)}
    for group in plan.order:
        widening = True
        while widening:
            widening = False
            for name in group:
                for wire in arriving[name] if widths[name] == 1 else ():
                    inlet = nodes[name].inlets.get(wire.inlet)
                    is_main = inlet is not None and inlet.rows == 2 and not inlet.normal
                    if is_main and outlet_width(nodes[wire.source], wire.outlet, widths[wire.source]) == 2:
                        widths[name], widening = 2, len(group) > 1


def _settle_memory(plan: Schedule, arriving: Mapping[str, list[Edge]], nodes: Mapping[str, Node]) -> None:
    held: dict[str, float] = {}
    for group in plan.order:
        for name in group:
            before = max((held.get(wire.source, 0.0) for wire in arriving[name]), default=0.0)
            held[name] = before + (nodes[name].tail_seconds or 0.0)
    plan.tail_seconds = held[HOST_OUT]


def _align(plan: Schedule, arriving: Mapping[str, list[Edge]], nodes: Mapping[str, Node]) -> None:
    # Knobs and LFOs belong to no moment of the input, so they have no entry here and are never held back.
    ready: dict[str, int] = {}
    for group in plan.order:
        for name in group:
            node = nodes[name]
            timed = [
                wire
                for wire in arriving[name]
                if wire.source in ready and (wire.source, name) not in plan.feedback
            ]
            if not timed and all(port.kind in (Kind.CONTROL, Kind.GATE) for port in node.outlets.values()):
                continue
            start = max((ready[wire.source] for wire in timed), default=0)
            ready[name] = start + node.latency
            for wire in timed:
                is_notes = nodes[wire.source].outlets[wire.outlet].kind is Kind.NOTES
                # Holding back a cable inside a loop would change the loop's pitch.
                if ready[wire.source] < start and not (is_notes or wire.curve or wire.source in group):
                    plan.delays[wire] = start - ready[wire.source]
    plan.latency = ready.get(HOST_OUT, 0)
