"""Names the cables that close a patch's loops as the user drew them, rather than as they were flattened."""

import itertools
from collections.abc import Iterator, Set
from typing import NamedTuple

import networkx as nx

from engine.graph.flat import Graph
from engine.graph.ordering import NodePair, connections
from patcher.model.addresses import get_value, open_subpatch
from patcher.model.data import PatchData
from patcher.model.flatten import Flat
from patcher.model.interface import SUBPATCH
from patcher.model.parts import split


class _DrawnCable(NamedTuple):
    depth: int
    """How many subpatches it lies in."""
    ends: NodePair
    """The paths of its nodes, which are the same for every voice."""


def name_feedback(patch: PatchData, flat: Flat, graph: Graph, feedback: Set[NodePair]) -> list[NodePair]:
    """The source and destination of each cable that stands for some `feedback` edges of the graph.

    A loop around a subpatch may be closed by an edge inside it, and by one for each voice. It is named by
    the outermost cable on the way round that leads to that edge.
    """
    drawn = dict(_list_cables(patch, flat, "", "")) if feedback else {}
    network = connections(graph.nodes, ((edge.source, edge.destination) for edge in graph.edges))
    named = set()
    for source, destination in feedback:
        circuit = itertools.pairwise([*nx.shortest_path(network, destination, source), destination])
        cables = [drawn[pair] for pair in circuit if pair in drawn]
        outermost = min(reversed(cables), key=lambda cable: cable.depth, default=None)
        named.add(outermost.ends if outermost else (source, destination))
    return sorted(named)


def _list_cables(
    patch: PatchData, flat: Flat, prefix: str, path: str
) -> Iterator[tuple[NodePair, _DrawnCable]]:
    """Each edge of the graph that a cable made. Ids there start with `prefix`, and the user's with `path`."""
    for source, destination, _ in patch.cables:
        cable = _DrawnCable(path.count("/"), (path + split(source)[0], path + split(destination)[0]))
        for start, end in itertools.product(
            flat.sources(prefix + source), flat.destinations(prefix + destination)
        ):
            yield (start[0], end[0]), cable
    for id, entry in patch.nodes.items():
        if entry.type == SUBPATCH:
            inner, voices = open_subpatch(patch, id), int(get_value(patch, f"{id}.voices"))
            for voice in [""] if voices == 1 else [f"{number}/" for number in range(1, voices + 1)]:
                yield from _list_cables(inner, flat, f"{prefix}{id}/{voice}", f"{path}{id}/")
