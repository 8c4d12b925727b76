"""The order in which nodes run, and the cable that closes each loop. Neither depends on the file's order."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import networkx as nx

from engine.api.node import find_hooks
from engine.api.ports import Kind
from engine.errors import PatchError
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph

NodePair = tuple[Any, Any]


def connections(nodes: Iterable[Any], edges: Iterable[NodePair]) -> nx.DiGraph:
    """A networkx graph of who feeds whom."""
    network = nx.DiGraph()
    network.add_nodes_from(nodes)
    network.add_edges_from(edges)
    return network


def feeding(network: nx.DiGraph, ends: Iterable[Any]) -> set[Any]:
    """The ends, and every node from which one can be reached."""
    return {node for layer in nx.bfs_layers(network.reverse(copy=False), list(ends)) for node in layer}


def audible(graph: Graph) -> tuple[Graph, nx.DiGraph]:
    """The graph without what reaches no output or meter, and its connections."""
    network = connections(graph.nodes, ((edge.source, edge.destination) for edge in graph.edges))
    needed = feeding(
        network, [HOST_IN, HOST_OUT, *(name for name, spec in graph.nodes.items() if spec.type.sink)]
    )
    network.remove_nodes_from(graph.nodes.keys() - needed)
    nodes = {name: spec for name, spec in graph.nodes.items() if name in needed}
    return Graph(nodes, sorted(edge for edge in graph.edges if edge.destination in needed)), network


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


def run_order(network: nx.DiGraph, cycles: list[set[Any]], closing: Set[NodePair]) -> list[list[Any]]:
    """Nodes in the order they run: each loop as one group, and every other node as a group of its own.

    Raises networkx.NetworkXUnfeasible if some cycle has no closing edge.
    """
    if not cycles:
        return [[node] for node in nx.lexicographical_topological_sort(network)]
    alone = network.nodes - set().union(*cycles)
    condensed = nx.condensation(network, [*cycles, *({node} for node in alone)])
    members: Mapping[int, set[Any]] = dict(condensed.nodes(data="members"))
    order = []
    for component in nx.lexicographical_topological_sort(condensed, key=lambda each: min(members[each])):
        nodes = members[component]
        if nodes <= alone:
            order.append(list(nodes))
        else:
            edges = (edge for edge in network.edges(nodes) if edge[1] in nodes and edge not in closing)
            order.append(list(nx.lexicographical_topological_sort(connections(nodes, edges))))
    return order
