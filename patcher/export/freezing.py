"""Copies the memory of streams that have not yet played into images, which a plug-in can load anywhere."""

import bisect
import enum
import functools
import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.button import Button
from engine.api.node import read_attribute
from engine.api.state import Table
from engine.compiler.cache import entry_address
from engine.compiler.fingerprint import Subject
from engine.compiler.loop_ir import Loop
from engine.runtime.fields import Layout, Memory, address_offsets, offset_of
from engine.runtime.records import COMMAND
from engine.runtime.walk import run
from engine.stream.stream import Stream
from engine.system.memory import ALIGNMENT, address_of
from patcher.export.packing import WORD, Data, Run, refer_to, round_up, to_words
from patcher.model.flatten import End

Code = Subject | Loop
"""What a stream calls: a node type, the runtime, or a feedback loop that is fused into one function."""

ALLOCATION = np.dtype([("area", "i8"), ("offset", "i8"), ("size", "i8"), ("contents", "i8")])
"""Where an array lies in its area, and where its packed contents lie in the data."""


class Area(enum.IntEnum):
    """The memory that an allocation is given."""

    SHARED = 0
    """A table, which every instance reads in place in the data."""
    SLOT = 1
    """Made anew whenever the image is loaded."""
    KEPT = 2
    """A persistent node's, which outlives a change of variant."""


class Image(NamedTuple):
    """One frozen stream. `allocations` and `controls` are offsets in the data."""

    allocations: int
    allocation_count: int
    controls: int
    """A reference to each control, or 0 if the stream lacks it."""
    size: int
    latency: int


class KeptArea:
    """Places the memory of persistent nodes alike in all the variants that have them."""

    def __init__(self) -> None:
        self.size = 0
        self._offsets: dict[Hashable, int] = {}

    def place(self, key: Hashable, size: int) -> int:
        """The offset for a key."""
        if key not in self._offsets:
            self._offsets[key], self.size = self.size, self.size + round_up(size)
        return self._offsets[key]


class Freezer:
    """Freezes streams into one plug-in's data, and collects the kernels that they call."""

    def __init__(self, controls: Sequence[End]) -> None:
        self.data = Data()
        self.kernels: list[Code] = [run]
        self._controls = controls

    def freeze(self, stream: Stream, kept: KeptArea) -> Image:
        """`kept` is shared by the variants at one rate."""
        stream.fuse_loops()
        stream.process(None, 0)
        instances = stream.instances.values()
        code: dict[int, Code] = {**stream.fused_loops}
        code |= {entry_address(each.spec.type): each.spec.type for each in instances if each.head["kernel"]}
        tables, blank, kept_keys = set(), set(), {}
        for instance in instances:
            node = instance.node
            tables |= {
                id(node.arrays[name]) for name in node.arrays if isinstance(node.declared_arrays[name], Table)
            }
            blank |= {id(each) for each in instance.buffers().values()}
            if read_attribute(node, "persistent"):
                # Another variant may feed it stereo.
                instance.head["channels"] = 2
                for index, each in enumerate(instance.allocations()):
                    kept_keys[id(each)] = instance.name, repr(instance.structure), index

        arrays = stream.allocations()
        finder = _Finder(arrays)
        rows, size = [], 0
        for array in arrays:
            if id(array) in tables:
                rows.append((Area.SHARED, self.data.add(array, ALIGNMENT), array.nbytes, 0))
                continue
            # The last batch's commands have been applied, and may point at memory that has been freed.
            is_blank = id(array) in blank or array.dtype == COMMAND
            contents = self._pack(np.zeros(0) if is_blank else array, finder, code)
            if id(array) in kept_keys:
                rows.append(
                    (Area.KEPT, kept.place(kept_keys[id(array)], array.nbytes), array.nbytes, contents)
                )
            else:
                rows.append((Area.SLOT, size, array.nbytes, contents))
                size += round_up(array.nbytes)
        controls = [finder.refer(_find_control(stream, *end)) for end in self._controls]
        return Image(
            self.data.add(np.array(rows, ALLOCATION)),
            len(rows),
            self.data.add(np.array(controls, np.uint64)),
            size + ALIGNMENT,
            stream.schedule.latency,
        )

    def _pack(self, array: NDArray[Any], finder: "_Finder", code: dict[int, Code]) -> int:
        words, kinds = to_words(array), {}
        fields = _list_address_words(array.dtype)
        for first in range(0, len(words), array.itemsize // WORD) if fields else ():
            for word, is_code in fields:
                if not (address := int(words[first + word])):
                    continue
                if is_code and code[address] not in self.kernels:
                    self.kernels.append(code[address])
                words[first + word] = self.kernels.index(code[address]) if is_code else finder.refer(address)
                kinds[first + word] = Run.KERNELS if is_code else Run.ADDRESSES
        return self.data.add_runs(words, kinds)


class _Finder:
    """Finds the allocation that an address lies in, or just past. Tables may be views of one another."""

    def __init__(self, arrays: Sequence[NDArray[Any]]) -> None:
        spans = sorted((address_of(each), each.nbytes, index) for index, each in enumerate(arrays))
        self._starts = [start for start, _, _ in spans]
        self._furthest = list(
            itertools.accumulate(((start + size, start, index) for start, size, index in spans), max)
        )

    def refer(self, address: int) -> int:
        if not address:
            return 0
        end, start, index = self._furthest[bisect.bisect_right(self._starts, address) - 1]
        assert start <= address <= end, "the stream points at memory that it does not list"
        return refer_to(index, address - start)


@functools.cache
def _list_address_words(layout: Layout) -> list[tuple[int, bool]]:
    return [(offset // WORD, field.to is Memory.CODE) for offset, field in address_offsets(layout)]


def _find_control(stream: Stream, node: str, name: str) -> int:
    """The address of a knob's record or of a button's state. 0 if the node is bypassed or unheard."""
    if not (instance := stream.instances.get(node)):
        return 0
    if isinstance(button := instance.node.inlets.get(name), Button):
        return instance.address + offset_of(instance.layout, f"state {button.held.name}")
    return instance.knob_address(name) if name in instance.node.params else 0
