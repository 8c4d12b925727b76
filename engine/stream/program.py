"""Lays a schedule out as the tables that the audio thread walks. Nothing is compiled here.

A node's or an edge's own rows are made once, and handed from each program to the next. An edit joins them,
and numpy fills in what depends on the order. Until then, a row names a port by the address of its slot.
"""

import functools
from collections.abc import Iterable, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.ports import Kind, Port
from engine.graph.bypass import Passthrough
from engine.graph.flat import HOST_IN, HOST_OUT
from engine.runtime.fields import Layout, allocate, offset_of, row_maker
from engine.runtime.records import (
    EDGE,
    GROUP,
    INLET,
    NOTES_ROWS,
    OUTLET,
    POINTER,
    PROCESS,
    PROGRAM,
    STEP,
    WRITE_INPUT,
)
from engine.stream.edge_state import EdgeState
from engine.stream.instance import Instance
from engine.stream.port_memory import Integers, place_ports
from engine.system.memory import address_of, aligned_zeros

Outlet = tuple[Instance, str]
Table = NDArray[Any]

_outlet, _inlet, _edge, _step = map(row_maker, (OUTLET, INLET, EDGE, STEP))


class LoopGroup(NamedTuple):
    """A loop that runs frame by frame: its GROUP, its nodes, and the edges into them as they are laid out."""

    row: int
    instances: list[Instance]
    edges: list[EdgeState]


class _StepRows(NamedTuple):
    """A step that writes input has the node's inlets; one that processes has its knobs and outlets."""

    step: bytes
    inlets: bytes
    outlets: bytes


class _EdgeRow(NamedTuple):
    edge: bytes
    target: int
    """Its inlet's slot, or for a knob the node's state block."""


