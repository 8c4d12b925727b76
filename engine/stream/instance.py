"""A node and a cable as they live in a stream: the memory that outlasts each program."""

import functools
import hashlib
import itertools
import math
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.node import Node
from engine.api.params import LOG, SIGNAL, Choice, File
from engine.api.sizes import FADE_SECONDS, ROW
from engine.api.state import Buffer
from engine.compiler.cache import entry_address
from engine.errors import PatchError
from engine.graph.curves import Curve, curve_table
from engine.graph.flat import Spec
from engine.runtime.records import CABLE_STATE, CELL, COPY, KNOB, REGION, START, TURN, UPDATE, offset_of
from engine.runtime.state_block import cell_layout, constants
from engine.system.memory import address_of, aligned_zeros

NEVER = 1 << 62
_serials = itertools.count()


class Command(NamedTuple):
    """One instruction to the audio thread; see `engine.runtime.commands`."""

    action: int
    target: int
    source: int = 0
    count: int = 0  # type: ignore[assignment]
    position: float = 0.0
    value: float = 0.0


def structure(spec: Spec) -> tuple[Any, ...]:
    """All about a node that cannot glide. When this changes, a new instance takes over."""
    fixed: list[Any] = [spec.type]
    for name, option in _fixed_options(spec.type):
        value = spec.settings.get(name, option.default)
        fixed.append((value, _file_version(value)) if isinstance(option, File) else value)
    return tuple(fixed)


@functools.cache
def _fixed_options(node: type[Node]) -> list[tuple[str, Any]]:
    return [(name, option) for name, option in node.options.items() if name not in node.params]


