"""Lays a schedule out as the tables that the audio thread walks. Nothing is compiled here."""

import functools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.events import EVENT_SLOTS
from engine.api.ports import Kind, Port
from engine.api.sizes import ROW
from engine.graph.bypass import Passage
from engine.graph.flat import HOST_IN, HOST_OUT
from engine.runtime.records import ABSORB, CABLE, GROUP, INLET, NOTES_ROWS, OUTLET, PROCESS, PROGRAM, STEP
from engine.stream.instance import EdgeState, Instance
from engine.system.memory import address_of, aligned_zeros

SIGNAL_BYTES = 2 * ROW * 4
NOTES_BYTES = -(-EVENT_SLOTS * 8 // SIGNAL_BYTES) * SIGNAL_BYTES

Outlet = tuple[Instance, str]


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

    def give_back(self, port: Port, place: int) -> None:
        self._free[port.kind is Kind.NOTES].append(place)


def _rows(port: Port) -> int:
    return NOTES_ROWS if port.kind is Kind.NOTES else port.rows


class Program:
    """Tables for the runtime. It keeps alive all the memory that they point to."""

    def __init__(self, order: list[list[Instance]], links: Iterable[EdgeState]) -> None:
        self.links = list(links)
        self.order = sorted(order, key=lambda group: (group[0].name != HOST_IN) + (group[0].name == HOST_OUT))
        self.outlet_numbers: dict[Outlet, int] = {}
        # Rows hold indices and offsets until `_finish` knows where each table lies.
        self._rows: dict[Any, list[tuple[int, ...]]] = {kind: [] for kind in (OUTLET, INLET, STEP, GROUP)}
        self._cables: list[EdgeState] = []
        self._closers: list[int] = []
        self._pool = _Pool()
        self._absorbers = {link.route.destination for link in self.links if link.route.absorbed}
        self._arriving: dict[Instance, dict[str, list[EdgeState]]] = defaultdict(dict)
        for link in self.links:
            self._arriving[link.route.destination].setdefault(link.route.inlet, []).append(link)
        self._passed_by: list[EdgeState] = []
        self._origins: dict[Outlet, Outlet] = {}
        running = [group for group in self.order if len(group) > 1 or not self._pass_by(group[0])]
        position = {instance: index for index, group in enumerate(running) for instance in group}
        self._last_reader: dict[Outlet, int] = {}
        for link in self.links:
            route = link.route
            outlet = self._origins.get((route.source, route.outlet), (route.source, route.outlet))
            reader = position.get(route.destination, 0)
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

    def is_deaf_to_a_fade(self) -> bool:
        """Whether a cable that the program leaves out has been given a fade since."""
        return any(link.has_faded for link in self._passed_by)

    def _pass_by(self, instance: Instance) -> bool:
        """Lets the readers of a passage read its source instead, if one plain cable feeds it."""
        feeds = [*self._arriving[instance].values()] if isinstance(instance.node, Passage) else []
        if [len(links) for links in feeds] != [1]:
            return False
        link = feeds[0][0]
        source = link.route.source, link.route.outlet
        is_stereo = link.route.source.node.outlets[link.route.outlet].rows == 2
        if not is_stereo or link.gain != 1 or link.has_faded or link.route.delay or link.route.feedback:
            return False
        self._origins[instance, next(iter(instance.node.outlets))] = self._origins.get(source, source)
        self._passed_by.append(link)
        return True

    def _add_group(self, index: int, group: list[Instance]) -> None:
        first_step, first_cable, first_closer = len(self._rows[STEP]), len(self._cables), len(self._closers)
        absorbers = [instance for instance in group if instance in self._absorbers]
        for instance in group:
            self._add_step(index, instance, PROCESS if instance in self._absorbers else ABSORB | PROCESS)
        for instance in absorbers:
            self._add_step(index, instance, ABSORB)
        self._closers += [n for n in range(first_cable, len(self._cables)) if self._cables[n].route.feedback]
        for port, place in self._expiring.pop(index, ()):
            self._pool.give_back(port, place)
        if group[0].name not in (HOST_IN, HOST_OUT):
            closers = first_closer, len(self._closers) - first_closer
            self._rows[GROUP].append((first_step, len(group), len(absorbers), *closers))

    def _add_step(self, index: int, instance: Instance, hooks: int) -> None:
        """A step that absorbs has the node's inputs; one that processes has its knobs and outputs."""
        node, arriving, cables = instance.node, self._arriving[instance], self._cables
        inlets, outlets = self._rows[INLET], self._rows[OUTLET]
        first_inlet, first_outlet, first_cable = len(inlets), len(outlets), len(cables)
        for name, inlet in node.inlets.items() if hooks & ABSORB else ():
            place, links = self._pool.take(inlet), arriving.get(name, ())
            self._expiring[index].append((inlet, place))
            slot = instance.address + instance.ports[name]
            inlets.append((len(cables), len(links), _rows(inlet), slot, place))
            cables += links
        first_modulator = len(cables)
        if hooks & PROCESS:
            for name, links in arriving.items():
                if name not in node.inlets:
                    cables += links
            for name, outlet in node.outlets.items():
                place = self._pool.take(outlet)
                self._expiring[max(index, self._last_reader.get((instance, name), 0))].append((outlet, place))
                self.outlet_numbers[instance, name] = len(outlets)
                outlets.append((place, _rows(outlet), instance.address + instance.ports[name], 0, 0, 0, 0, 0))
        ports = first_inlet, len(inlets) - first_inlet, first_outlet, len(outlets) - first_outlet
        wires = first_cable, len(cables) - first_cable, len(cables) - first_modulator
        self._rows[STEP].append((instance.address, *ports, *wires, hooks, 0))

    def _cable_row(self, link: EdgeState) -> tuple[int, ...]:
        source, outlet, destination, inlet, delay, feedback, _, curve = link.route
        knob = 0 if inlet in destination.node.inlets else destination.knob_address(inlet)
        number = self.outlet_numbers[source, outlet]
        return number, link.address, delay, feedback, knob, link.curve_address, len(curve)

    def _finish(self) -> None:
        self.outlets, inlets, steps, groups = (np.array(rows, kind) for kind, rows in self._rows.items())
        cables = np.array([self._cable_row(link) for link in self._cables], CABLE)
        self.outlets["feeds_knob"][cables["outlet"][cables["knob"] != 0]] = 1
        closers = np.array(self._closers, np.int64)
        pool = aligned_zeros(self._pool.size, np.uint8)
        for column, table in (
            (self.outlets["data"], pool),
            (inlets["mix"], pool),
            (inlets["cables"], cables),
            (cables["outlet"], self.outlets),
            (steps["inlets"], inlets),
            (steps["outlets"], self.outlets),
            (steps["cables"], cables),
            (groups["steps"], steps),
            (groups["closers"], closers),
            (closers, cables),
        ):
            column[:] = address_of(table) + column * table.itemsize
        ends = address_of(self.outlets), address_of(self.outlets[1:]), address_of(inlets[-1:])
        walked = address_of(groups), len(groups), address_of(steps[1:]), len(steps) - 2
        header = np.array([(*walked, *ends, address_of(pool))], PROGRAM)
        self.address = address_of(header)
        self._tables: list[NDArray[Any]] = [header, inlets, cables, steps, groups, closers, pool]
