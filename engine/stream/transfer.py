"""State transfer: a node whose choice, file or code has changed carries on from where it was.

The audio thread copies the old instance's memory into the new one, and the two crossfade. No edit may cost
that thread time in proportion to a buffer, so past MAX_COPIED_BYTES nothing is copied: the old instance keeps
its memory and takes the new one's settings in place. There is then no second instance to crossfade with, so
its outputs fade out first and back in after, unless the node glides to new settings by itself.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from engine.api.node import find_hooks, read_attribute
from engine.compiler.fingerprint import fingerprint
from engine.graph.flat import Spec
from engine.runtime.fields import offset_of
from engine.runtime.records import HEAD
from engine.stream.command_queue import Command, copy_command
from engine.stream.edge_state import EdgeState
from engine.stream.instance import Instance
from engine.system.memory import address_of

MAX_COPIED_BYTES = 1 << 19
"""Of buffers and delay lines, in one edit."""

SMALL_BYTES = 1 << 14
"""So little is always copied: it costs no more than running the node for a block."""


class Transfers:
    """What one edit does to the nodes that it keeps. `edges` are those that are playing."""

    def __init__(self, edges: Iterable[EdgeState], fade: int) -> None:
        self.commands: list[Command] = []
        self.predecessors: dict[Instance, Instance] = {}
        """For each instance that starts from a copy, its original."""
        self.interrupted: set[Instance] = set()
        """Those whose outputs must be silent when the commands apply."""
        self.replaced: list[Any] = []
        """What instances that changed in place have let go of. It must live until the commands apply."""
        self._fade, self._bytes_left = fade, MAX_COPIED_BYTES
        self._line_bytes: Counter[Instance] = Counter()
        for edge in edges:
            if edge.key.delay:
                self._line_bytes[edge.key.destination] += edge.memory.nbytes

    def carry_on(self, old: Instance | None, new: Instance, spec: Spec) -> Instance:
        """The instance that plays `spec` from now on, with as much of the old one's state as still fits."""
        if old and old is not new and not (self._fade and _can_transfer(old, new)):
            old = None
        if old:
            before = old.spec
            if old is not new:
                new = self._transfer(old, new)
            if before != spec:
                self.commands += new.glide_knobs(before, spec, self._fade)
        new.spec = spec
        return new

    def _transfer(self, old: Instance, new: Instance) -> Instance:
        size = self._line_bytes[old] + sum(buffer.nbytes for buffer in old.buffers().values())
        if size <= max(self._bytes_left, SMALL_BYTES):
            self._bytes_left -= size
            self.predecessors[new] = old
            self.commands += _copy_state(old, new)
            return new
        if not (old.spec.type is new.spec.type and read_attribute(new.node, "smooths_changes")):
            self.interrupted.add(old)
        self.replaced += old.node, new
        self.commands += old.adopt_settings(new)
        return old


def _can_transfer(old: Instance, new: Instance) -> bool:
    """Whether one instance's memory means the same to another."""
    if _describe_memory(old) != _describe_memory(new):
        return False
    # Reloaded code with another `start` wants its state set up in the new way.
    return old.spec.type is new.spec.type or _describe_start(old) == _describe_start(new)


def _describe_memory(instance: Instance) -> tuple[Any, ...]:
    node = instance.node
    ports = [(each.kind, each.rows) for each in (*node.inlets.values(), *node.outlets.values())]
    knobs = [(name, each.low, each.high, each.taper, each.pace) for name, each in node.params.items()]
    arrays = {name: (each.shape, each.dtype) for name, each in (node.arrays | instance.buffers()).items()}
    buffers = list(instance.buffers())
    return node.type_name, read_attribute(node, "state_key"), instance.layout, ports, knobs, arrays, buffers


def _describe_start(instance: Instance) -> str | None:
    start = find_hooks(instance.spec.type).get("start")
    return fingerprint(start) if start else None


def _copy_state(old: Instance, new: Instance) -> Iterator[Command]:
    history = offset_of(new.layout, "knobs")
    yield copy_command(new.address + history, old.address + history, new.layout.itemsize - history)
    for name, buffer in new.buffers().items():
        yield copy_command(address_of(buffer), address_of(old.state(name)), buffer.nbytes)
    # A node that has yet to start, or is being reset, hands that on too.
    for field in ("pending", "uncleared"):
        offset = offset_of(HEAD, field)
        yield copy_command(new.address + offset, old.address + offset, HEAD[field].itemsize)
