"""Presets that hold the whole sound.

A snapshot lists the bypass of every node, the settings that are set, and the depth of every cable. So it
tells a setting that was at its default from a node or a cable that was added later. Recalling it never
deletes those: a node that was put into a cable is bypassed, and any other new cable is turned down to 0.
"""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.model.addresses import (
    FROM,
    cable_address,
    get_value,
    interface_at,
    is_tempo,
    open_subpatch,
    option_at,
    set_value,
)
from patcher.model.data import PatchData
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import TEMPO, Cable, split

Values = Mapping[str, Any]
Change = tuple[str, Any]

UNHEARD = ("steps", "help")
"""The tables of a mapper that do not change the sound."""


def take_snapshot(patch: PatchData, switched: Collection[str] = ()) -> dict[str, Any]:
    """The whole sound, by address.

    An embedded patch is listed node by node, unless its address is among `switched`. Then other presets
    replace it with a file, so this one must hold all of it.
    """
    tempo = {TEMPO.name: patch.tempo} if is_tempo(patch, TEMPO.name) else {}
    return tempo | _list_nodes_and_cables(patch, switched)


def _list_nodes_and_cables(patch: PatchData, switched: Collection[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for id, entry in patch.nodes.items():
        settings, inside = dict(entry.settings), {}
        if entry.type == MAPPER:
            settings = {name: value for name, value in settings.items() if name not in UNHEARD}
        elif isinstance(settings.get("patch"), PatchData) and f"{id}.patch" not in switched:
            settings = {name: value for name, value in settings.items() if name == "voices"}
            inside = _list_nodes_and_cables(open_subpatch(patch, id), within(dict.fromkeys(switched), id))
        values |= {f"{id}.{name}": value for name, value in {"bypass": entry.bypass, **settings}.items()}
        values |= {f"{id}/{address}": value for address, value in inside.items()}
    return values | {cable_address(cable): cable.depth for cable in patch.cables}


def within(values: Values, id: str) -> dict[str, Any]:
    """The entries that lie inside a subpatch, by their addresses there."""
    prefix = f"{id}/"
    return {key.removeprefix(prefix): value for key, value in values.items() if key.startswith(prefix)}


def find_changes(patch: PatchData, values: Values) -> Iterator[Change]:
    """What to set, in order, to get a snapshot's sound. What the patch can no longer take is left out."""
    saved, patch = _Saved.of(values), patch.copy()
    for address, value in _wanted(patch, saved):
        with contextlib.suppress(PatchError):
            if get_value(patch, address) != value:
                set_value(patch, address, value)
                yield address, value
    for id, inner in _subpatches(patch, saved):
        for address, value in find_changes(inner, saved.inside[id]):
            yield f"{id}/{address}", value


def has_sound_of(patch: PatchData, values: Values) -> bool:
    """Whether a patch sounds as it did when a snapshot was taken."""
    return not any(find_changes(patch, values)) and _can_restore(patch, values)


def _can_restore(patch: PatchData, values: Values) -> bool:
    """False once a node or a cable that the snapshot had is gone."""
    saved = _Saved.of(values)
    inner = dict(_subpatches(patch, saved))
    return (
        saved.nodes.keys() <= patch.nodes.keys()
        and saved.inside.keys() == inner.keys()
        and not _compare_cables(patch, saved).missing
        and all(_can_restore(inner[id], saved.inside[id]) for id in inner)
    )


class _Saved(NamedTuple):
    """A snapshot, sorted by what each entry is about."""

    nodes: dict[str, dict[str, Any]]
    cables: dict[tuple[str, str], Any]
    """Depths, by source and destination."""
    inside: dict[str, dict[str, Any]]
    bare: dict[str, Any]
    """The tempo, and any macros that were written in by hand under their bare names."""

    @classmethod
    def of(cls, values: Values) -> "_Saved":
        saved = cls({}, {}, {}, {})
        for address, value in values.items():
            path, name = split(address)
            if "/" in path:
                id, _, rest = address.partition("/")
                saved.inside.setdefault(id, {})[rest] = value
            elif FROM in name:
                destination, _, source = address.partition(FROM)
                saved.cables[source, destination] = value
            elif name:
                saved.nodes.setdefault(path, {})[name] = value
            else:
                saved.bare[address] = value
        return saved


def _subpatches(patch: PatchData, saved: _Saved) -> Iterator[tuple[str, PatchData]]:
    for id in saved.inside:
        try:
            inner = open_subpatch(patch, id)
        except PatchError:
            continue
        yield id, inner


def _wanted(patch: PatchData, saved: _Saved) -> Iterator[Change]:
    """Each value is set before the next is asked for, since a subpatch's knobs depend on its file."""
    for id, entry in list(patch.nodes.items()):
        if id in saved.nodes:
            yield from _wanted_of_node(patch, id, saved)
        elif entry.type == MAPPER and entry.settings.get("curves"):
            yield f"{id}.bypass", True
    yield from saved.bare.items()
    yield from _compare_cables(patch, saved).wanted.items()


def _wanted_of_node(patch: PatchData, id: str, saved: _Saved) -> Iterator[Change]:
    settings, type = dict(saved.nodes[id]), patch.nodes[id].type
    unlisted: Collection[str]
    if type == MAPPER:
        # A macro has no default. One that was added later stays where it is, with no curves to the old nodes.
        settings["curves"], unlisted = _restore_curves(patch, id, saved), ()
    elif type == SUBPATCH and id in saved.inside:
        unlisted = ("voices",)
    else:
        if type == SUBPATCH:
            yield f"{id}.patch", settings.setdefault("patch", "")
        unlisted = list(patch.nodes[id].settings)
    for name in unlisted:
        with contextlib.suppress(PatchError):
            settings.setdefault(name, option_at(patch, f"{id}.{name}").default)
    yield from ((f"{id}.{name}", value) for name, value in settings.items())


def _restore_curves(patch: PatchData, id: str, saved: _Saved) -> dict[str, Any]:
    """The saved curves whose ends are still there, and the present ones to nodes that were added later."""
    settings = patch.nodes[id].settings
    curves = {key: each for key, each in _curves(settings).items() if split(key)[0] not in saved.nodes}
    for target, by_knob in _curves(saved.nodes[id]).items():
        with contextlib.suppress(PatchError):
            if option_at(patch, target).takes_cable:
                curves[target] = {knob: each for knob, each in by_knob.items() if knob in settings}
    return curves


def _curves(settings: Values) -> dict[str, Values]:
    table = settings.get("curves")
    pairs = table.items() if isinstance(table, Mapping) else ()
    return {target: by_knob for target, by_knob in pairs if isinstance(by_knob, Mapping)}


class _Wiring(NamedTuple):
    wanted: dict[str, Any]
    """The depths and bypasses that give the saved signal flow."""
    missing: set[tuple[str, str]]
    """Saved cables that nothing stands in for."""


def _compare_cables(patch: PatchData, saved: _Saved) -> _Wiring:
    gone = saved.cables.keys() - {cable[:2] for cable in patch.cables}
    wanted: dict[str, Any] = {}
    missing, added = set(gone), []
    feeds: dict[str, list[Cable]] = defaultdict(list)
    for cable in patch.cables:
        feeds[cable.destination].append(cable)
    for cable in patch.cables:
        if cable[:2] in saved.cables:
            wanted[cable_address(cable)] = saved.cables[cable[:2]]
        elif (id := split(cable.destination)[0]) in saved.nodes or patch.entry(id).type == "output":
            path, entering = _trace(patch, saved, feeds, cable)
            replaced = [(each.source, cable.destination) for each in entering]
            if not (path and replaced and gone.issuperset(replaced)):
                added.append(cable)
                continue
            missing.difference_update(replaced)
            for hop in path:
                wanted[cable_address(hop)] = 1.0
                if not interface_at(patch, node := split(hop.source)[0]).type.sink:
                    wanted[f"{node}.bypass"] = True
            # The cable that enters the new nodes may go on to several places, each with its own depth.
            for each, ends in zip(entering, replaced, strict=True):
                wanted[cable_address(each)] = 1.0
                wanted[cable_address(cable if len(entering) == 1 else each)] = saved.cables[ends]
    # In a patch that was rewired, a new cable may be the only way left to the output.
    if not missing:
        wanted |= {cable_address(cable): 0.0 for cable in added}
    return _Wiring(wanted, missing)


def _trace(
    patch: PatchData, saved: _Saved, feeds: Mapping[str, list[Cable]], last: Cable
) -> tuple[list[Cable], list[Cable]]:
    """Follows a cable upstream through the main inputs of new nodes.

    Returns the cables on the way that leave new nodes, and those that leave the old nodes where it ends.
    """
    path: list[Cable] = []
    entering, waiting = [], [last]
    while waiting:
        cable = waiting.pop()
        id = split(cable.source)[0]
        if id in saved.nodes:
            entering.append(cable)
        elif cable not in path:
            path.append(cable)
            try:
                inlets = interface_at(patch, id).inlets
            except PatchError:
                return [], []
            waiting += feeds.get(f"{id}.{'in' if 'in' in inlets else next(iter(inlets), '')}", ())
    return path, entering
