"""All that a plug-in holds, whatever its format and system."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from engine.compiler.background import compile_now, subjects_of
from engine.graph.flat import HOST_IN, Graph
from engine.graph.ordering import warn_if_silent
from patcher.export.freezing import Code, Freezer, Image, KeptArea
from patcher.export.identity import Identity, to_one_line
from patcher.export.parameters import Parameter, list_parameters
from patcher.export.presets import HostControl, Preset, recall_presets, sort_presets
from patcher.export.resampling import design_filter
from patcher.export.tail import measure_tail
from patcher.model.names import match_name
from patcher.model.patch import PatchModel
from patcher.processor import Processor, sound_graph

RATES = (44100, 48000, 88200, 96000, 176400, 192000)

Report = Callable[[float, str], None]
"""Takes the fraction that is done, and what is being worked on."""


class ImageSet(NamedTuple):
    """An image of each variant, for one rate and one number of input channels."""

    rate: float
    channels: int
    images: list[Image]
    kept_size: int


class Plugin(NamedTuple):
    """A frozen patch. shim/plugin.h has its counterpart in C."""

    identity: Identity
    description: str
    has_input: bool
    """One without is an instrument."""
    has_midi: bool
    tail_seconds: float | None
    parameters: list[Parameter]
    presets: list[Preset]
    initial_preset: int
    controls: list[HostControl]
    image_sets: list[ImageSet]
    kernels: list[Code]
    resampling_filter: int
    data: bytes
    notices: list[str]


def freeze_patch(
    patch: PatchModel, identity: Identity, preset: str | None, rates: Sequence[float], report: Report
) -> Plugin:
    """Freezes every variant of a patch at each rate. The plug-in starts at `preset`."""
    sound_graph(patch)
    if preset is not None:
        patch.preset_changes(preset)
    sounds = recall_presets(patch)
    parameters, notices = list_parameters(patch, list(sounds))
    presets, variants, controls = sort_presets(list(sounds.values()), parameters)

    graphs = [sound_graph(each).graph for each in variants]
    notices += map(str, warn_if_silent(graphs[0]))
    subjects = dict.fromkeys(subject for graph in graphs for subject in subjects_of(graph))
    compile_now(subjects, lambda each: report(0.5 * each.done / each.total, f"compiling {each.name}"))
    inputs = {port for graph in graphs for port in _find_inputs(graph)}
    has_input = "audio" in inputs

    freezer = Freezer([each.end for each in controls])
    layouts = list(itertools.product(sorted(set(rates)), (1, 2) if has_input else (1,)))
    image_sets = []
    for done, (rate, channels) in enumerate(layouts):
        report(0.5 + 0.4 * done / len(layouts), f"{rate:g} Hz")
        kept, images = KeptArea(), []
        for variant in variants:
            stream = Processor(variant, rate, channels).stream
            images.append(freezer.freeze(stream, kept))
            notices += [
                f"{name}: {each.node.notice}" for name, each in stream.instances.items() if each.node.notice
            ]
        image_sets.append(ImageSet(rate, channels, images, kept.size))
    report(0.9, "measuring the tail")
    resampling_filter = freezer.data.add(design_filter())
    return Plugin(
        identity=identity,
        description=to_one_line(patch.description),
        has_input=has_input,
        # Some hosts refuse an instrument that takes no MIDI.
        has_midi="notes" in inputs or not has_input or any(each.binding for each in parameters),
        tail_seconds=measure_tail(presets, parameters),
        parameters=parameters,
        presets=presets,
        initial_preset=0 if preset is None else list(sounds).index(match_name(preset, patch.presets)),
        controls=controls,
        image_sets=image_sets,
        kernels=freezer.kernels,
        resampling_filter=resampling_filter,
        data=bytes(freezer.data),
        notices=list(dict.fromkeys(notices)),
    )


def _find_inputs(graph: Graph) -> set[str]:
    """Which of "audio" and "notes" a graph takes. An input node with no cable does not count."""
    cabled = {edge.source for edge in graph.edges}
    return {edge.outlet for edge in graph.edges if edge.source == HOST_IN and edge.destination in cabled}
