"""State transfer: a node whose choice or file has changed carries on from where its predecessor was."""

from collections.abc import Iterator
from typing import Any

from engine.api.node import read_attribute
from engine.runtime.fields import offset_of
from engine.runtime.records import HEAD
from engine.stream.command_queue import Command, copy_command
from engine.stream.instance import Instance
from engine.system.memory import address_of


def can_transfer(old: Instance, new: Instance) -> bool:
    """Whether one instance's memory means the same to another."""
    return _describe_memory(old) == _describe_memory(new)


def _describe_memory(instance: Instance) -> tuple[Any, ...]:
    node = instance.node
    knobs = [(name, each.low, each.high, each.taper, each.pace) for name, each in node.params.items()]
    arrays = {name: (each.shape, each.dtype) for name, each in (node.arrays | instance.buffers()).items()}
    return node.type_name, read_attribute(node, "state_key"), instance.layout, knobs, arrays


def transfer_state(old: Instance, new: Instance) -> Iterator[Command]:
    """The commands that copy one instance's knobs, states and buffers into another."""
    history, pending = offset_of(new.layout, "knobs"), offset_of(HEAD, "pending")
    yield copy_command(new.address + history, old.address + history, new.layout.itemsize - history)
    yield copy_command(new.address + pending, old.address + pending, HEAD["pending"].itemsize)
    for name, buffer in new.buffers().items():
        yield copy_command(address_of(buffer), address_of(old.state(name)), buffer.nbytes)
