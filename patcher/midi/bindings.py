"""What a controller or a program change does to a patch."""

import contextlib
from collections.abc import Sequence
from typing import Any

from engine.api.events import CONTROL_CHANGE, PROGRAM_CHANGE
from engine.api.params import Choice, Number, Toggle
from engine.errors import PatchError
from engine.stream.held_notes import parts_of
from nodes.dsp.control.keyboard import FULL, SWITCH_ON
from patcher.model.macros import Macro
from patcher.patch import Patch

CENTRE = 64
DIGITS = 4
"""Significant ones: finer than a controller's steps, and tidy in a saved file."""


def turned_by(patch: Patch, message: Sequence[int]) -> dict[str, Any]:
    """The new value of each setting that is bound to a message's controller."""
    kind, channel, controller, amount = parts_of(message)
    values = {}
    for address, binding in patch.midi.items() if kind == CONTROL_CHANGE else ():
        if binding.cc == controller and binding.channel in (0, channel + 1):
            # A binding may outlive its node, or belong to a type that is not installed.
            with contextlib.suppress(PatchError):
                values[address] = value_for(patch, address, amount)
    return values


def preset_for(patch: Patch, message: Sequence[int]) -> str | None:
    """The preset that a program change selects: program 0 is the first in the file."""
    kind, _, program, _ = parts_of(message)
    return list(patch.presets)[program] if kind == PROGRAM_CHANGE and program < len(patch.presets) else None


def value_for(patch: Patch, address: str, amount: int) -> Any:
    """A setting's value for a controller at 0 to 127. Raises PatchError if a controller cannot set it."""
    id, name = patch.resolve(address)
    if name == "bypass":
        patch.entry(id)
        # A footswitch that is lit means that its effect is on.
        return amount < SWITCH_ON
    option = patch.interface(id).option(name)
    if isinstance(option, Toggle):
        return amount >= SWITCH_ON
    steps = (
        option.options if isinstance(option, Choice) else option.steps if isinstance(option, Macro) else ()
    )
    if steps:
        return steps[amount * len(steps) // (FULL + 1)]
    if not isinstance(option, Number):
        raise PatchError(f"{address} is text, so a controller cannot set it.")
    # A controller's detent at 64 is the exact middle of the knob, where a pan or a macro is neutral.
    position = 0.5 + (amount - CENTRE) / (2 * (CENTRE if amount < CENTRE else FULL - CENTRE))
    value = option.value_at(position)
    return round(value) if option.whole else min(max(float(f"{value:.{DIGITS}g}"), option.low), option.high)
