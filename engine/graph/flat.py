"""The flat graph: what is left of a patch once its subpatches and macros are expanded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.api.node import Node
from engine.api.ports import AudioIn, AudioOut, NotesOut
from engine.api.sizes import DEFAULT_TEMPO
from engine.graph.curves import Curve

HOST_IN, HOST_OUT = "<in>", "<out>"
"""The ids of the graph's two ends: `HostIn` with its `audio` and `notes`, and `HostOut` with its `audio`."""


class HostIn(Node):
    """Where the device, or the file being rendered, enters the graph."""

    audio = AudioOut()
    notes = NotesOut()


class HostOut(Node):
    """Where sound leaves the graph."""

    audio = AudioIn()


class Spec(NamedTuple):
    """One node: its type and its checked settings. What is left out takes its default."""

    type: type[Node]
    settings: Mapping[str, Any] = {}
    bypass: bool = False


class Edge(NamedTuple):
    """One cable, from an output to an input or a parameter.

    With a `curve`, the cable adds the curve's height at the signal, in the parameter's own unit.
    """

    source: str
    outlet: str
    destination: str
    inlet: str
    depth: float = 1.0
    curve: Curve = ()


def _ends() -> dict[str, Spec]:
    return {HOST_IN: Spec(HostIn), HOST_OUT: Spec(HostOut)}


@dataclass
class Graph:
    """Nodes by id, and the edges between them. Whoever builds one has checked its names and kinds."""

    nodes: dict[str, Spec] = field(default_factory=_ends)
    edges: list[Edge] = field(default_factory=list)
    tempo: float = DEFAULT_TEMPO
