"""Saving presets, telling which one is in force, and morphing between two."""

from typing import Any

from engine.api.params import Number, Param, Text
from engine.errors import PatchError
from patcher.editor.model import lookup
from patcher.editor.model.turning import value_at
from patcher.model.macros import MAPPER
from patcher.model.parts import NodeEntry, split
from patcher.patch import Patch


def store(patch: Patch, name: str, baseline: Patch) -> None:
    """Saves the macros, all that other presets set, and whatever differs from `baseline`.

    The other presets gain the baseline's value for anything new, so that recalling one undoes this one.
    """
    if not name.strip():
        raise PatchError("a preset needs a name.")
    listed = [address for values in patch.presets.values() for address in values]
    known = {lookup.full_address(patch, address) for address in listed}
    before = {address: value for address, value in _changes(patch, baseline).items() if address not in known}
    macros = [lookup.short_address(patch, each) for each in lookup.macros(patch) if each not in known]
    before |= {address: patch.get(address) for address in macros}
    for other, values in patch.presets.items():
        patch.presets[other] = {**values, **before}
    patch.presets[name.strip()] = {address: patch.get(address) for address in (*listed, *before)}


def rename(patch: Patch, name: str, new_name: str) -> None:
    """Keeps its place in the list, since a MIDI program change selects by that."""
    new_name = new_name.strip()
    if not new_name or (new_name != name and new_name in patch.presets):
        raise PatchError("a preset needs a name of its own.")
    patch.presets = {new_name if each == name else each: values for each, values in patch.presets.items()}


def _changes(patch: Patch, baseline: Patch) -> dict[str, Any]:
    """The baseline's value of each setting that differs from it. A first preset takes all that is set."""
    found = {}
    for id, entry in patch.nodes.items():
        old, interface = baseline.nodes.get(id, NodeEntry(entry.type)), lookup.interface(patch, id)
        if interface is None or entry.type == MAPPER:
            continue
        if old.bypass != entry.bypass:
            found[f"{id}.bypass"] = old.bypass
        for name, option in interface.options.items():
            if not isinstance(option, Text):
                was = lookup.value(old.settings, option)
                if was != lookup.value(entry.settings, option) or (
                    not patch.presets and name in entry.settings
                ):
                    found[f"{id}.{name}"] = was
    return found


def current(patch: Patch) -> str | None:
    """The preset whose every value the patch has."""
    for name, values in patch.presets.items():
        try:
            if values and all(patch.get(address) == value for address, value in values.items()):
                return name
        except PatchError:
            continue
    return None


def morph(patch: Patch, first: str, second: str, amount: float) -> None:
    """Sets the patch between two presets. Knobs travel along their tapers; switches flip half way."""
    start, end = patch.presets[first], patch.presets[second]
    for address in {**start, **end}:
        a, b = start.get(address, end.get(address)), end.get(address, start.get(address))
        full = lookup.full_address(patch, address)
        knob = lookup.option(patch, full) if split(full)[1] else None
        if isinstance(knob, Param) and 0 < amount < 1 and a != b:
            patch.set(address, _between(knob, knob.check(a), knob.check(b), amount))
        else:
            patch.set(address, a if amount < 0.5 else b)


def _between(knob: Number, a: Any, b: Any, amount: float) -> Any:
    return value_at(knob, knob.position(a) + amount * (knob.position(b) - knob.position(a)))
