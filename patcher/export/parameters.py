"""What a host can automate: a patch's macros or main knobs, those bound to MIDI, and its buttons."""

import contextlib
import enum
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.api.button import Button
from engine.api.events import MAX_VALUE, SWITCH_ON
from engine.api.params import LINEAR, Param, Taper
from engine.errors import PatchError
from patcher.export.identity import derive_id, to_one_line
from patcher.model.addresses import find_button, is_button, open_subpatch
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.names import fold
from patcher.model.parts import MidiBinding
from patcher.model.patch import PatchModel

BYPASS_ID, PRESET_ID = 1, 2
OFF_AND_ON = ("off", "on")


class ParameterKind(enum.IntEnum):
    """What a parameter does."""

    KNOB = 0
    BUTTON = 1
    BYPASS = 2
    PRESET = 3


class Parameter(NamedTuple):
    """One of a plug-in's parameters."""

    id: int
    name: str
    kind: ParameterKind
    low: float
    high: float
    steps: tuple[str, ...] = ()
    unit: str = ""
    taper: Taper = LINEAR
    is_whole: bool = False
    address: str = ""
    """The knob or button of the patch that it sets."""
    key: str = ""
    """What its id is derived from: a macro's bare name, or else its address."""
    binding: MidiBinding | None = None
    midi_values: tuple[float, ...] = ()
    """Its value for each amount of a controller."""

    @property
    def step_count(self) -> int:
        """0 if it is continuous."""
        is_counted = self.is_whole and self.taper is LINEAR and self.low % 1 == self.high % 1 == 0
        return len(self.steps) or (int(self.high - self.low) + 1 if is_counted else 0)

    def list_step_ids(self) -> list[int]:
        """By which saved state finds a step or a preset again. Names that fold alike are numbered apart."""
        ids: list[int] = []
        for step in self.steps:
            ids.append(derive_id(step if derive_id(step) not in ids else f"{step}\n{len(ids)}"))
        return ids

    def read(self, patch: PatchModel) -> float | None:
        """A knob's value in a patch. None if a preset has put a subpatch without it in its place."""
        with contextlib.suppress(PatchError):
            if isinstance(knob := patch.option(self.address), Param):
                return float(knob.to_number(patch.get(self.address)))
        return None


def list_parameters(patch: PatchModel, presets: Sequence[str]) -> tuple[list[Parameter], list[str]]:
    """The bypass, the preset and then the patch's own; and notices of the MIDI bindings that are left out."""
    bindings, notices = {}, []
    for address, binding in patch.midi.items():
        if bound := _find_bound(patch, address):
            bindings[bound] = binding
        else:
            notices.append(
                f"the MIDI binding of {address} is left out, since only knobs and buttons can be set."
            )
    bare = {address: name for name, (address, _) in patch.macros().items()}
    knobs = [*_list_knobs(patch, macros=True)] or [*_list_knobs(patch, macros=False)]
    parameters = [
        Parameter(BYPASS_ID, "Bypass", ParameterKind.BYPASS, 0, 1, OFF_AND_ON),
        Parameter(PRESET_ID, "Preset", ParameterKind.PRESET, 0, len(presets) - 1, tuple(presets)),
    ]
    for address in dict.fromkeys([*knobs, *_list_buttons(patch), *bindings]):
        key = bare.get(address, address)
        parameter = _describe(patch, address, key)
        if twin := next((each for each in parameters if each.id == parameter.id), None):
            raise PatchError(f"a host could not tell {twin.address} from {address}. Rename one of them.")
        parameters.append(parameter._replace(address=address, key=fold(key), binding=bindings.get(address)))
    return parameters, notices


def _describe(patch: PatchModel, address: str, key: str) -> Parameter:
    id, name, amounts = derive_id(key), to_one_line(re.sub("[./_]", " ", key)) or key, range(MAX_VALUE + 1)
    if is_button(patch, address):
        pressed = tuple(float(amount >= SWITCH_ON) for amount in amounts)
        return Parameter(id, name, ParameterKind.BUTTON, 0, 1, OFF_AND_ON, midi_values=pressed)
    knob = patch.option(address)
    assert isinstance(knob, Param)
    values = tuple(knob.to_number(knob.from_midi(amount)) for amount in amounts)
    return Parameter(
        id,
        name,
        ParameterKind.KNOB,
        knob.low,
        knob.high,
        knob.steps,
        knob.unit,
        knob.taper,
        knob.whole,
        midi_values=values,
    )


def _find_bound(patch: PatchModel, address: str) -> str | None:
    """The address of a button or a knob, as the patch spells it."""
    with contextlib.suppress(PatchError):
        if is_button(patch, address):
            return find_button(patch, address)
        if isinstance(patch.option(address), Param):
            return ".".join(patch.resolve(address))
    return None


def _list_knobs(patch: PatchModel, macros: bool) -> Iterator[str]:
    for id, entry in patch.nodes.items():
        options = patch.interface(id).options if (entry.type == MAPPER) == macros else {}
        yield from (f"{id}.{name}" for name, each in options.items() if isinstance(each, Param) and each.main)


def _list_buttons(patch: PatchModel, prefix: str = "") -> Iterator[str]:
    for id, entry in patch.nodes.items():
        inlets = patch.interface(id).inlets
        yield from (f"{prefix}{id}.{name}" for name, port in inlets.items() if isinstance(port, Button))
        if entry.type == SUBPATCH:
            yield from _list_buttons(open_subpatch(patch, id), f"{prefix}{id}/")