class Program:
    """Tables for the runtime. It keeps alive all the memory that they point to."""

    def __init__(
        self, order: list[list[Instance]], edges: Iterable[EdgeState], earlier: "Program | None" = None
    ) -> None:
        self.edges = list(edges)
        self.order = sorted(order, key=lambda group: (group[0].name != HOST_IN) + (group[0].name == HOST_OUT))
        self._elided: dict[Instance, EdgeState] = {}
        self._origins: dict[Outlet, Outlet] = {}
        self._elide_passthroughs()
        running = [group for group in self.order if group[0] not in self._elided]
        played = [edge for edge in self.edges if edge.key.destination not in self._elided]

        steps, writer_counts = _list_steps(
            running, {edge.key.destination for edge in played if edge.key.deferred}
        )
        known_steps, known_edges = (earlier._step_rows, earlier._edge_rows) if earlier else ({}, {})
        self._step_rows: dict[tuple[Instance, int], _StepRows] = {
            step: known_steps.get(step) or _make_step_rows(*step) for step in steps
        }
        self._edge_rows: dict[EdgeState, _EdgeRow] = {
            edge: known_edges.get(edge) or _make_edge_row(edge) for edge in played
        }
        groups = np.zeros(len(running), GROUP)
        groups["step_count"], groups["writer_count"] = list(map(len, running)), writer_counts
        edge_order, edge_starts = self._join_tables(groups)
        self.loops = [
            LoopGroup(
                row - 1,
                running[row],
                [played[n] for n in edge_order[edge_starts[row] : edge_starts[row + 1]]],
            )
            for row in np.flatnonzero(groups["feedback_count"]).tolist()
        ]

    @functools.cached_property
    def outlet_rows(self) -> dict[str, int]:
        """The row of `outlets` for each "id.port"."""
        outlets = [
            (each, port) for each, hooks in self._step_rows if hooks & PROCESS for port in each.node.outlets
        ]
        rows = {outlet: row for row, outlet in enumerate(outlets)}
        rows |= {outlet: rows[origin] for outlet, origin in self._origins.items()}
        return {f"{instance.name}.{port}": row for (instance, port), row in rows.items()}

    def find_group_field(self, row: int, field: str) -> int:
        """The address of a field of a GROUP."""
        return self._groups + row * GROUP.itemsize + offset_of(GROUP, field)

    def needs_rebuild(self) -> bool:
        """Whether an edge that the program leaves out has been given a fade since."""
        return any(edge.has_faded for edge in self._elided.values())

    def _elide_passthroughs(self) -> None:
        """Lets the readers of a passthrough read its source instead, if one plain edge feeds it."""
        alone = (group[0] for group in self.order if len(group) == 1)
        feeds: dict[Instance, list[EdgeState]] = {
            each: [] for each in alone if isinstance(each.node, Passthrough)
        }
        for edge in self.edges:
            if edge.key.destination in feeds:
                feeds[edge.key.destination].append(edge)
        for instance, edges in feeds.items():
            if len(edges) == 1 and _is_plain(edge := edges[0]):
                source = edge.key.source, edge.key.outlet
                self._origins[instance, next(iter(instance.node.outlets))] = self._origins.get(source, source)
                self._elided[instance] = edge

    def _join_tables(self, groups: Table) -> tuple[Integers, Integers]:
        """Returns which edge each EDGE row is, and the first such row of each group."""
        rows = zip(*self._step_rows.values(), strict=True)
        steps, inlets, self.outlets = map(_join, rows, (STEP, INLET, OUTLET))
        sizes = groups["step_count"] + groups["writer_count"]
        groups["steps"], group_of_step = _starts(sizes), _owners(sizes)
        steps["inlets"], steps["outlets"] = _starts(steps["inlet_count"]), _starts(steps["outlet_count"])

        edges, edge_order = self._sort_edges(steps, inlets)
        group_of_edge = group_of_step[_owners(steps["edge_count"])]
        closing = np.flatnonzero(edges["feedback"])
        feedback = closing.astype(np.int64).view(POINTER)
        groups["feedback_count"] = np.bincount(group_of_edge[closing], minlength=len(groups))
        groups["feedback_edges"] = _starts(groups["feedback_count"])

        writers = group_of_step[_owners(steps["outlet_count"])]
        last_readers = writers.copy()
        np.maximum.at(last_readers, edges["outlet"], group_of_edge)
        mixers = group_of_step[_owners(steps["inlet_count"])]
        offsets, size = place_ports(
            np.concatenate([mixers, writers]),
            np.concatenate([mixers, last_readers]),
            np.concatenate([inlets["rows"], self.outlets["rows"]]) == NOTES_ROWS,
        )
        inlets["mix"], self.outlets["data"] = np.split(offsets, [len(inlets)])
        edge_starts = steps["edges"][groups["steps"]]
        self._resolve(groups[1:-1].copy(), steps, inlets, edges, feedback, aligned_zeros(size, np.uint8))
        return edge_order, edge_starts

    def _sort_edges(self, steps: Table, inlets: Table) -> tuple[Table, Integers]:
        """The EDGE table, and which edge each row is: by step, the inlets' in order and then the knobs'."""
        edges = _join([row.edge for row in self._edge_rows.values()], EDGE)
        targets = np.array([row.target for row in self._edge_rows.values()], np.int64)
        processing = np.flatnonzero(steps["hooks"] & PROCESS)
        target = _find(np.concatenate([inlets["port"], steps["head"][processing]]), targets)
        step = np.concatenate([_owners(steps["inlet_count"]), processing])[target]
        order = np.lexsort((edges["knob"], target, step))
        edges, is_modulator = edges[order], target >= len(inlets)

        steps["edge_count"] = np.bincount(step, minlength=len(steps))
        steps["modulator_count"] = np.bincount(step[is_modulator], minlength=len(steps))
        steps["edges"] = _starts(steps["edge_count"])
        inlets["edge_count"] = np.bincount(target[~is_modulator], minlength=len(inlets))
        earlier_modulators = _starts(steps["modulator_count"])[_owners(steps["inlet_count"])]
        inlets["edges"] = _starts(inlets["edge_count"]) + earlier_modulators

        pairs = [[_slot(*each) for each in pair] for pair in self._origins.items()]
        elided, origins = np.array(pairs, np.int64).reshape(-1, 2).T
        slots = self.outlets["port"]
        outlet_rows = np.concatenate([np.arange(len(slots)), _find(slots, origins)])
        edges["outlet"] = outlet_rows[_find(np.concatenate([slots, elided]), edges["outlet"])]
        self.outlets["feeds_knob"][edges["outlet"][edges["knob"] != 0]] = 1
        return edges, order

    def _resolve(
        self, groups: Table, steps: Table, inlets: Table, edges: Table, feedback: Table, pool: Table
    ) -> None:
        """Turns row numbers and offsets into addresses."""
        for column, table in (
            (self.outlets["data"], pool),
            (inlets["mix"], pool),
            (inlets["edges"], edges),
            (edges["outlet"], self.outlets),
            (steps["inlets"], inlets),
            (steps["outlets"], self.outlets),
            (steps["edges"], edges),
            (groups["steps"], steps),
            (groups["feedback_edges"], feedback),
            (feedback["address"], edges),
        ):
            column[:] = address_of(table) + column * table.itemsize
        # The first and last steps are the graph's two ends, which have ports but never run.
        header = allocate(
            PROGRAM,
            groups=address_of(groups),
            group_count=len(groups),
            steps=address_of(steps) + STEP.itemsize,
            step_count=len(steps) - 2,
            audio_in=address_of(self.outlets),
            notes_in=address_of(self.outlets[1:]),
            audio_out=address_of(inlets[-1:]),
            silence=address_of(pool),
        )
        self.address, self._groups = address_of(header), address_of(groups)
        self._tables: list[NDArray[Any]] = [
            header,
            groups,
            steps,
            inlets,
            self.outlets,
            edges,
            feedback,
            pool,
        ]

    def allocations(self) -> list[NDArray[Any]]:
        """The tables, and the memory of each node and edge that they point to."""
        nodes = [memory for group in self.order for instance in group for memory in instance.allocations()]
        edges = [memory for edge in self.edges for memory in (edge.memory, edge.curve) if memory is not None]
        return [*self._tables, *nodes, *edges]


