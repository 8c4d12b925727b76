"""Where each declared field of a node lies in its state block, the memory that its kernel is called on."""

import functools
import math
from typing import Any

import numpy as np

from engine.api.node import Node
from engine.api.params import SIGNAL, Choice, Option, Setting, Toggle
from engine.api.sizes import ROW
from engine.api.state import State
from engine.runtime.records import HEAD, KNOB, POINTER
from engine.system.memory import ALIGNMENT

MAX_INLINE_STATE_BYTES = 1 << 16


def is_large(state: State) -> bool:
    """Whether a state lies outside the block, like a buffer, so that a block is always quick to copy."""
    return math.prod(state.shape) * state.dtype.itemsize > MAX_INLINE_STATE_BYTES


def constants(node: type[Node]) -> list[Option[Any]]:
    """The options that the kernel sees and that are fixed for the life of an instance."""
    return [option for option in node.options.values() if isinstance(option, Choice | Toggle | Setting)]


def is_real(constant: Option[Any]) -> bool:
    """Whether a constant reaches the kernel as a float."""
    return isinstance(constant, Setting) and not constant.whole


def pointer_fields(node: type[Node]) -> dict[str, bool]:
    """Each field that the kernel reaches through a pointer, and whether the block holds only its address."""
    names = block_layout(node).names or ()
    indirect = {name: True for name in names if name.startswith(("port ", "array ", "large "))}
    return indirect | {name: False for name in names if name.startswith(("signal ", "state "))}


@functools.cache
def block_layout(node: type[Node]) -> np.dtype[Any]:
    """The state block as a record. Everything from `knobs` on is history, which a state transfer copies."""
    fields: list[tuple[str, Any]] = [("head", HEAD)]
    fields += [(f"port {name}", POINTER) for name in (*node.inlets, *node.outlets)]
    fields += [(f"constant {each.name}", "f8" if is_real(each) else "i8") for each in constants(node)]
    fields += [
        (f"array {name}", [("data", POINTER), ("shape", "i8", (each.dimensions,))])
        for name, each in node.declared_arrays.items()
    ]
    fields += [(f"large {name}", POINTER) for name, each in node.states.items() if is_large(each)]
    fields.append(("knobs", (KNOB, (len(node.params),))))
    fields += [
        (f"signal {name}", ("f4", (ROW,))) for name, each in node.params.items() if each.pace is SIGNAL
    ]
    fields += [
        (f"state {name}", (each.dtype, each.shape))
        for name, each in node.states.items()
        if not is_large(each)
    ]

    offsets, end = [], 0
    for _, form in fields:
        size = np.dtype(form).itemsize
        end += -end % (ALIGNMENT if size >= ALIGNMENT else 8)
        offsets.append(end)
        end += size
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": end + -end % 8})
