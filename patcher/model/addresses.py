"""Reads and changes whatever an address names.

| Address | Names |
|---|---|
| `thump` | a macro |
| `tempo` | the patch's tempo, unless a macro has that name |
| `amp.drive`, `amp.bypass` | a node's setting |
| `filter.cutoff <- lfo.out` | the depth of a cable |
| `rig/amp.drive` | any of those with a node, inside the subpatch `rig` |
"""

import contextlib
import copy
import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from engine.api.button import Button
from engine.api.params import Option
from engine.api.ports import mismatch
from engine.api.sync import FREE
from engine.errors import PatchError, suggest
from patcher.model.data import PatchData
from patcher.model.interface import SUBPATCH, SUBPATCH_SETTINGS, Interface, interface_of, node_type
from patcher.model.macros import MAPPER, MAX_MACROS, RESERVED, TABLES, MapperTable, curves_of
from patcher.model.names import fold, match_name
from patcher.model.note_values import convert_note_value, find_sync
from patcher.model.parts import BYPASS, DEPTH, TEMPO, Cable, NodeEntry, check_count, check_text, split

P = TypeVar("P", bound=PatchData)
PORT_SETTINGS = ("patch", "signal")
"""The settings on which a node\'s ports depend."""

FROM = " <- "


def cable_address(cable: Cable) -> str:
    """The address of a cable's depth."""
    return f"{cable.destination}{FROM}{cable.source}"


def is_tempo(patch: PatchData, address: str) -> bool:
    """Whether an address names the patch's tempo, which belongs to no node."""
    if fold(check_text(address, "an address")) != TEMPO.name:
        return False
    return all(fold(name) != TEMPO.name for name in patch.macros())


def find_button(patch: PatchData, address: str) -> str:
    """The address of a node's button, as the patch spells it."""
    if "." not in check_text(address, "an address"):
        raise PatchError(f"a button is written node.button, such as loop.footswitch, not '{address}'.")
    path, name = resolve(patch, address)
    buttons = [key for key, port in interface_at(patch, path).inlets.items() if isinstance(port, Button)]
    if (name := match_name(name, buttons)) not in buttons:
        raise PatchError(f"it has no button '{name}'. {suggest(name, buttons)}", node=path)
    return f"{path}.{name}"


def is_button(patch: PatchData, address: str) -> bool:
    """Whether an address names a button rather than a setting."""
    try:
        return bool(find_button(patch, address))
    except PatchError:
        return False


def parse_setting(patch: PatchData, address: str, text: str, tempo: float | None = None) -> dict[str, Any]:
    """The values that some text, typed for an address, sets.

    A note value in a time or a rate turns `sync` on, and a number there turns it off. `tempo` is the
    outer patch's, if this one is a subpatch.
    """
    option = option_at(patch, address)
    if "." not in address or FROM in address:
        return {address: option.parse(text)}
    path, name = resolve(patch, address)
    options = interface_at(patch, path).options
    target, value = convert_note_value(options, name, text, tempo or patch.tempo)
    if value != text or target != name:
        return {f"{path}.{target}": options[target].check(value)}
    sync = find_overriding_sync(patch, address)
    return {address: option.parse(text), **({sync: FREE} if sync else {})}


def find_overriding_sync(patch: PatchData, address: str) -> str | None:
    """The address of the `sync` that has taken a setting's place, if one has."""
    if "." not in check_text(address, "an address") or FROM in address:
        return None
    path, name = resolve(patch, address)
    # A node of an unknown type can still be bypassed.
    with contextlib.suppress(PatchError):
        sync = find_sync(interface_at(patch, path).options, name)
        if sync and get_value(patch, f"{path}.{sync.name}") != FREE:
            return f"{path}.{sync.name}"
    return None


def resolve(patch: PatchData, address: str) -> tuple[str, str]:
    """The node's path and the setting's name, as the patch spells them."""
    if "." not in check_text(address, "an address"):
        return _resolve_macro(patch, address)
    path, name = split(address)
    outer, slash, rest = path.partition("/")
    id = match_name(outer, patch.nodes)
    if slash:
        path, name = resolve(open_subpatch(patch, id), f"{rest}.{name}")
        return f"{id}/{path}", name
    if id in patch.nodes and name not in patch.nodes[id].settings and name != "bypass" and FROM not in name:
        with contextlib.suppress(PatchError):
            name = match_name(name, _setting_names(patch, patch.nodes[id]))
    return id, name