def _is_plain(edge: EdgeState) -> bool:
    key = edge.key
    is_stereo = key.source.node.outlets[key.outlet].rows == 2
    return is_stereo and edge.gain == 1 and not (edge.has_faded or key.delay or key.feedback)


def _list_steps(
    groups: list[list[Instance]], writers: Set[Instance]
) -> tuple[list[tuple[Instance, int]], list[int]]:
    """Each step's node and hooks, and how many of each group's steps only write a pure delay's input."""
    steps, counts = [], [0] * len(groups)
    for index, group in enumerate(groups):
        for instance in group:
            steps.append((instance, PROCESS if instance in writers else WRITE_INPUT | PROCESS))
        if writers and (late := [(instance, WRITE_INPUT) for instance in group if instance in writers]):
            steps += late
            counts[index] = len(late)
    return steps, counts


def _make_step_rows(instance: Instance, hooks: int) -> _StepRows:
    node = instance.node
    inlets = [
        _inlet(rows=_count_rows(port), port=_slot(instance, name))
        for name, port in (node.inlets.items() if hooks & WRITE_INPUT else ())
    ]
    outlets = [
        _outlet(rows=_count_rows(port), port=_slot(instance, name))
        for name, port in (node.outlets.items() if hooks & PROCESS else ())
    ]
    step = _step(head=instance.address, inlet_count=len(inlets), outlet_count=len(outlets), hooks=hooks)
    return _StepRows(_pack([step], STEP), _pack(inlets, INLET), _pack(outlets, OUTLET))


def _make_edge_row(edge: EdgeState) -> _EdgeRow:
    key = edge.key
    to_knob = key.inlet not in key.destination.node.inlets
    row = _edge(
        outlet=_slot(key.source, key.outlet),
        state=edge.address,
        delay=key.delay,
        feedback=key.feedback,
        knob=key.destination.knob_address(key.inlet) if to_knob else 0,
        curve=edge.curve_address,
        curve_points=len(key.curve),
    )
    return _EdgeRow(
        _pack([row], EDGE), key.destination.address if to_knob else _slot(key.destination, key.inlet)
    )


def _slot(instance: Instance, port: str) -> int:
    return instance.address + instance.ports[port]


def _count_rows(port: Port) -> int:
    return NOTES_ROWS if port.kind is Kind.NOTES else port.rows


def _pack(rows: list[Any], layout: Layout) -> bytes:
    return np.array(rows, layout).tobytes()


def _join(rows: Iterable[bytes], layout: Layout) -> Table:
    return np.frombuffer(b"".join(rows), np.int64).copy().view(layout)


def _starts(counts: Integers) -> Integers:
    """Where each of some runs begins, when they are laid end to end."""
    return np.cumsum(counts) - counts


def _owners(counts: Integers) -> Integers:
    """The run that each row is in."""
    return np.repeat(np.arange(len(counts)), counts)


def _find(keys: Integers, wanted: Integers) -> Integers:
    """Where in `keys` each wanted one is."""
    order = np.argsort(keys)
    return order[np.searchsorted(keys, wanted, sorter=order)]
