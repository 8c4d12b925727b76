"""The Turtle files by which an LV2 host knows a plug-in. shim/lv2.c numbers the ports in the same order."""

import re
from collections.abc import Iterable, Iterator

from engine.api.params import LOG
from patcher.export.identity import LV2_PRESET_NUMBERS, VENDOR, to_one_line
from patcher.export.parameters import Parameter, ParameterKind
from patcher.export.plugin import Plugin

PREFIXES = """\
@prefix atom: <http://lv2plug.in/ns/ext/atom#> .
@prefix doap: <http://usefulinc.com/ns/doap#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
@prefix midi: <http://lv2plug.in/ns/ext/midi#> .
@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .
@prefix pset: <http://lv2plug.in/ns/ext/presets#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix time: <http://lv2plug.in/ns/ext/time#> .
@prefix units: <http://lv2plug.in/ns/extensions/units#> .
@prefix urid: <http://lv2plug.in/ns/ext/urid#> .

"""
UNITS = {"Hz": "hz", "dB": "db", "ms": "ms", "s": "s", "%": "pc", "bpm": "bpm", "st": "semitone12TET"}
FIXED_SYMBOLS = {ParameterKind.BYPASS: "enabled", ParameterKind.PRESET: "preset"}
TAKEN_SYMBOLS = {*FIXED_SYMBOLS.values(), "events", "latency", "in_1", "in_2", "out_1", "out_2"}


def write_turtle(plugin: Plugin, binary: str) -> dict[str, str]:
    """The text of each file, by name."""
    files: dict[str, list[str]] = {"manifest.ttl": [], "plugin.ttl": [], "presets.ttl": []}
    chooser = next(each for each in plugin.parameters if each.kind is ParameterKind.PRESET)
    for channels in (2, 1) if plugin.has_input else (2,):
        uri = plugin.identity.lv2_uri(channels)
        files["manifest.ttl"].append(
            _state(uri, "a lv2:Plugin", f"lv2:binary <{binary}>", "rdfs:seeAlso <plugin.ttl>")
        )
        files["plugin.ttl"].append(_state(uri, *_describe_plugin(plugin, channels)))
        for name, id, preset in zip(chooser.steps, chooser.list_step_ids(), plugin.presets, strict=True):
            heading = "a pset:Preset", f"lv2:appliesTo <{uri}>", f"rdfs:label {_quote(name)}"
            ports = (
                _nest(
                    "lv2:port",
                    f"lv2:symbol {_quote(name_symbol(each))}",
                    f"pset:value {_to_port(each, value)}",
                )
                for each, value in zip(plugin.parameters, preset.values, strict=True)
                if each.kind in (ParameterKind.KNOB, ParameterKind.PRESET)
            )
            files["manifest.ttl"].append(_state(f"{uri}:preset:{id}", *heading, "rdfs:seeAlso <presets.ttl>"))
            files["presets.ttl"].append(_state(f"{uri}:preset:{id}", *heading, *ports))
    return {name: PREFIXES + "\n".join(statements) for name, statements in files.items()}


def name_symbol(parameter: Parameter) -> str:
    """What hosts store a port's value under: a macro's name if that will do, or else one made with its id."""
    if parameter.kind in FIXED_SYMBOLS:
        return FIXED_SYMBOLS[parameter.kind]
    if re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", parameter.key) and parameter.key not in TAKEN_SYMBOLS:
        return parameter.key
    return f"{re.sub(r'^[^a-z]+|[^a-z0-9]+', '_', parameter.key)}__{parameter.id:x}"


