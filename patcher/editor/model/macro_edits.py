"""Edits to a patch's macros: adding knobs, and the curves by which they move parameters."""

from typing import Any

from engine.api.params import Param
from engine.errors import PatchError
from engine.graph.curves import Curve, curve_at, curve_table
from patcher.editor.model import lookup
from patcher.editor.model.nesting import drop_loose_ends
from patcher.model.macros import MAPPER, TABLES, written
from patcher.model.parts import check_name, split
from patcher.patch import Patch

RANGE_POINTS = 9
"""Enough for a sweep along a logarithmic knob to sound even."""


def offset_at(curve: Curve, position: float) -> float:
    """What a curve adds to its parameter with the macro at a position."""
    return float(curve_at(curve_table(curve), position))


def add_macro(patch: Patch, name: str, mapper: str | None = None) -> str:
    """Adds a knob, and a mapper if there is none. Returns its address."""
    taken = {split(address)[1] for address in lookup.macros(patch)}
    if check_name(name, "macro") in {*taken, *TABLES, "type", "bypass"}:
        raise PatchError(f"'{name}' is taken. Choose another name for the macro.")
    mapper = mapper or next((id for id, entry in patch.nodes.items() if entry.type == MAPPER), None)
    mapper = mapper or patch.add(MAPPER, patch.unused_id("macros"))
    patch.add_macro(mapper, name)
    if patch.dock:
        patch.dock += (f"{mapper}.{name}",)
    return f"{mapper}.{name}"


def remove_macro(patch: Patch, address: str) -> None:
    """Removes a knob with its curves, cables and preset values."""
    mapper, knob = split(address)
    for owner, curve in list(lookup.curves(patch)):
        if (owner, curve.knob) == (mapper, knob):
            set_curve(patch, address, curve.target, None)
    entry = patch.nodes[mapper]
    settings = {name: value for name, value in entry.settings.items() if name != knob}
    for table in ("steps", "help"):
        if table in settings:
            settings[table] = {name: each for name, each in settings[table].items() if name != knob}
    patch.nodes[mapper] = entry._replace(settings={k: v for k, v in settings.items() if v != {}})
    drop_loose_ends(patch, mapper)


def curve_of(patch: Patch, macro: str, target: str) -> Curve | None:
    """The curve from a macro to a parameter."""
    for mapper, curve in lookup.curves(patch):
        if (f"{mapper}.{curve.knob}", curve.target) == (macro, target):
            return curve.curve
    return None


def set_curve(patch: Patch, macro: str, target: str, curve: Curve | None) -> None:
    """Sets the curve from a macro to a parameter, or with None removes it."""
    mapper, knob = split(macro)
    curves: dict[str, Any] = dict(patch.entry(mapper).settings.get("curves", {}))
    by_knob = {**curves.get(target, {}), knob: written(curve) if curve else None}
    curves[target] = {name: offsets for name, offsets in by_knob.items() if offsets}
    patch.set(f"{mapper}.curves", {address: each for address, each in curves.items() if each})


def assign(patch: Patch, macro: str, target: str, low: float, high: float) -> None:
    """Makes a macro sweep a knob from `low` to `high`, along that knob's own taper."""
    knob = lookup.option(patch, target)
    if not isinstance(knob, Param) or split(target)[0] == split(macro)[0]:
        raise PatchError(f"{split(macro)[1]} cannot move {target}. Choose a knob on another node.")
    base = knob.to_number(lookup.value(patch.nodes[split(target)[0]].settings, knob))
    start, end = knob.position(low), knob.position(high)
    steps = RANGE_POINTS - 1 if knob.taper else 1
    positions = (step / steps for step in range(steps + 1))
    curve = tuple((x, float(f"{knob.value_at(start + x * (end - start)) - base:.6g}")) for x in positions)
    set_curve(patch, macro, target, curve)
