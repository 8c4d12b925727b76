"""Sorts what a patch's presets change into what a plug-in can do without Python.

A knob glides: it is a parameter, or else a hidden control that only presets set. Anything else, such as a
choice, a file, a bypass or a cable's depth, makes a variant of the patch, which is frozen by itself.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.api.params import Param
from engine.errors import PatchError
from engine.graph.flat import Graph
from engine.stream.instance import structure
from patcher.export.parameters import Parameter, ParameterKind
from patcher.model.flatten import End, Flat
from patcher.model.names import fold
from patcher.model.patch import PatchModel
from patcher.processor import sound_graph


class Preset(NamedTuple):
    """One sound that a host can choose."""

    patch: PatchModel
    variant: int
    values: list[float]
    """For each parameter."""
    hidden: list[tuple[float, float]]
    """The position and the value of each hidden control."""


class HostControl(NamedTuple):
    """A knob or a button of a node in the flat graph."""

    end: End
    travel_time: float
    parameter: int | None
    """The index of the parameter that sets it. None if it is hidden."""


class BakedPresets(NamedTuple):
    """All that the presets need."""

    presets: list[Preset]
    variants: list[PatchModel]
    controls: list[HostControl]
    """By parameter, and then the hidden ones."""


def recall_presets(patch: PatchModel) -> dict[str, PatchModel]:
    """The patch as it is, and then as each preset leaves it, by name."""
    own = "Default"
    while fold(own) in map(fold, patch.presets):
        own += " patch"
    sounds = {own: patch}
    for name in patch.presets:
        sounds[name] = patch.copy()
        try:
            sounds[name].apply_preset(name)
            sound_graph(sounds[name])
        except PatchError as error:
            raise PatchError(f"the preset '{name}' cannot be played: {error}") from None
    return sounds


def sort_presets(sounds: Sequence[PatchModel], parameters: Sequence[Parameter]) -> BakedPresets:
    """Finds the variants and the controls of some recalled presets."""
    flats = [sound_graph(each) for each in sounds]
    knobs = [_list_knobs(flat.graph) for flat in flats]
    declared = {end: knob for each in knobs for end, (knob, _) in each.items()}
    owners = {end: index for index, each in enumerate(parameters) for end in _list_ends(flats, each)}
    hidden = [
        end for end in declared if end not in owners and len({each[end] for each in knobs if end in each}) > 1
    ]
    controls = [
        HostControl(end, declared[end].travel_time if end in declared else 0, owners.get(end))
        for end in (*owners, *hidden)
    ]
    shapes: list[Any] = []
    variants, presets = [], []
    for number, (sound, flat, values) in enumerate(zip(sounds, flats, knobs, strict=True)):
        if (shape := _find_shape(flat.graph)) not in shapes:
            shapes.append(shape)
            variants.append(sound)
        settings = (values.get(end, (declared[end], declared[end].default)) for end in hidden)
        presets.append(
            Preset(
                sound,
                shapes.index(shape),
                [_read_value(each, sound, sounds[0], number) for each in parameters],
                [(knob.position(value), value) for knob, value in settings],
            )
        )
    return BakedPresets(presets, variants, controls)


def _list_knobs(graph: Graph) -> dict[End, tuple[Param, float]]:
    return {
        (id, name): (knob, spec.settings.get(name, knob.default))
        for id, spec in graph.nodes.items()
        for name, knob in spec.type.params.items()
    }


def _list_ends(flats: Sequence[Flat], parameter: Parameter) -> list[End]:
    return (
        [end for flat in flats for end in flat.destinations(parameter.address)] if parameter.address else []
    )


def _find_shape(graph: Graph) -> Any:
    """All about a graph that no knob can change."""
    return {id: (structure(spec), spec.bypass) for id, spec in graph.nodes.items()}, sorted(graph.edges)


def _read_value(parameter: Parameter, sound: PatchModel, default: PatchModel, number: int) -> float:
    if parameter.kind is not ParameterKind.KNOB:
        return number if parameter.kind is ParameterKind.PRESET else 0
    return next(value for each in (sound, default) if (value := parameter.read(each)) is not None)
