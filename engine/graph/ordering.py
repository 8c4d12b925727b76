"""The order in which nodes run, and the cable that closes each loop. Neither depends on the file's order."""

import contextlib
import heapq
import itertools
import operator
from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from typing import Any

import networkx as nx

from engine.api.node import find_hooks
from engine.api.ports import Kind
from engine.errors import PatchError
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph

NodePair = tuple[Any, Any]

_ends_of = operator.attrgetter("source", "destination")


def connections(nodes: Iterable[Any], edges: Iterable[NodePair]) -> nx.DiGraph:
    """A networkx graph of who feeds whom."""
    network = nx.DiGraph()
    network.add_nodes_from(nodes)
    network.add_edges_from(edges)
    return network


def feeding(edges: Iterable[NodePair], ends: Iterable[Any]) -> set[Any]:
    """The ends, and every node from which one can be reached."""
    sources = defaultdict(list)
    for source, destination in edges:
        sources[destination].append(source)
    found = set(ends)
    frontier = list(found)
    for node in frontier:
        for source in sources.get(node, ()):
            if source not in found:
                found.add(source)
                frontier.append(source)
    return found


def audible(graph: Graph) -> Graph:
    """The graph without what reaches no output or meter."""
    ends = [HOST_IN, HOST_OUT, *(name for name, spec in graph.nodes.items() if spec.type.sink)]
    needed = feeding(map(_ends_of, graph.edges), ends)
    if len(needed) == len(graph.nodes):
        return Graph(graph.nodes, sorted(graph.edges))
    nodes = {name: spec for name, spec in graph.nodes.items() if name in needed}
    return Graph(nodes, sorted(edge for edge in graph.edges if edge.destination in needed))


def warn_if_silent(graph: Graph) -> list[PatchError]:
    """A warning if no output node has a cable."""
    outputs = {edge.source for edge in graph.edges if edge.destination == HOST_OUT}
    if any(edge.destination in outputs for edge in graph.edges):
        return []
    return [PatchError("nothing reaches an output node, so the patch is silent. Add one, and a cable to it.")]


class Topology:
    """A graph's connections and loops. From one edit to the next, it changes only what differs."""

    def __init__(self) -> None:
        self.network = nx.DiGraph()
        self.loops: list[set[str]] = []
        self.groups: list[list[str]] = []
        """As `sort_groups` gives them."""
        self._pairs: set[NodePair] = set()

    def follow(self, graph: Graph) -> None:
        network, pairs, nodes = self.network, set(map(_ends_of, graph.edges)), set(self.network)
        removed = self._pairs - pairs
        network.remove_edges_from(removed)
        network.remove_nodes_from(nodes.difference(graph.nodes))
        network.add_nodes_from(graph.nodes.keys() - nodes)
        network.add_edges_from(pairs - self._pairs)
        self._pairs = pairs
        # The loops still stand if none has lost an edge, and if sorting meets no cycle outside them.
        if not any(loop.issuperset(pair) for loop in self.loops for pair in removed):
            with contextlib.suppress(nx.NetworkXUnfeasible):
                self.groups = sort_groups(network, self.loops)
                return
        self.loops = loops(network)
        self.groups = sort_groups(network, self.loops)


def loops(network: nx.DiGraph) -> list[set[Any]]:
    """The strongly connected components that hold a cycle."""
    components = nx.strongly_connected_components(network)
    return [nodes for nodes in components if len(nodes) > 1 or network.has_edge(*nodes, *nodes)]


