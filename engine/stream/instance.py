"""A node as it lives in a stream: its state block and buffers, which outlast each program."""

import functools
import hashlib
import itertools
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.node import Node, read_attribute
from engine.api.params import LOG, SIGNAL, Choice, File, Option, Param
from engine.api.sizes import FADE_SECONDS
from engine.api.state import Buffer
from engine.compiler.cache import entry_address
from engine.graph.flat import Spec
from engine.runtime.fields import offset_of, row_maker
from engine.runtime.records import HEAD, KNOB, NEVER, REGION, START, TURN, UPDATE
from engine.runtime.state_block import block_layout, constants, is_large, is_real
from engine.stream.command_queue import Command, command, copy_command
from engine.stream.preparation import count_bytes
from engine.system.memory import address_of, aligned_zeros, touch

HEAD_SETTINGS = ("kernel", "sleep_after", "has_idle", "is_static", "faults")
"""What a change of settings or of code replaces in a HEAD."""

_region = row_maker(REGION)
_serials = itertools.count()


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


def constant_value(constant: Option[Any], spec: Spec) -> float:
    """One of a node's `constants` as its kernel sees it."""
    value = spec.settings.get(constant.name, constant.default)
    number = constant.options.index(value) if isinstance(constant, Choice) else value
    return float(number) if is_real(constant) else int(number)


