"""What a controller or a program change does to a patch."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from engine.api.events import CONTROL_CHANGE, PROGRAM_CHANGE, SWITCH_ON, unpack
from engine.errors import PatchError
from patcher.model.addresses import find_button, is_button
from patcher.model.parts import MidiBinding
from patcher.model.patch import PatchModel


def find_bound(bindings: Mapping[str, MidiBinding], message: Sequence[int]) -> list[str]:
    """The names of those that a message's controller moves."""
    kind, channel, controller, _ = unpack(message)
    pairs = bindings.items() if kind == CONTROL_CHANGE else ()
    return [name for name, each in pairs if each.cc == controller and each.channel in (0, channel + 1)]


def find_turns(patch: PatchModel, message: Sequence[int]) -> dict[str, Any]:
    """The new value of each setting that is bound to a message's controller."""
    values = {}
    for address in find_bound(patch.midi, message):
        # A binding may be a button's, outlive its node, or belong to a type that is not installed.
        with contextlib.suppress(PatchError):
            values[address] = value_for(patch, address, unpack(message)[3])
    return values


def find_presses(patch: PatchModel, message: Sequence[int]) -> dict[str, bool]:
    """Whether each button that is bound to a message's controller is now down."""
    buttons = (address for address in find_bound(patch.midi, message) if is_button(patch, address))
    return {find_button(patch, address): unpack(message)[3] >= SWITCH_ON for address in buttons}


def preset_for(patch: PatchModel, message: Sequence[int]) -> str | None:
    """The preset that a program change selects: program 0 is the first in the file."""
    kind, _, program, _ = unpack(message)
    return list(patch.presets)[program] if kind == PROGRAM_CHANGE and program < len(patch.presets) else None


def value_for(patch: PatchModel, address: str, amount: int) -> Any:
    """A setting's value for a controller at 0 to 127. Raises PatchError if a controller cannot set it."""
    return patch.option(address).from_midi(amount)
