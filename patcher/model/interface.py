"""The ports and options that a node shows. A mapper's and a subpatch's depend on its settings."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.api.node import Node
from engine.api.params import Option
from engine.api.ports import (
    AudioIn,
    AudioOut,
    ControlIn,
    ControlOut,
    GateIn,
    GateOut,
    Inlet,
    Kind,
    NotesIn,
    Outlet,
    mismatch,
)
from engine.errors import PatchError, suggest
from nodes import registry
from patcher.model.data import PatchData
from patcher.model.macros import MAPPER, Macro, knobs_of
from patcher.model.names import fold
from patcher.model.parts import NodeEntry, split

SUBPATCH = "subpatch"
SUBPATCH_SETTINGS = ("patch", "voices")
"""A subpatch's own. The rest of its settings are the macros of the patch inside."""
INLETS = {Kind.AUDIO: AudioIn, Kind.CONTROL: ControlIn, Kind.GATE: GateIn}
OUTLETS = {Kind.AUDIO: AudioOut, Kind.CONTROL: ControlOut, Kind.GATE: GateOut}


class Interface(NamedTuple):
    """What can be cabled and set on one node."""

    type: type[Node]
    inlets: Mapping[str, Inlet]
    outlets: Mapping[str, Outlet]
    options: Mapping[str, Option[Any]]

    def option(self, name: str) -> Option[Any]:
        """An option by name, or a PatchError with the nearest one."""
        if name not in self.options:
            raise PatchError(
                f"{self.type.type_name} has no parameter '{name}'. {suggest(name, self.options)}",
                setting=name,
            )
        return self.options[name]

    def gives(self, port: str) -> Kind:
        """The kind of an output."""
        if port not in self.outlets:
            raise PatchError(f"{self.type.type_name} has no output '{port}'. {suggest(port, self.outlets)}")
        return self.outlets[port].kind

    def takes(self, port: str) -> Kind:
        """The kind of an input or a parameter."""
        if port in self.inlets:
            return self.inlets[port].kind
        if port in self.options and self.options[port].takes_cable:
            return Kind.CONTROL
        if port in self.options:
            raise PatchError(f"{port} is a setting, not a knob, so it takes no cable.")
        known = [*self.inlets, *(name for name, each in self.options.items() if each.takes_cable)]
        raise PatchError(f"{self.type.type_name} has no input '{port}'. {suggest(port, known)}")


def node_type(name: str) -> type[Node]:
    """A type by name, or a PatchError with the nearest one."""
    if found := registry.find(name):
        return found
    by_synonym = [
        each.type_name for each in registry.all_types().values() if name.casefold() in each.synonyms
    ]
    hint = f"Did you mean '{by_synonym[0]}'?" if by_synonym else suggest(name, registry.names())
    raise PatchError(f"there is no node type '{name}'. {hint}", setting="type")


def match_type(typed: str) -> str:
    """A type's name as it is registered, whatever its letter case and the marks between its words."""
    plain = fold(typed).replace("-", "_").replace(" ", "_")
    return plain if plain != typed and not registry.find(typed) and registry.find(plain) else typed


def interface_of(entry: NodeEntry, patch: PatchData, folder: Path | None = None) -> Interface:
    """The interface of a node in a patch. `folder` is as for `inner_patch`."""
    plain = _plain(node_type(entry.type))
    if entry.type == MAPPER:
        knobs = knobs_of(entry.settings)
        return plain._replace(
            outlets={name: _name_port(ControlOut(range=(0, 1)), name) for name in knobs}, options=knobs
        )
    if entry.type == SUBPATCH:
        return _of_subpatch(plain, patch.inner_patch(entry, folder))
    if entry.type == "input" and (kind := _signal_of(entry)) is not Kind.AUDIO:
        return plain._replace(outlets={"out": _name_port(OUTLETS[kind](), "out")})
    if entry.type == "output" and (kind := _signal_of(entry)) is not Kind.AUDIO:
        return plain._replace(inlets={"in": _name_port(INLETS[kind](), "in")})
    return plain


def check_cable(source: Kind, destination: Kind, ends: tuple[str, str]) -> None:
    """Raises PatchError if the two ends of a cable do not fit."""
    if reason := mismatch(source, destination):
        raise PatchError(f"{ends[0]} ({source}) cannot feed {ends[1]} ({destination}): {reason}.")


def boundary(patch: PatchData, type_name: str, main: str) -> dict[str, str]:
    """Port name to node id, for a patch's input or output nodes. The first for audio is the main port."""
    ids = [name for name, entry in patch.nodes.items() if entry.type == type_name]
    first = next((name for name in ids if _signal_of(patch.nodes[name]) is Kind.AUDIO), None)
    return {main if name == first and main not in ids else name: name for name in ids}


def _signal_of(entry: NodeEntry) -> Kind:
    """What an input or output node carries. A setting that is at fault counts as audio."""
    return next((kind for kind in INLETS if kind == entry.settings.get("signal")), Kind.AUDIO)


@functools.cache
def _plain(node: type[Node]) -> Interface:
    inlets = {name: port for name, port in node.inlets.items() if not port.host}
    outlets = {name: port for name, port in node.outlets.items() if not port.host}
    return Interface(node, inlets, outlets, node.options)


def _name_port(port: Any, name: str) -> Any:
    port.name = port.attribute = name
    return port


def _of_subpatch(plain: Interface, inner: PatchData) -> Interface:
    def make_ports(type_name: str, main: str, types: Mapping[Kind, Any]) -> dict[str, Any]:
        nodes = boundary(inner, type_name, main).items()
        return {name: _name_port(types[_signal_of(inner.nodes[id])](), name) for name, id in nodes}

    inlets, outlets = make_ports("input", "in", INLETS), make_ports("output", "out", OUTLETS)
    if any(entry.type == "midi_in" for entry in inner.nodes.values()):
        inlets["notes"] = _name_port(
            NotesIn(help="With no cable, the MIDI that the outer patch is given"), "notes"
        )
    knobs = {
        name: Macro(name, inner.nodes[split(address)[0]].settings[name], macro.steps, macro.help)
        for name, (address, macro) in inner.macros().items()
        if name not in inlets
    }
    return Interface(plain.type, inlets, outlets, {**knobs, **plain.options})
