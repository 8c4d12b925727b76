"""What a controller or a program change does to a patch."""

import contextlib
from collections.abc import Sequence
from typing import Any

from engine.api.events import CONTROL_CHANGE, PROGRAM_CHANGE, unpack
from engine.errors import PatchError
from patcher.model.parts import BYPASS
from patcher.model.patch import PatchModel


def turned_by(patch: PatchModel, message: Sequence[int]) -> dict[str, Any]:
    """The new value of each setting that is bound to a message's controller."""
    kind, channel, controller, amount = unpack(message)
    values = {}
    for address, binding in patch.midi.items() if kind == CONTROL_CHANGE else ():
        if binding.cc == controller and binding.channel in (0, channel + 1):
            # A binding may outlive its node, or belong to a type that is not installed.
            with contextlib.suppress(PatchError):
                values[address] = value_for(patch, address, amount)
    return values


def preset_for(patch: PatchModel, message: Sequence[int]) -> str | None:
    """The preset that a program change selects: program 0 is the first in the file."""
    kind, _, program, _ = unpack(message)
    return list(patch.presets)[program] if kind == PROGRAM_CHANGE and program < len(patch.presets) else None


def value_for(patch: PatchModel, address: str, amount: int) -> Any:
    """A setting's value for a controller at 0 to 127. Raises PatchError if a controller cannot set it."""
    id, name = patch.resolve(address)
    if name == "bypass":
        patch.entry(id)
        return BYPASS.from_midi(amount)
    return patch.interface(id).option(name).from_midi(amount)
