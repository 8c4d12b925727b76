"""Lays a schedule out as the tables that the audio thread walks. Nothing is compiled here."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.events import EVENT_SLOTS
from engine.api.ports import Kind, Port
from engine.api.sizes import ROW
from engine.graph.bypass import Passthrough
from engine.graph.flat import HOST_IN, HOST_OUT
from engine.runtime.fields import allocate, offset_of, row_maker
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
from engine.system.memory import address_of, aligned_zeros

SIGNAL_BYTES = 2 * ROW * 4
NOTES_BYTES = -(-EVENT_SLOTS * 8 // SIGNAL_BYTES) * SIGNAL_BYTES

Outlet = tuple[Instance, str]

_outlet, _inlet, _edge, _step, _group, _pointer = map(row_maker, (OUTLET, INLET, EDGE, STEP, GROUP, POINTER))


class LoopGroup(NamedTuple):
    """A loop that runs frame by frame: its GROUP, its nodes, and the edges into them as they are laid out."""

    row: int
    instances: list[Instance]
    edges: list[EdgeState]


class _Pool:
    """Hands out port memory as offsets, reusing what no later node reads. Offset 0 stays silent."""

    def __init__(self) -> None:
        self.size = SIGNAL_BYTES
        self._free: dict[bool, list[int]] = {False: [], True: []}

    def take(self, port: Port) -> int:
        is_notes = port.kind is Kind.NOTES
        if self._free[is_notes]:
            return self._free[is_notes].pop()
        place = self.size
        self.size += NOTES_BYTES if is_notes else SIGNAL_BYTES
        return place

    def release(self, port: Port, place: int) -> None:
        self._free[port.kind is Kind.NOTES].append(place)


def _rows(port: Port) -> int:
    return NOTES_ROWS if port.kind is Kind.NOTES else port.rows


class Program:
    """Tables for the runtime. It keeps alive all the memory that they point to."""

    def __init__(self, order: list[list[Instance]], edges: Iterable[EdgeState]) -> None:
        self.edges = list(edges)
        self.order = sorted(order, key=lambda group: (group[0].name != HOST_IN) + (group[0].name == HOST_OUT))
        self.outlet_numbers: dict[Outlet, int] = {}
        self.loops: list[LoopGroup] = []
        # Rows hold indices and offsets until `_finish` knows where each table lies.
        self._rows: dict[Any, list[tuple[int, ...]]] = {kind: [] for kind in (OUTLET, INLET, STEP, GROUP)}
        self._edge_rows: list[EdgeState] = []
        self._feedback: list[int] = []
        self._pool = _Pool()
        self._writers = {edge.key.destination for edge in self.edges if edge.key.deferred}
        self._arriving: dict[Instance, dict[str, list[EdgeState]]] = defaultdict(dict)
        for edge in self.edges:
            self._arriving[edge.key.destination].setdefault(edge.key.inlet, []).append(edge)
        self._elided: list[EdgeState] = []
        self._origins: dict[Outlet, Outlet] = {}
        running = [group for group in self.order if len(group) > 1 or not self._elide(group[0])]
        position = {instance: index for index, group in enumerate(running) for instance in group}
        self._last_reader: dict[Outlet, int] = {}
        for edge in self.edges:
            key = edge.key
            outlet = self._origins.get((key.source, key.outlet), (key.source, key.outlet))
            reader = position.get(key.destination, 0)
            self._last_reader[outlet] = max(self._last_reader.get(outlet, 0), reader)
        self._expiring: dict[int, list[tuple[Port, int]]] = defaultdict(list)
        for index, group in enumerate(running):
            self._add_group(index, group)
        self.outlet_numbers |= {
            outlet: self.outlet_numbers[origin] for outlet, origin in self._origins.items()
        }
        self._finish()

    @functools.cached_property
    def outlet_rows(self) -> dict[str, int]:
        """The row of `outlets` for each "id.port"."""
        return {f"{instance.name}.{port}": row for (instance, port), row in self.outlet_numbers.items()}

    def find_group_field(self, row: int, field: str) -> int:
        """The address of a field of a GROUP."""
        return self._groups + row * GROUP.itemsize + offset_of(GROUP, field)

    def needs_rebuild(self) -> bool:
        """Whether an edge that the program leaves out has been given a fade since."""
        return any(edge.has_faded for edge in self._elided)

    def _elide(self, instance: Instance) -> bool:
        """Lets the readers of a passthrough read its source instead, if one plain edge feeds it."""
        feeds = [*self._arriving[instance].values()] if isinstance(instance.node, Passthrough) else []
        if [len(edges) for edges in feeds] != [1]:
            return False
        edge = feeds[0][0]
        source = edge.key.source, edge.key.outlet
        is_stereo = edge.key.source.node.outlets[edge.key.outlet].rows == 2
        if not is_stereo or edge.gain != 1 or edge.has_faded or edge.key.delay or edge.key.feedback:
            return False
        self._origins[instance, next(iter(instance.node.outlets))] = self._origins.get(source, source)
        self._elided.append(edge)
        return True

    def _add_group(self, index: int, group: list[Instance]) -> None:
        first_step, first_edge, first_feedback = (
            len(self._rows[STEP]),
            len(self._edge_rows),
            len(self._feedback),
        )
        writers = [instance for instance in group if instance in self._writers]
        for instance in group:
            self._add_step(index, instance, PROCESS if instance in self._writers else WRITE_INPUT | PROCESS)
        for instance in writers:
            self._add_step(index, instance, WRITE_INPUT)
        self._feedback += [
            n for n in range(first_edge, len(self._edge_rows)) if self._edge_rows[n].key.feedback
        ]
        if len(self._feedback) > first_feedback:
            self.loops.append(LoopGroup(len(self._rows[GROUP]), group, self._edge_rows[first_edge:]))
        for port, place in self._expiring.pop(index, ()):
            self._pool.release(port, place)
        if group[0].name not in (HOST_IN, HOST_OUT):
            self._rows[GROUP].append(
                _group(
                    steps=first_step,
                    step_count=len(group),
                    writer_count=len(writers),
                    feedback_edges=first_feedback,
                    feedback_count=len(self._feedback) - first_feedback,
                )
            )

    def _add_step(self, index: int, instance: Instance, hooks: int) -> None:
        """A step that writes input has the node's inlets; one that processes has its knobs and outlets."""
        node, arriving, edges = instance.node, self._arriving[instance], self._edge_rows
        inlets, outlets = self._rows[INLET], self._rows[OUTLET]
        first_inlet, first_outlet, first_edge = len(inlets), len(outlets), len(edges)
        for name, inlet in node.inlets.items() if hooks & WRITE_INPUT else ():
            place, feeds = self._pool.take(inlet), arriving.get(name, ())
            self._expiring[index].append((inlet, place))
            slot = instance.address + instance.ports[name]
            inlets.append(
                _inlet(edges=len(edges), edge_count=len(feeds), rows=_rows(inlet), port=slot, mix=place)
            )
            edges += feeds
        first_modulator = len(edges)
        if hooks & PROCESS:
            for name, feeds in arriving.items():
                if name not in node.inlets:
                    edges += feeds
            for name, outlet in node.outlets.items():
                place = self._pool.take(outlet)
                self._expiring[max(index, self._last_reader.get((instance, name), 0))].append((outlet, place))
                self.outlet_numbers[instance, name] = len(outlets)
                outlets.append(
                    _outlet(data=place, rows=_rows(outlet), port=instance.address + instance.ports[name])
                )
        self._rows[STEP].append(
            _step(
                head=instance.address,
                inlets=first_inlet,
                inlet_count=len(inlets) - first_inlet,
                outlets=first_outlet,
                outlet_count=len(outlets) - first_outlet,
                edges=first_edge,
                edge_count=len(edges) - first_edge,
                modulator_count=len(edges) - first_modulator,
                hooks=hooks,
            )
        )

    def _make_edge_row(self, edge: EdgeState) -> tuple[int, ...]:
        key = edge.key
        return _edge(
            outlet=self.outlet_numbers[key.source, key.outlet],
            state=edge.address,
            delay=key.delay,
            feedback=key.feedback,
            knob=0 if key.inlet in key.destination.node.inlets else key.destination.knob_address(key.inlet),
            curve=edge.curve_address,
            curve_points=len(key.curve),
        )

    def _finish(self) -> None:
        self.outlets, inlets, steps, groups = (np.array(rows, kind) for kind, rows in self._rows.items())
        edges = np.array([self._make_edge_row(edge) for edge in self._edge_rows], EDGE)
        self.outlets["feeds_knob"][edges["outlet"][edges["knob"] != 0]] = 1
        feedback = np.array([_pointer(address=number) for number in self._feedback], POINTER)
        pool = aligned_zeros(self._pool.size, np.uint8)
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
