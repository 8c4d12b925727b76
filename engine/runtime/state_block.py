"""Where each declared field of a node lies in its cell, the block of memory that its kernel is called on."""

import functools
from typing import Any

import numpy as np

from engine.api.node import Node
from engine.api.params import SIGNAL, Choice, Option, Setting, Toggle
from engine.api.sizes import ROW
from engine.runtime.records import CELL, KNOB
from engine.system.memory import ALIGNMENT


def constants(node: type[Node]) -> list[Option[Any]]:
    """The options that the kernel sees and that are fixed for the life of a cell."""
    return [option for option in node.options.values() if isinstance(option, Choice | Toggle | Setting)]


def is_real(constant: Option[Any]) -> bool:
    """Whether a constant reaches the kernel as a float."""
    return isinstance(constant, Setting) and not constant.whole


@functools.cache
def cell_layout(node: type[Node]) -> np.dtype[Any]:
    """The cell as a record. Everything from `knobs` on is history, which a successor can inherit."""
    fields: list[tuple[str, Any]] = [("head", CELL)]
    fields += [(f"port {name}", "i8") for name in (*node.inlets, *node.outlets)]
    fields += [(f"constant {each.name}", "f8" if is_real(each) else "i8") for each in constants(node)]
    fields += [
        (f"array {name}", ("i8", (1 + each.dimensions,))) for name, each in node.declared_arrays.items()
    ]
    fields.append(("knobs", (KNOB, (len(node.params),))))
    fields += [
        (f"signal {name}", ("f4", (ROW,))) for name, each in node.params.items() if each.pace is SIGNAL
    ]
    fields += [(f"state {name}", (each.dtype, each.shape)) for name, each in node.states.items()]

    offsets, end = [], 0
    for _, form in fields:
        size = np.dtype(form).itemsize
        end += -end % (ALIGNMENT if size >= ALIGNMENT else 8)
        offsets.append(end)
        end += size
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": end + -end % 8})