def find_owner(patch: P, path: str) -> tuple[P, str]:
    """The patch that holds the node at a path, for reading, and the node's id there."""
    *outer, id = path.split("/")
    for name in outer:
        patch = open_subpatch(patch, name)
    return patch, id


def interface_at(patch: PatchData, path: str) -> Interface:
    """The ports and options of the node at a path."""
    owner, id = find_owner(patch, path)
    entry = owner.entry(id)
    with blame(path):
        return interface_of(entry, owner)


def option_at(patch: PatchData, address: str) -> Option[Any]:
    """The declaration of what an address names."""
    if is_tempo(patch, address):
        return TEMPO
    path, name = resolve(patch, address)
    owner, id = find_owner(patch, path)
    entry = owner.entry(id)
    if FROM in name:
        find_cable(owner, f"{id}.{name}")
        return DEPTH
    with blame(path):
        return _option(owner, entry, name)


def get_value(patch: PatchData, address: str) -> Any:
    """The value at an address, or its default."""
    if is_tempo(patch, address):
        return patch.tempo
    path, name = resolve(patch, address)
    owner, id = find_owner(patch, path)
    entry = owner.entry(id)
    if FROM in name:
        return owner.cables[find_cable(owner, f"{id}.{name}")].depth
    if name == "bypass":
        return entry.bypass
    return entry.settings[name] if name in entry.settings else option_at(owner, f"{id}.{name}").default


def set_value(patch: PatchData, address: str, value: Any) -> None:
    """Changes the value at an address. A subpatch's file is never changed: a copy of it is embedded."""
    if is_tempo(patch, address):
        patch.tempo = value
        return
    path, name = resolve(patch, address)
    id, _, rest = path.partition("/")
    entry = patch.entry(id)
    if rest:
        inner = open_subpatch(patch, id)
        options = interface_at(inner, rest).options if isinstance(value, str) else {}
        name, value = convert_note_value(options, name, value, patch.tempo)
        set_value(inner, f"{rest}.{name}", value)
        _require_cables_to_fit(patch, id, entry._replace(settings={"patch": inner}))
        embed(patch, id, inner)
    elif FROM in name:
        index = find_cable(patch, f"{id}.{name}")
        patch.cables[index] = patch.cables[index]._replace(depth=DEPTH.check(value))
    else:
        with blame(id):
            if entry.type == MAPPER:
                _option(patch, entry, name)  # or a misspelling would add a macro
            changed = with_settings(patch, entry, {name: value})
            if name in PORT_SETTINGS:
                _require_cables_to_fit(patch, id, changed)
            patch.nodes[id] = changed


def _require_cables_to_fit(patch: PatchData, id: str, changed: NodeEntry) -> None:
    """Refuses a change to a node's ports that would leave a cable between kinds that cannot be joined."""
    for cable in patch.cables:
        (giver, outlet), (taker, inlet) = split(cable.source), split(cable.destination)
        if id in (giver, taker):
            try:
                ends = [
                    interface_of(changed if each == id else patch.entry(each), patch)
                    for each in (giver, taker)
                ]
                kinds = ends[0].gives(outlet), ends[1].takes(inlet)
            except PatchError:
                continue
            if reason := mismatch(*kinds):
                raise PatchError(
                    f"the cable from {cable.source} to {cable.destination} would no longer fit: {reason}. "
                    "Remove that cable first.",
                    node=id,
                )


def find_cable(patch: PatchData, address: str) -> int:
    """A cable's index."""
    destination, _, source = address.partition(FROM)
    for index, cable in enumerate(patch.cables):
        if cable[:2] == (source, destination):
            return index
    feeds = [cable.source for cable in patch.cables if cable.destination == destination]
    raise PatchError(f"no cable runs from {source} to {destination}. {suggest(source, feeds)}")


def open_subpatch(patch: P, id: str) -> P:
    """A copy of the patch inside a node, with its macros where the node has set them."""
    entry = patch.entry(id)
    if entry.type != SUBPATCH:
        raise PatchError("only a subpatch has nodes inside it.", node=id)
    with blame(id):
        inner = patch.inner_patch(entry).copy()
    inner.path, inner.folder = None, inner.folder or patch.folder
    for name in entry.settings.keys() - SUBPATCH_SETTINGS:
        # The file may have lost the macro since it was set.
        with contextlib.suppress(PatchError):
            set_value(inner, name, entry.settings[name])
    return inner


