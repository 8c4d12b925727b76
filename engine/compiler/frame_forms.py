"""Writes the IR that calls a node's kernel for one frame, with its choices as constants.

The optimiser then removes the kernel's loops and branches, so no node needs a second kernel to be fused.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir

from engine.api.node import Node
from engine.compiler.ir_builder import INT, POINTER, REAL, Builder
from engine.runtime.fields import offset_of
from engine.runtime.records import (
    HEAD,
    KNOB,
    PROCESS,
    WRITE_INPUT,
)
from engine.runtime.state_block import block_layout, constants, is_real, pointer_fields

WORD = 8


class Form(NamedTuple):
    """A node type, and the values of its constants in order."""

    node: type[Node]
    constants: tuple[float, ...]


def list_types(forms: Sequence[Form]) -> list[type[Node]]:
    """Each node type once."""
    return list(dict.fromkeys(form.node for form in forms))


def name_kernel(number: int) -> str:
    """What the IR calls the hooks of a type in `list_types`."""
    return f"patcher_node_{number}"


def declare_form(module: Any, number: int, form: Form) -> Any:
    """`(clock, state block, the kernel's pointer_fields...)`, which returns a fault code or 0."""
    kind = ir.FunctionType(INT, [INT, POINTER, *[POINTER] * len(pointer_fields(form.node))])
    return ir.Function(module, kind, f"patcher_form_{number}")


def write_forms(forms: Sequence[Form]) -> str:
    """A module with a function of one frame for each Form. It declares a `name_kernel` for each type."""
    module = ir.Module()
    kernels = {}
    for number, node in enumerate(list_types(forms)):
        kind = ir.FunctionType(INT, [INT, INT, *[POINTER] * len(pointer_fields(node))])
        kernels[node] = ir.Function(module, kind, name_kernel(number))
    for number, form in enumerate(forms):
        function = declare_form(module, number, form)
        function.attributes.add("alwaysinline")
        clock, block, *memories = function.args
        for memory in memories:
            memory.add_attribute("noalias")
        builder = Builder(function.append_basic_block())
        copy = builder.ptrtoint(_copy_block(builder, form, block, clock), INT)
        builder.ret(builder.call(kernels[form.node], [copy, INT(WRITE_INPUT | PROCESS), *memories]))
    return str(module)


def _copy_block(builder: Builder, form: Form, block: Any, clock: Any) -> Any:
    """The part of a state block that a kernel only reads, on the stack, where constants can be folded."""
    layout = block_layout(form.node)
    knobs = offset_of(layout, "knobs")
    end = knobs + layout["knobs"].itemsize
    head = {"frames": INT(1), "start": INT(0), "clock": clock, "moving": INT(0), "event_count": INT(0)}
    known = {offset_of(HEAD, name): value for name, value in head.items()}
    for constant, value in zip(constants(form.node), form.constants, strict=True):
        known[offset_of(layout, f"constant {constant.name}")] = (REAL if is_real(constant) else INT)(value)
    copy = builder.reserve(end)
    for place in (*range(0, knobs, WORD), *range(knobs + offset_of(KNOB, "value"), end, KNOB.itemsize)):
        value = known.get(place) or builder.load(builder.offset(block, place), typ=INT)
        builder.store(value, builder.offset(copy, place))
    return copy