def _file_version(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class Instance:
    """A prepared node with its cell."""

    def __init__(self, name: str, spec: Spec, rate: float) -> None:
        self.name, self.spec, self.structure = name, spec, structure(spec)
        self.rank = name, next(_serials)
        self.node = spec.type(spec.settings, rate)
        self.node.prepare()
        if unassigned := spec.type.declared_arrays.keys() - self.node.arrays.keys():
            raise PatchError(f"{spec.type.__name__}.prepare() must assign self.{min(unassigned)}.")
        self.layout = cell_layout(spec.type)
        self._memory = aligned_zeros(self.layout.itemsize, np.uint8)
        self._memory[:] = _blank_cell(spec.type)
        self.address = address_of(self._memory)
        self.cell = self._memory.view(self.layout)[0]
        self.head = self.cell["head"]
        self.ports = _port_offsets(spec.type)
        self._knobs = self.address + offset_of(self.layout, "knobs")
        self._fill_head(rate)
        for constant in constants(spec.type):
            value = spec.settings.get(constant.name, constant.default)
            self.cell[f"constant {constant.name}"] = (
                constant.options.index(value) if isinstance(constant, Choice) else value
            )
        for key, array in self.node.arrays.items():
            self.cell[f"array {key}"] = (address_of(array), *array.shape)
        for index, (key, param) in enumerate(spec.type.params.items()):
            if key in spec.settings:
                knob, value = self.cell["knobs"][index], spec.settings[key]
                knob["target"], knob["base"], knob["value"] = param.position(value), value, value

    def __lt__(self, other: "Instance") -> bool:
        return self.rank < other.rank

    def _fill_head(self, rate: float) -> None:
        node, head = self.node, self.head
        first_state = min((offset_of(self.layout, f"state {name}") for name in node.states), default=None)
        regions = [(address_of(array), array.nbytes) for array in self._buffers()]
        if first_state is not None:
            regions.append((self.address + first_state, self.layout.itemsize - first_state))
        self._regions = np.array(regions, REGION)
        head["regions"], head["region_count"] = address_of(self._regions), len(regions)
        head["rate"], head["knobs"] = rate, self._knobs
        head["seed"] = (
            int.from_bytes(hashlib.sha256(self.name.encode(errors="replace")).digest()[:4]) >> 1 | 1
        )
        head["sleep_after"] = (
            NEVER if node.tail_seconds is None else math.ceil(node.tail_seconds * rate) + node.latency
        )

    def _buffers(self) -> list[NDArray[Any]]:
        declared = self.node.declared_arrays
        return [self.node.arrays[name] for name in declared if isinstance(declared[name], Buffer)]

    def knob_address(self, name: str) -> int:
        """Where a parameter's record lies."""
        return self._knobs + _knob_numbers(self.spec.type)[name] * KNOB.itemsize

    def value(self, name: str) -> float:
        """A parameter as the kernel last saw it, cables and all."""
        return float(self.cell["knobs"]["value"][_knob_numbers(self.spec.type)[name]])

    def state(self, name: str) -> Any:
        """A state, buffer or table. Arrays are live views, which the audio thread may be writing."""
        return self.node.arrays[name] if name in self.node.arrays else self.cell[f"state {name}"]

    def turns(self, before: Spec, after: Spec, frames: int) -> Iterator[Command]:
        """Orders that glide the knobs from one spec to another."""
        for name, param in after.type.params.items():
            value = after.settings.get(name, param.default)
            past = before.settings.get(name, before.type.params[name].default)
            if value != past:
                position = param.position(value)
                seconds = param.travel_time * abs(position - param.position(past))
                length = round(frames * max(seconds / FADE_SECONDS, 1))
                yield Command(TURN, self.knob_address(name), self.address, length, position, value)

    def can_inherit(self, other: "Instance") -> bool:
        """Whether another instance's memory means the same to this one."""
        return self._shape() == other._shape()

    def _shape(self) -> tuple[Any, ...]:
        knobs = [
            (name, each.low, each.high, each.taper, each.pace) for name, each in self.node.params.items()
        ]
        arrays = {name: (array.shape, array.dtype) for name, array in self.node.arrays.items()}
        return self.node.type_name, self.layout, knobs, arrays

    def inheritance(self, other: "Instance") -> Iterator[Command]:
        """Orders that copy another instance's knobs, states and buffers into this one."""
        history, pending = offset_of(self.layout, "knobs"), offset_of(CELL, "pending")
        yield Command(COPY, self.address + history, other.address + history, self.layout.itemsize - history)
        yield Command(COPY, self.address + pending, other.address + pending, CELL["pending"].itemsize)
        for mine, theirs in zip(self._buffers(), other._buffers(), strict=True):
            yield Command(COPY, address_of(mine), address_of(theirs), mine.nbytes)


@functools.cache
def _knob_numbers(node: type[Node]) -> dict[str, int]:
    return {name: index for index, name in enumerate(node.params)}


@functools.cache
def _port_offsets(node: type[Node]) -> dict[str, int]:
    return {name: offset_of(cell_layout(node), f"port {name}") for name in (*node.inlets, *node.outlets)}


@functools.cache
def _blank_cell(node: type[Node]) -> NDArray[np.uint8]:
    layout = cell_layout(node)
    memory = np.zeros(layout.itemsize, np.uint8)
    cell = memory.view(layout)[0]
    head = cell["head"]
    head["kernel"] = entry_address(node) if hasattr(node, "process") else 0
    head["pending"], head["channels"] = START | UPDATE, 1
    head["knob_count"], head["has_idle"] = len(node.params), hasattr(node, "idle")
    head["is_static"] = node.static
    for index, (name, param) in enumerate(node.params.items()):
        knob = cell["knobs"][index]
        knob["taper"], knob["pace"], knob["low"], knob["high"] = (
            param.taper,
            param.pace,
            param.low,
            param.high,
        )
        knob["span"] = math.log(param.high / param.low) if param.taper is LOG else param.high - param.low
        knob["target"], knob["base"], knob["value"] = (
            param.position(param.default),
            param.default,
            param.default,
        )
        if param.pace is SIGNAL:
            place = offset_of(layout, "knobs") + index * KNOB.itemsize
            knob["signal_offset"], knob["stale"] = offset_of(layout, f"signal {name}") - place, 1
    return memory


class EdgeKey(NamedTuple):
    """What makes a cable the same cable from one program to the next."""

    source: Instance
    outlet: str
    destination: Instance
    inlet: str
    delay: int
    feedback: bool
    absorbed: bool
    curve: Curve


class EdgeState:
    """A cable with its gain and its delay line."""

    def __init__(self, route: EdgeKey, gain: float) -> None:
        self.route, self.gain = route, gain
        line = 2 * (ROW if route.feedback else route.delay)
        self.memory = np.empty(CABLE_STATE.itemsize + 4 * line, np.uint8)
        self.memory.fill(0)
        self.state = self.memory[: CABLE_STATE.itemsize].view(CABLE_STATE)[0]
        self.state["target"] = gain
        self.address = address_of(self.memory)
        self.curve = curve_table(route.curve) if route.curve else None
        self.curve_address = 0 if self.curve is None else address_of(self.curve)
        self.has_faded = False
        self.faded_in_batch: int | None = None
        """The batch that starts this cable's last fade, once it has been removed."""

    def is_spent(self, applied_batch: int) -> bool:
        """Whether the cable has been removed and has gone quite silent."""
        if self.faded_in_batch is None or self.faded_in_batch > applied_batch:
            return False
        return bool(self.state["elapsed"] >= self.state["length"] and self.state["draining"] == 0)