def _describe_plugin(plugin: Plugin, channels: int) -> Iterator[str]:
    yield "a lv2:Plugin" + ("" if plugin.has_input else ", lv2:InstrumentPlugin")
    yield f"doap:name {_quote(plugin.identity.name + (' (mono)' if channels == 1 else ''))}"
    # Were the plug-in itself the doap:Project, lilv would give that as its category.
    maintainer = _nest("doap:maintainer", "a foaf:Person", f"foaf:name {_quote(VENDOR)}")
    yield _nest("lv2:project", "a doap:Project", f"doap:name {_quote(plugin.identity.name)}", maintainer)
    yield f"rdfs:comment {_quote(plugin.description)}"
    yield "lv2:minorVersion 2 ; lv2:microVersion 0"
    yield "lv2:optionalFeature lv2:hardRTCapable, urid:map"
    for index, (symbol, name, facts) in enumerate(_list_ports(plugin, channels)):
        yield _nest(
            "lv2:port",
            *facts,
            f"lv2:index {index}",
            f"lv2:symbol {_quote(symbol)}",
            f"lv2:name {_quote(name)}",
        )


def _list_ports(plugin: Plugin, channels: int) -> Iterator[tuple[str, str, Iterable[str]]]:
    for side in ("In", "Out") if plugin.has_input else ("Out",):
        for number in range(1, channels + 1):
            yield f"{side.lower()}_{number}", f"{side} {number}", [f"a lv2:AudioPort, lv2:{side}putPort"]
    yield (
        "events",
        "Events",
        [
            "a atom:AtomPort, lv2:InputPort ; atom:bufferType atom:Sequence",
            "atom:supports time:Position" + (", midi:MidiEvent" if plugin.has_midi else ""),
            "lv2:designation lv2:control ; lv2:portProperty lv2:connectionOptional",
        ],
    )
    yield (
        "latency",
        "Latency",
        [
            "a lv2:ControlPort, lv2:OutputPort ; lv2:designation lv2:latency ; units:unit units:frame",
            "lv2:portProperty lv2:reportsLatency, lv2:integer, pprops:notOnGUI",
        ],
    )
    for each, default in zip(plugin.parameters, plugin.presets[plugin.initial_preset].values, strict=True):
        yield (
            name_symbol(each),
            "Enabled" if each.kind is ParameterKind.BYPASS else each.name,
            _describe_control(each, default),
        )


def _describe_control(parameter: Parameter, default: float) -> Iterator[str]:
    low, high = (0, len(parameter.steps) - 1) if parameter.steps else (parameter.low, parameter.high)
    high = LV2_PRESET_NUMBERS if parameter.kind is ParameterKind.PRESET else high
    yield "a lv2:ControlPort, lv2:InputPort"
    yield f"lv2:minimum {float(low)} ; lv2:maximum {float(high)} ; lv2:default {_to_port(parameter, default)}"
    if parameter.kind is ParameterKind.BYPASS:
        yield "lv2:designation lv2:enabled ; lv2:portProperty lv2:toggled"
    elif parameter.kind is ParameterKind.PRESET:
        yield "lv2:portProperty lv2:integer, pprops:notOnGUI, pprops:notAutomatic"
    elif parameter.kind is ParameterKind.BUTTON:
        yield "lv2:portProperty lv2:toggled, pprops:trigger"
    elif parameter.steps:
        yield "lv2:portProperty lv2:integer, lv2:enumeration"
        for index, step in enumerate(parameter.steps):
            yield _nest("lv2:scalePoint", f"rdfs:label {_quote(step)}", f"rdf:value {index}")
    if parameter.is_whole:
        yield "lv2:portProperty lv2:integer"
    if parameter.taper is LOG:
        yield "lv2:portProperty pprops:logarithmic"
    if parameter.unit in UNITS:
        yield f"units:unit units:{UNITS[parameter.unit]}"


def _to_port(parameter: Parameter, value: float) -> float:
    """A preset's port holds its id, so that a saved project survives presets being added or reordered."""
    if parameter.kind is ParameterKind.BYPASS:
        return 1.0 - value
    if parameter.kind is ParameterKind.PRESET:
        return float(parameter.list_step_ids()[int(value)] % LV2_PRESET_NUMBERS)
    return float(value * (len(parameter.steps) - 1) if parameter.steps else value)


def _quote(text: str) -> str:
    return '"' + to_one_line(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _state(uri: str, *facts: str) -> str:
    return f"<{uri}>\n    " + " ;\n    ".join(facts) + " .\n"


def _nest(predicate: str, *facts: str) -> str:
    return f"{predicate} [ {' ; '.join(facts)} ]"
