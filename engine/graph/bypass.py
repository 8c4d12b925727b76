"""Bypass and normalled inputs, done by rewiring so that they fade like any other edit."""

from collections.abc import Set

from engine.api.events import send
from engine.api.kernel import Params, Ports, Span, States, kernel
from engine.api.node import Node
from engine.api.ports import AudioIn, AudioOut, Inlet, Kind, NotesIn, NotesOut
from engine.api.simd import load, store
from engine.api.sizes import LANES
from engine.graph.flat import Edge, Graph, Spec


@kernel
def pass_on(given: Span, wanted: Span) -> None:
    """Copies one stereo port to another."""
    for i in range(0, given.shape[1], LANES):
        for channel in range(2):
            store(wanted[channel], i, load(given[channel], i, LANES))


class Passthrough(Node):
    """A node that only copies its one audio input to its one output, so that a program may leave it out."""

    tail_seconds = 0.0


class Through(Passthrough):
    """Stands where a bypassed node stood."""

    in_ = AudioIn()
    out = AudioOut()

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pass_on(io.in_, io.out)


class NotesThrough(Node):
    """Stands where a bypassed node that handles notes stood."""

    in_ = NotesIn()
    out = NotesOut()
    tail_seconds = 0.0

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.in_)):
            send(io.out, 0, io.in_[index])


def main_inlet(node: type[Node]) -> Inlet | None:
    """The input that a bypass passes on, to every output of its kind."""
    return node.inlets.get("in") or next(iter(node.inlets.values()), None)


def rewire(graph: Graph, also_bypassed: Set[str]) -> Graph:
    """The graph with stand-ins for bypassed nodes, and with empty normalled inputs connected."""
    bypassed = {name: spec.type for name, spec in graph.nodes.items() if spec.bypass or name in also_bypassed}
    nodes, edges = dict(graph.nodes), [] if bypassed else graph.edges
    for name, node in bypassed.items():
        inlet = main_inlet(node)
        nodes[name] = Spec(NotesThrough if inlet and inlet.kind is Kind.NOTES else Through)
    for edge in graph.edges if bypassed else ():
        if node_before := bypassed.get(edge.source):
            inlet = main_inlet(node_before)
            if inlet is None or node_before.outlets[edge.outlet].kind is not inlet.kind:
                continue
            edge = edge._replace(outlet="out")
        if node_after := bypassed.get(edge.destination):
            inlet = main_inlet(node_after)
            if inlet is None or edge.inlet != inlet.name:
                continue
            edge = edge._replace(inlet="in")
        edges.append(edge)
    return Graph(nodes, edges + _add_normalled_edges(nodes, edges))


def _add_normalled_edges(nodes: dict[str, Spec], edges: list[Edge]) -> list[Edge]:
    types = {
        each
        for each in {spec.type for spec in nodes.values()}
        if any(port.normal for port in each.inlets.values())
    }
    edges = [edge for edge in edges if nodes[edge.destination].type in types] if types else []
    cabled = {(edge.destination, edge.inlet) for edge in edges}
    return [
        edge._replace(inlet=inlet.name)
        for edge in edges
        for inlet in nodes[edge.destination].type.inlets.values()
        if inlet.normal == edge.inlet and (edge.destination, inlet.name) not in cabled
    ]
