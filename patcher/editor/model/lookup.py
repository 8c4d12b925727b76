"""Questions about a patch that never raise, since the editor also shows patches that are at fault."""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.api.params import Option
from engine.api.ports import Kind
from engine.api.sync import FREE
from engine.errors import PatchError
from nodes import registry
from patcher.model.interface import Interface
from patcher.model.macros import MAPPER, Macro, MacroCurve, curves_of, knobs_of
from patcher.model.note_values import find_sync
from patcher.model.parts import NodeEntry, split
from patcher.patch import Patch


def interface(patch: Patch, id: str) -> Interface | None:
    """A node's ports and options, unless its type is unknown or its settings are broken."""
    try:
        return patch.interface(id)
    except PatchError:
        return None


def option(patch: Patch, address: str) -> Option[Any] | None:
    """The declaration of "node.parameter"."""
    id, name = split(address)
    found = interface(patch, id)
    return found.options.get(name) if found else None


def value(settings: Mapping[str, Any], declared: Option[Any]) -> Any:
    """A node's setting, or the default where it is missing or not valid."""
    try:
        return declared.check(settings.get(declared.name, declared.default))
    except PatchError:
        return declared.default


def note_value(entry: NodeEntry, name: str) -> str:
    """The note value that has taken the place of a node's option, or ""."""
    node = registry.find(entry.type)
    sync = find_sync(node.options, name) if node else None
    return "" if not sync or value(entry.settings, sync) == FREE else str(value(entry.settings, sync))


def host_inputs(patch: Patch) -> set[Kind]:
    """What a patch's own nodes take from outside it: audio, notes, both or neither."""
    types = filter(None, map(registry.find, {entry.type for entry in patch.nodes.values()}))
    return {port.kind for node in types for port in node.inlets.values() if port.host}


def gives(patch: Patch, source: str) -> Kind:
    """What an output carries. An unknown one is taken for audio."""
    id, port = split(source)
    found = interface(patch, id)
    return found.outlets[port].kind if found and port in found.outlets else Kind.AUDIO


def takes(patch: Patch, destination: str) -> Kind:
    """What an input or a knob takes. An unknown one is taken for audio."""
    id, port = split(destination)
    try:
        return patch.interface(id).takes(port)
    except PatchError:
        return Kind.AUDIO


def curves(patch: Patch) -> Iterator[tuple[str, MacroCurve]]:
    """Every sound curve, with the id of its mapper."""
    for id, entry in patch.nodes.items():
        if entry.type == MAPPER:
            try:
                yield from ((id, curve) for curve in curves_of(entry.settings))
            except PatchError:
                continue


def macros(patch: Patch) -> dict[str, Macro]:
    """Every sound macro, by "mapper.name"."""
    found: dict[str, Macro] = {}
    for id, entry in patch.nodes.items():
        if entry.type == MAPPER:
            try:
                found |= {f"{id}.{name}": macro for name, macro in knobs_of(entry.settings).items()}
            except PatchError:
                continue
    return found


def full_address(patch: Patch, address: str) -> str:
    """ "node.parameter" for an address that may be a macro's bare name."""
    if "." in address:
        return address
    return next((full for full in macros(patch) if split(full)[1] == address), address)


def short_address(patch: Patch, address: str) -> str:
    """A macro's bare name where that is enough, or else the address as given."""
    name = split(address)[1]
    return name if full_address(patch, name) == address else address