def feedback_edges(graph: Graph, loop: Set[str]) -> set[NodePair]:
    """The edges of a loop that lead back towards where the signal enters it."""
    arriving = [edge for edge in graph.edges if edge.destination in loop]
    inner = [edge for edge in arriving if edge.source in loop]
    network = connections(sorted(loop), sorted((edge.source, edge.destination) for edge in inner))
    notes = {(edge.source, edge.destination) for edge in inner if _kind(graph, edge) is Kind.NOTES}
    rank = dict.fromkeys(loop, 2)
    for edge in arriving:
        if edge.source not in loop and edge.inlet in graph.nodes[edge.destination].type.inlets:
            rank[edge.destination] = min(rank[edge.destination], _kind(graph, edge) is not Kind.AUDIO)
    for entry in sorted(loop, key=lambda name: (rank[name], name)):
        finished = {name: order for order, name in enumerate(nx.dfs_postorder_nodes(network, entry))}
        closing = {
            (source, target) for source, target in network.edges if finished[source] <= finished[target]
        }
        if not closing & notes:
            return closing
    raise PatchError(
        "notes run in a circle through this node. Remove one of those cables.", node=min(notes)[0]
    )


def deferred_edges(graph: Graph, loop: Set[str], closing: Set[NodePair]) -> set[NodePair]:
    """The edges into a loop's pure delays, if every turn of the loop passes through one.

    Such a loop can run many frames at a time: the delays give their output first, and get their input last.
    """
    delays = {name for name in loop if "available_frames" in find_hooks(graph.nodes[name].type)}
    inner = (
        [edge for edge in graph.edges if edge.source in loop and edge.destination in loop] if delays else []
    )
    late = [edge for edge in inner if edge.destination in delays]
    if any(edge.inlet not in graph.nodes[edge.destination].type.inlets for edge in late):
        return set()
    if any(edge.curve and (edge.source, edge.destination) in closing for edge in inner):
        return set()
    early = ((edge.source, edge.destination) for edge in inner if edge.destination not in delays)
    is_cut = nx.is_directed_acyclic_graph(connections(loop, early))
    return {(edge.source, edge.destination) for edge in late} if is_cut else set()


def _kind(graph: Graph, edge: Edge) -> Kind:
    return graph.nodes[edge.source].type.outlets[edge.outlet].kind


def sort_groups(network: nx.DiGraph, cycles: list[set[Any]]) -> list[list[Any]]:
    """Each loop as one group, and every other node as a group of its own, after all that feeds it.

    This is networkx's lexicographical topological sort of the condensation, which it would take five times
    as long to build and sort. Raises networkx.NetworkXUnfeasible if there is a cycle outside `cycles`.
    """
    members = {min(loop): sorted(loop) for loop in cycles}
    onward: dict[Any, Iterable[Any]] = dict(network.adjacency())
    if members:
        leaders = {node: leader for leader, loop in members.items() for node in loop}
        for node in {source for each in leaders for source in network.predecessors(each)}:
            onward[node] = [leaders.get(target, target) for target in onward[node]]
        for leader, loop in members.items():
            onward[leader] = [target for node in loop for target in onward.pop(node) if target != leader]
    unmet = dict(Counter(itertools.chain.from_iterable(onward.values())))
    ready, groups = sorted(onward.keys() - unmet.keys()), []
    while ready:
        node = heapq.heappop(ready)
        groups.append(members.get(node) or [node])
        for target in onward[node]:
            unmet[target] -= 1
            if not unmet[target]:
                heapq.heappush(ready, target)
    if len(groups) < len(onward):
        raise nx.NetworkXUnfeasible("a cycle lies outside the known loops")
    return groups


def run_order(network: nx.DiGraph, groups: list[list[Any]], closing: Set[NodePair]) -> list[list[Any]]:
    """The groups, with each loop's nodes in the order they run.

    Raises networkx.NetworkXUnfeasible if some cycle has no closing edge.
    """
    return [_sort_loop(network, set(group), closing) if len(group) > 1 else group for group in groups]


def _sort_loop(network: nx.DiGraph, loop: Set[Any], closing: Set[NodePair]) -> list[Any]:
    edges = (edge for edge in network.edges(loop) if edge[1] in loop and edge not in closing)
    return list(nx.lexicographical_topological_sort(connections(loop, edges)))
