"""Settles a graph's order, feedback, latency and widths."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from engine.api.node import Node, read_attribute
from engine.api.ports import Kind
from engine.api.state import Buffer
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph
from engine.graph.ordering import NodePair, Topology, deferred_edges, feedback_edges, run_order


@dataclass
class Schedule:
    """How a graph runs."""

    order: list[list[str]]
    """Groups of node ids. A group is one node, or a feedback loop that runs sample by sample."""
    feedback: set[NodePair]
    """(source, destination) pairs whose cables close a loop, and so are one sample late."""
    unit_delayed: set[NodePair] = field(default_factory=set)
    """The feedback edges of loops that run frame by frame. The others are a one-frame entry in `delays`."""
    deferred: set[NodePair] = field(default_factory=set)
    """Edges into the pure delays that let their loop run many frames at a time."""
    delays: dict[Edge, int] = field(default_factory=dict)
    """Delay compensation: frames by which edges are delayed to meet slower parallel paths."""
    widths: dict[str, int] = field(default_factory=dict)
    """Channels of audio that reach each node."""
    latency: int = 0
    measure_tail: Callable[[], float] = field(default=float, compare=False, repr=False)

    @functools.cached_property
    def tail_seconds(self) -> float:
        """The longest silence after which the graph may still sound. No edit waits for it."""
        return self.measure_tail()


def schedule(
    graph: Graph, nodes: Mapping[str, Node], input_channels: int, topology: Topology | None = None
) -> Schedule:
    """Schedules a pruned graph whose nodes have been prepared. Give it the same `topology` at each edit."""
    topology = topology or Topology()
    topology.follow(graph)
    network, groups, plan = topology.network, topology.groups, Schedule([], set())
    for loop in topology.loops:
        closing = feedback_edges(graph, loop)
        deferred = deferred_edges(graph, loop, closing)
        plan.feedback |= closing
        plan.deferred |= deferred
        plan.unit_delayed |= set() if deferred else closing
    plan.order = run_order(network, groups, plan.feedback)
    arriving: dict[str, list[Edge]] = defaultdict(list)
    for edge in graph.edges:
        arriving[edge.destination].append(edge)
    _settle_widths(plan, arriving, nodes, input_channels)
    plan.measure_tail = functools.partial(_measure_tail, plan.order, arriving, nodes)
    if any(node.latency for node in nodes.values()):
        _compensate_delays(plan, arriving, nodes)
    if plan.deferred:
        plan.order = run_order(network, groups, plan.unit_delayed | plan.deferred)
        late = plan.feedback - plan.unit_delayed
        plan.delays |= {edge: 1 for edge in graph.edges if (edge.source, edge.destination) in late}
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
                for edge in arriving[name] if widths[name] == 1 else ():
                    inlet = nodes[name].inlets.get(edge.inlet)
                    is_main = inlet is not None and inlet.rows == 2 and not inlet.normal
                    if is_main and outlet_width(nodes[edge.source], edge.outlet, widths[edge.source]) == 2:
                        widths[name], widening = 2, len(group) > 1


def _estimate_tail(node: Node) -> float:
    """A node that declares no tail can still delay a sound by as many samples as it has room for."""
    declared = read_attribute(node, "tail_seconds")
    if declared is not None:
        return float(declared)
    buffers = (array for name, array in node.arrays.items() if isinstance(node.declared_arrays[name], Buffer))
    sizes = (*(array.size for array in buffers), *(math.prod(state.shape) for state in node.states.values()))
    return sum(sizes) / node.sample_rate


def _measure_tail(
    order: list[list[str]], arriving: Mapping[str, list[Edge]], nodes: Mapping[str, Node]
) -> float:
    tails: dict[str, float] = {}
    for group in order:
        for name in group:
            before = max((tails.get(edge.source, 0.0) for edge in arriving[name]), default=0.0)
            tails[name] = before + _estimate_tail(nodes[name])
    return tails[HOST_OUT]


def _compensate_delays(plan: Schedule, arriving: Mapping[str, list[Edge]], nodes: Mapping[str, Node]) -> None:
    # Knobs and LFOs belong to no moment of the input, so they have no entry here and are never delayed.
    ready: dict[str, int] = {}
    for group in plan.order:
        for name in group:
            node = nodes[name]
            timed = [
                edge
                for edge in arriving[name]
                if edge.source in ready and (edge.source, name) not in plan.feedback
            ]
            if not timed and all(port.kind in (Kind.CONTROL, Kind.GATE) for port in node.outlets.values()):
                continue
            start = max((ready[edge.source] for edge in timed), default=0)
            ready[name] = start + node.latency
            for edge in timed:
                is_notes = nodes[edge.source].outlets[edge.outlet].kind is Kind.NOTES
                # Delaying an edge inside a loop would change the loop's pitch.
                if ready[edge.source] < start and not (is_notes or edge.curve or edge.source in group):
                    plan.delays[edge] = start - ready[edge.source]
    plan.latency = ready.get(HOST_OUT, 0)
