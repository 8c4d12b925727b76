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


class Passage(Node):
    """A node that only copies its one audio input to its one output, so that a program may leave it out."""

    tail_seconds = 0.0


class Through(Passage):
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
    nodes, wires = dict(graph.nodes), []
    for name, node in bypassed.items():
        inlet = main_inlet(node)
        nodes[name] = Spec(NotesThrough if inlet and inlet.kind is Kind.NOTES else Through)
    for wire in graph.wires:
        if node_before := bypassed.get(wire.source):
            inlet = main_inlet(node_before)
            if inlet is None or node_before.outlets[wire.outlet].kind is not inlet.kind:
                continue
            wire = wire._replace(outlet="out")
        if node_after := bypassed.get(wire.destination):
            inlet = main_inlet(node_after)
            if inlet is None or wire.inlet != inlet.name:
                continue
            wire = wire._replace(inlet="in")
        wires.append(wire)
    return Graph(nodes, wires + _normalled(nodes, wires))


def _normalled(nodes: dict[str, Spec], wires: list[Edge]) -> list[Edge]:
    cabled = {(wire.destination, wire.inlet) for wire in wires}
    return [
        wire._replace(inlet=inlet.name)
        for wire in wires
        for inlet in nodes[wire.destination].type.inlets.values()
        if inlet.normal == wire.inlet and (wire.destination, inlet.name) not in cabled
    ]