def _file_version(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class Instance:
    """A prepared node with its state block."""

    def __init__(self, name: str, spec: Spec, node: Node) -> None:
        self.name, self.spec, self.structure, self.node = name, spec, structure(spec), node
        self.size = count_bytes(node)
        self._reads_files = any(isinstance(option, File) for _, option in _fixed_options(spec.type))
        self.rank = name, next(_serials)
        self.layout = block_layout(spec.type)
        memory = aligned_zeros(self.layout.itemsize, np.uint8)
        memory[:] = _blank_block(spec.type)
        self.memory, self.address = memory.view(self.layout), address_of(memory)
        self.block = self.memory[0]
        self.head = self.block["head"]
        self.ports = _port_offsets(spec.type)
        self._knobs = self.address + offset_of(self.layout, "knobs")
        self._large_states = {
            key: aligned_zeros(each.shape, each.dtype)
            for key, each in self.node.states.items()
            if is_large(each)
        }
        self._fill_head(node.sample_rate)
        self._point_at_arrays()
        for constant in constants(spec.type):
            self.block[f"constant {constant.name}"] = constant_value(constant, spec)
        for index, (key, param) in enumerate(spec.type.params.items()):
            if key in spec.settings:
                _set_knob(self.block["knobs"][index], param, spec.settings[key])

    def __lt__(self, other: "Instance") -> bool:
        return self.rank < other.rank

    def plays(self, spec: Spec | None) -> bool:
        """Whether this is the very spec that it has, with no file that may have been saved again."""
        return spec is self.spec and not self._reads_files

    def _fill_head(self, rate: float) -> None:
        node, head = self.node, self.head
        head["rate"], head["knobs"] = rate, self._knobs
        head["seed"] = (
            int.from_bytes(hashlib.sha256(self.name.encode(errors="replace")).digest()[:4]) >> 1 | 1
        )
        tail = read_attribute(node, "tail_seconds")
        head["sleep_after"] = NEVER if tail is None else math.ceil(tail * rate) + node.latency

    def _point_at_arrays(self) -> None:
        for key, array in self.node.arrays.items():
            field = self.block[f"array {key}"]
            field["data"]["address"], field["shape"] = address_of(array), array.shape
        for key, array in self._large_states.items():
            self.block[f"large {key}"]["address"] = address_of(array)
        regions = [
            _region(address=address_of(touch(each)), size=each.nbytes) for each in self.buffers().values()
        ]
        if inline := [name for name in self.node.states if name not in self._large_states]:
            first = offset_of(self.layout, f"state {inline[0]}")
            regions.append(_region(address=self.address + first, size=self.layout.itemsize - first))
        self.regions = np.array(regions, REGION)
        self.head["regions"], self.head["region_count"] = address_of(self.regions), len(regions)

    def buffers(self) -> dict[str, NDArray[Any]]:
        """The memory outside the state block that the kernel writes: buffers, and large states."""
        declared = self.node.declared_arrays
        names = [name for name in declared if isinstance(declared[name], Buffer)]
        return {name: self.node.arrays[name] for name in names} | self._large_states

    def allocations(self) -> list[NDArray[Any]]:
        """All the memory that the audio thread reaches through this node."""
        return [self.memory, self.regions, *self.node.arrays.values(), *self._large_states.values()]

    def knob_address(self, name: str) -> int:
        """Where a parameter's record lies."""
        return self._knobs + _knob_numbers(self.spec.type)[name] * KNOB.itemsize

    def value(self, name: str) -> float:
        """A parameter as the kernel last saw it, cables and all."""
        return float(self.block["knobs"]["value"][_knob_numbers(self.spec.type)[name]])

    def state(self, name: str) -> Any:
        """A state, buffer or table. Arrays are live views, which the audio thread may be writing."""
        if name in self.node.arrays:
            return self.node.arrays[name]
        return self._large_states[name] if name in self._large_states else self.block[f"state {name}"]

    def adopt_settings(self, other: "Instance") -> list[Command]:
        """Takes over the node, constants, tables and kernel of an instance of the same layout.

        Its own knobs, states and buffers stay. The commands read from `other`, which must outlive them.
        """
        buffers = self.buffers()
        fields = [f"constant {each.name}" for each in constants(other.spec.type)]
        fields += [f"array {name}" for name in other.node.arrays if name not in buffers]
        places = [(offset_of(self.layout, name), self.layout[name].itemsize) for name in fields]
        places += [(offset_of(HEAD, name), HEAD[name].itemsize) for name in HEAD_SETTINGS]
        other.node.arrays |= {name: buffers[name] for name in other.node.arrays if name in buffers}
        self.node, self.structure, self._reads_files = other.node, other.structure, other._reads_files
        return [copy_command(self.address + at, other.address + at, size) for at, size in places]

    def glide_knobs(self, before: Spec, after: Spec, frames: int) -> Iterator[Command]:
        """The commands that glide the knobs from one spec to another."""
        for name, param in after.type.params.items():
            value = after.settings.get(name, param.default)
            past = before.settings.get(name, before.type.params[name].default)
            if value != past:
                position = param.position(value)
                seconds = param.travel_time * abs(position - param.position(past))
                yield command(
                    action=TURN,
                    target=self.knob_address(name),
                    source=self.address,
                    length=round(frames * max(seconds / FADE_SECONDS, 1)),
                    position=position,
                    value=value,
                )


def _set_knob(knob: Any, param: Param, value: float) -> None:
    knob["target"] = param.position(value)
    knob["base"] = knob["value"] = value


@functools.cache
def _knob_numbers(node: type[Node]) -> dict[str, int]:
    return {name: index for index, name in enumerate(node.params)}


@functools.cache
def _port_offsets(node: type[Node]) -> dict[str, int]:
    return {name: offset_of(block_layout(node), f"port {name}") for name in (*node.inlets, *node.outlets)}


@functools.cache
def _blank_block(node: type[Node]) -> NDArray[np.uint8]:
    layout = block_layout(node)
    memory = np.zeros(layout.itemsize, np.uint8)
    block = memory.view(layout)[0]
    head = block["head"]
    head["kernel"] = entry_address(node) if hasattr(node, "process") else 0
    head["pending"], head["channels"] = START | UPDATE, 1
    head["knob_count"], head["has_idle"] = len(node.params), hasattr(node, "idle")
    head["is_static"] = node.static
    for index, (name, param) in enumerate(node.params.items()):
        knob = block["knobs"][index]
        knob["taper"], knob["pace"] = param.taper, param.pace
        knob["low"], knob["high"] = param.low, param.high
        knob["span"] = math.log(param.high / param.low) if param.taper is LOG else param.high - param.low
        _set_knob(knob, param, param.default)
        if param.pace is SIGNAL:
            place = offset_of(layout, "knobs") + index * KNOB.itemsize
            knob["signal_offset"], knob["dirty"] = offset_of(layout, f"signal {name}") - place, 1
    return memory
