"""Prepares nodes, and counts their memory before any of it is committed."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable

from engine.api.node import Node
from engine.errors import PatchError, locate_error
from engine.graph.flat import Spec

MAX_MEMORY = 4 << 30


def prepare_node(name: str, spec: Spec, rate: float) -> Node:
    """A node that has been through `prepare`. Its buffers are reserved, but no page of them is touched."""
    node = spec.type(spec.settings, rate)
    try:
        node.prepare()
    except PatchError as error:
        error.node = error.node or name
        raise
    except Exception as error:
        if spec.type.family != Node.family:
            raise
        raise locate_error(error, spec.type.prepare.__code__.co_filename, node=name) from error
    if unassigned := spec.type.declared_arrays.keys() - node.arrays.keys():
        raise PatchError(f"{spec.type.__name__}.prepare() must assign self.{min(unassigned)}.", node=name)
    return node


def count_bytes(node: Node) -> int:
    """The size of a prepared node's states, buffers and tables."""
    states = sum(math.prod(each.shape) * each.dtype.itemsize for each in node.states.values())
    return states + sum(array.nbytes for array in node.arrays.values())


class MemoryCount:
    """Adds up a graph's memory. The first node of a structure counts for all, to refuse a vast patch soon."""

    def __init__(self, structures: Iterable[Hashable], counted_bytes: int = 0) -> None:
        self._uncounted, self._bytes = Counter(structures), counted_bytes

    def add(self, name: str, structure: Hashable, node: Node) -> None:
        """Raises PatchError if this node takes the graph past MAX_MEMORY."""
        if copies := self._uncounted.pop(structure, 0):
            self._bytes += copies * count_bytes(node)
            if self._bytes > MAX_MEMORY:
                raise PatchError(
                    f"the patch needs more than {MAX_MEMORY >> 30} GB for delay lines and sounds. "
                    "Use fewer copies of them.",
                    node=name,
                )