def embed(patch: PatchData, id: str, inner: PatchData) -> None:
    """Puts back what `open_subpatch` gave."""
    entry = patch.nodes[id]
    if inner.folder == patch.folder:
        inner.folder = None
    own = {name: value for name, value in entry.settings.items() if name in SUBPATCH_SETTINGS}
    patch.nodes[id] = entry._replace(settings={**own, "patch": inner})


def with_settings(patch: PatchData, entry: NodeEntry, changes: Mapping[str, Any]) -> NodeEntry:
    """An entry with checked changes, which a file could hold."""
    known = (
        (*node_type(entry.type).options, "bypass")
        if entry.type != MAPPER and changes.keys() != {"bypass"}
        else ()
    )
    changes = {match_name(name, known): value for name, value in changes.items()}
    bypass = BYPASS.check(changes.pop("bypass", entry.bypass))
    entry = NodeEntry(entry.type, entry.settings, bypass)
    if not changes:
        return entry
    if entry.type == MAPPER:
        return _with_macros(patch, entry, changes)
    if entry.type == SUBPATCH and "patch" in changes:
        entry = _with_inner_patch(patch, entry, changes.pop("patch"))
    interface = interface_of(entry, patch)
    converted = (
        convert_note_value(interface.options, match_name(name, interface.options), value, patch.tempo)
        for name, value in changes.items()
    )
    options = ((interface.option(name), value) for name, value in converted)
    return entry._replace(
        settings={**entry.settings, **{each.name: each.check(value) for each, value in options}}
    )


@contextlib.contextmanager
def blame(path: str) -> Iterator[None]:
    """Names a node in any error that names none."""
    try:
        yield
    except PatchError as error:
        error.node = error.node or path
        raise


def _with_inner_patch(patch: PatchData, entry: NodeEntry, inner: Any) -> NodeEntry:
    """The values of macros that the new patch does not have are dropped."""
    inner = os.fspath(inner) if isinstance(inner, os.PathLike) else inner
    inner = copy.deepcopy(inner) if isinstance(inner, PatchData) else check_text(inner, "a subpatch's file")
    entry = entry._replace(settings={**entry.settings, "patch": inner})
    options = interface_of(entry, patch).options
    return entry._replace(settings={name: value for name, value in entry.settings.items() if name in options})


def _with_macros(patch: PatchData, entry: NodeEntry, changes: Mapping[str, Any]) -> NodeEntry:
    settings = {**entry.settings, **changes}
    for name in changes:
        if name in TABLES:
            settings[name] = MapperTable(name).check(settings[name])
        elif fold(name) in RESERVED:
            raise PatchError(f"a macro cannot be called '{name}', which a file uses for something else.")
    check_count(len(settings.keys() - TABLES), MAX_MACROS, "macros on a mapper")
    for name, knob in interface_of(entry._replace(settings=settings), patch).options.items():
        if name in changes or "steps" in changes:
            settings[name] = knob.check(settings[name])
    if "curves" in changes:
        settings["curves"] = {
            _resolve_target(patch, target): by_knob for target, by_knob in settings["curves"].items()
        }
        list(curves_of(settings))
    return entry._replace(settings=settings)


def _resolve_target(patch: PatchData, target: str) -> str:
    """The node may be added later, so a target that is not there is a fault only when the patch is played."""
    if not all(split(target)):
        raise PatchError(f"a curve's target is written node.parameter, not '{target}'.")
    return target if "/" in target else ".".join(resolve(patch, target))


def _option(patch: PatchData, entry: NodeEntry, name: str) -> Option[Any]:
    if name == "bypass":
        return BYPASS
    if entry.type == MAPPER and name in TABLES:
        return MapperTable(name)
    return interface_of(entry, patch).option(name)


def _setting_names(patch: PatchData, entry: NodeEntry) -> set[str]:
    return {*interface_of(entry, patch).options, "bypass", *(TABLES if entry.type == MAPPER else ())}


def _resolve_macro(patch: PatchData, typed: str) -> tuple[str, str]:
    macros = patch.macros()
    if (name := match_name(typed, macros)) in macros:
        return split(macros[name][0])
    meant = []
    for id, entry in patch.nodes.items():
        with contextlib.suppress(PatchError):
            options = interface_of(entry, patch).options
            if (name := match_name(typed, options)) in options:
                meant.append(f"'{id}.{name}'")
    hint = f"Did you mean {' or '.join(meant[:5])}?" if meant else suggest(typed, macros)
    raise PatchError(f"there is no macro '{typed}'. {hint} A parameter is written node.parameter.")
