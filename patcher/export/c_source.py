"""Writes the one C file that differs from plug-in to plug-in. It defines `plugin` of shim/plugin.h."""

import importlib.metadata
from collections.abc import Iterable, Sequence
from typing import Any

from patcher.export.identity import MARKER, to_one_line
from patcher.export.parameters import Parameter
from patcher.export.plugin import ImageSet, Plugin
from patcher.export.presets import Preset

DATA_FILE = "data.bin"


class Source(str):
    """C source, as opposed to text that must be quoted."""


def find_version() -> str:
    """Patcher's version, which a plug-in gives as its own."""
    return importlib.metadata.version("patcher")


def write_source(plugin: Plugin, symbols: Sequence[Sequence[str]]) -> str:
    """`symbols` has the kernels' names for the baseline CPU, and then for any faster one."""
    identity = plugin.identity
    exposed = [each.parameter for each in plugin.controls if each.parameter is not None]
    parameters = (
        _write_parameter(each, sum(other < index for other in exposed), exposed.count(index))
        for index, each in enumerate(plugin.parameters)
    )
    definition = _write_struct(
        marker=MARKER,
        name=identity.name,
        description=plugin.description,
        version=find_version(),
        clap_id=identity.clap_id,
        lv2_uri=identity.lv2_uri(2),
        lv2_mono_uri=identity.lv2_uri(1),
        vst3_id=_write_list(identity.vst3_id),
        has_input=plugin.has_input,
        has_midi=plugin.has_midi,
        tail_seconds=-1 if plugin.tail_seconds is None else plugin.tail_seconds,
        parameter_count=len(plugin.parameters),
        parameters=_write_array("Parameter", parameters),
        preset_count=len(plugin.presets),
        presets=_write_array("Preset", map(_write_preset, plugin.presets)),
        initial_preset=plugin.initial_preset,
        variant_count=len(plugin.image_sets[0].images),
        image_set_count=len(plugin.image_sets),
        image_sets=_write_array("ImageSet", map(_write_image_set, plugin.image_sets)),
        control_count=len(plugin.controls),
        first_hidden_control=len(exposed),
        travel_times=_write_array("double", (each.travel_time for each in plugin.controls)),
        baseline_kernels=_write_array("Kernel", map(Source, symbols[0])),
        fast_kernels=_write_array("Kernel", map(Source, symbols[-1])),
        data=Source("data"),
        resampling_filter=plugin.resampling_filter,
    )
    return "\n".join(
        [
            '#include "plugin.h"',
            *(f"void {symbol}(void);" for level in symbols for symbol in level),
            # Not const: a user's kernel that writes to a table must not crash the host.
            f'static _Alignas(ALIGNMENT) unsigned char data[] = {{\n#embed "{DATA_FILE}"\n}};',
            f"const Plugin plugin = {definition};\n",
        ]
    )


def _write_parameter(parameter: Parameter, first_control: int, control_count: int) -> Source:
    binding = parameter.binding
    steps = zip(parameter.list_step_ids(), parameter.steps, strict=True)
    return _write_struct(
        id=parameter.id,
        name=parameter.name,
        unit=parameter.unit,
        kind=parameter.kind,
        taper=parameter.taper,
        is_whole=parameter.is_whole,
        low=parameter.low,
        high=parameter.high,
        step_count=parameter.step_count,
        steps=_write_array("NamedStep", map(_write_list, steps)),
        first_control=first_control,
        control_count=control_count,
        controller=binding.cc if binding else 0,
        channel=binding.channel if binding else 0,
        midi_values=_write_array("double", parameter.midi_values if binding else ()),
    )


def _write_preset(preset: Preset) -> Source:
    return _write_struct(
        variant=preset.variant,
        tempo=preset.patch.tempo,
        values=_write_array("double", preset.values),
        hidden=_write_array("KnobSetting", map(_write_list, preset.hidden)),
    )


def _write_image_set(image_set: ImageSet) -> Source:
    return _write_struct(
        rate=image_set.rate,
        channels=image_set.channels,
        slot_size=max(each.size for each in image_set.images),
        kept_size=image_set.kept_size,
        latency=max(each.latency for each in image_set.images),
        images=_write_array("Image", (_write_struct(**each._asdict()) for each in image_set.images)),
    )


def _write_value(value: Any) -> str:
    if isinstance(value, Source):
        return value
    if isinstance(value, str):
        # Every byte is escaped, so no text can end the string or mean anything to the compiler.
        return '"' + "".join(f"\\{byte:03o}" for byte in to_one_line(value).encode()) + '"'
    return str(int(value)) if isinstance(value, int) else float(value).hex()


def _write_list(values: Iterable[Any]) -> Source:
    return Source("{" + ", ".join(map(_write_value, values)) + "}")


def _write_array(element: str, values: Iterable[Any]) -> Source:
    items = list(values)
    return Source(f"(const {element}[]){_write_list(items)}" if items else "NULL")


def _write_struct(**fields: Any) -> Source:
    return Source(
        "{" + ",\n".join(f".{name} = {_write_value(value)}" for name, value in fields.items()) + "}"
    )
