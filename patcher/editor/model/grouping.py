"""Grouping nodes into a subpatch, and ungrouping them, with the same sound."""

from collections.abc import Collection

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.model import lookup
from patcher.editor.model.fragments import extract, merge, unused
from patcher.editor.model.macro_edits import remove_macro, set_curve
from patcher.editor.model.nesting import OWN_SETTINGS, opened
from patcher.model.interface import SUBPATCH, boundary
from patcher.model.macros import MAPPER, TABLES
from patcher.model.parts import Cable, NodeEntry, split
from patcher.model.relabelling import relabel
from patcher.patch import Patch

STAY_OUTSIDE = ("input", "output", "midi_in", MAPPER)
FOLLOW = ((0.0, 0.0), (1.0, 1.0))
"""The curve by which a macro of a group, resting at 0, stands where the outer macro does."""


def group(patch: Patch, selected: Collection[str]) -> str:
    """Replaces nodes with a subpatch of them, and returns its id. The patch's ends and macros stay out."""
    ids = [id for id, entry in patch.nodes.items() if id in selected and entry.type not in STAY_OUTSIDE]
    if not ids:
        raise PatchError("select the nodes to group. Inputs, outputs and macros stay outside.")
    inner, id = extract(patch, ids), patch.unused_id("group")
    inner.folder, inner.layout = None, {}
    outer_cables = _cut_cables(patch, inner, ids, id)
    followers = _carry_macros(patch, inner, ids)
    places = [patch.layout[each] for each in ids if each in patch.layout]
    for name, frame in patch.frames.items():
        if name not in inner.frames and ids[0] in frame.nodes:
            patch.frames[name] = frame._replace(nodes=(*frame.nodes, id))
    relabel(patch, dict.fromkeys(ids))
    patch.frames = {name: frame for name, frame in patch.frames.items() if frame.nodes}
    patch.nodes[id] = NodeEntry(SUBPATCH, {"patch": inner})
    patch.cables += outer_cables
    if places:
        patch.layout[id] = min(places, key=lambda place: place[::-1])
    for macro, knob in followers.items():
        set_curve(patch, macro, f"{id}.{knob}", FOLLOW)
    return id


def _cut_cables(patch: Patch, inner: Patch, ids: list[str], id: str) -> list[Cable]:
    """Gives `inner` a port for each signal that crosses its edge, and returns the cables outside it."""
    crossing = [c for c in patch.cables if (split(c.source)[0] in ids) != (split(c.destination)[0] in ids)]
    crossing.sort(key=lambda cable: lookup.gives(patch, cable.source) is not Kind.AUDIO)
    ports: dict[str, str] = {}
    outside: dict[Cable, None] = {}
    for source, destination, depth in crossing:
        entering, kind = split(destination)[0] in ids, lookup.takes(patch, destination)
        is_second_score = source not in ports and any(each.type == "midi_in" for each in inner.nodes.values())
        if kind is Kind.GATE or (kind is Kind.NOTES and (not entering or is_second_score)):
            other = split(source if entering else destination)[0]
            raise PatchError(
                f"the {kind} cable from {source} cannot cross a group's edge. Select {other} too."
            )
        if source not in ports:
            edge = "midi_in" if kind is Kind.NOTES else "input" if entering else "output"
            ports[source] = inner.add(edge, unused(edge, {*patch.nodes, *inner.nodes}))
            if not entering:
                inner.connect(source, ports[source])
        node = ports[source]
        named = {**boundary(inner, "input", "in"), **boundary(inner, "output", "out")}
        port = next((name for name, each in named.items() if each == node), "notes")
        if entering:
            inner.cables.append(
                Cable(f"{node}.{next(iter(inner.interface(node).outlets))}", destination, depth)
            )
        outside[Cable(source, f"{id}.{port}") if entering else Cable(f"{id}.{port}", destination, depth)] = (
            None
        )
    return list(outside)


def _carry_macros(patch: Patch, inner: Patch, ids: list[str]) -> dict[str, str]:
    """Moves the curves that end in the group onto macros of its own. Returns those, by the outer macro."""
    followers: dict[str, str] = {}
    mapper = inner.unused_id("macros")
    for owner, (knob, target, curve) in lookup.curves(patch):
        if split(target)[0] in ids and not patch.nodes[owner].bypass:
            if mapper not in inner.nodes:
                inner.add(MAPPER, mapper)
            taken = {
                *followers.values(),
                *OWN_SETTINGS,
                *TABLES,
                "in",
                "notes",
                *inner.nodes.keys() - set(ids),
            }
            name = followers.setdefault(f"{owner}.{knob}", unused(knob, taken))
            if name not in inner.nodes[mapper].settings:
                inner.add_macro(mapper, name, 0)
            set_curve(inner, f"{mapper}.{name}", target, curve)
    return followers


def ungroup(patch: Patch, id: str) -> list[str]:
    """Replaces a subpatch with its nodes, and returns their ids."""
    entry = patch.entry(id)
    if entry.type != SUBPATCH:
        raise PatchError("only a subpatch can be ungrouped.", node=id)
    if entry.settings.get("voices", 1) != 1 or entry.bypass:
        raise PatchError("set voices to 1 and turn bypass off first, or the sound would change.", node=id)
    inner = opened(patch, (id,))
    ids = merge(patch, inner, patch.layout.get(id, (0, 0)))
    knobs = {name: f"{ids[split(full)[0]]}.{name}" for name, (full, _) in inner.macros().items()}
    inputs = {port: ids[node] for port, node in boundary(inner, "input", "in").items()}
    outputs = {port: ids[node] for port, node in boundary(inner, "output", "out").items()}
    for port, node in inputs.items():
        _splice(patch, f"{id}.{port}", f"{node}.out")
    for port, node in outputs.items():
        _splice(patch, f"{node}.in", f"{id}.{port}")
    edges = [*inputs.values(), *outputs.values()]
    if any(cable.destination == f"{id}.notes" for cable in patch.cables):
        for node in (ids[name] for name, each in inner.nodes.items() if each.type == "midi_in"):
            _splice(patch, f"{id}.notes", f"{node}.{next(iter(patch.interface(node).outlets))}")
            edges.append(node)
    _readdress(patch, {f"{id}.{name}": address for name, address in knobs.items()})
    relabel(patch, dict.fromkeys((id, *edges)))
    for address in knobs.values():
        _drop_follower(patch, address)
    patch.frames = {name: frame for name, frame in patch.frames.items() if frame.nodes}
    return [each for each in ids.values() if each in patch.nodes]


def _splice(patch: Patch, destination: str, source: str) -> None:
    """Joins all that feeds `destination` straight to all that `source` feeds."""
    feeds = [cable for cable in patch.cables if cable.destination == destination]
    onward = [cable for cable in patch.cables if cable.source == source]
    depths = {cable[:2]: cable.depth for cable in patch.cables}
    for feed in feeds:
        for after in onward:
            ends = feed.source, after.destination
            depths[ends] = depths.get(ends, 0) + feed.depth * after.depth
    patch.cables = [Cable(*ends, depth) for ends, depth in depths.items()]


def _readdress(patch: Patch, moved: dict[str, str]) -> None:
    patch.cables = [c._replace(destination=moved.get(c.destination, c.destination)) for c in patch.cables]
    patch.midi = {moved.get(address, address): binding for address, binding in patch.midi.items()}
    for name, values in patch.presets.items():
        patch.presets[name] = {moved.get(address, address): value for address, value in values.items()}
    for mapper, (knob, target, curve) in list(lookup.curves(patch)):
        if target in moved:
            set_curve(patch, f"{mapper}.{knob}", moved[target], curve)


def _drop_follower(patch: Patch, address: str) -> None:
    """Hands a macro's curves to the outer macro that it only follows, as they were before grouping."""
    mapper, name = split(address)
    curves = [(f"{owner}.{each.knob}", each.target, each.curve) for owner, each in lookup.curves(patch)]
    leaders = [(macro, curve) for macro, target, curve in curves if target == address]
    is_used = any(address in each for each in (*patch.cables, *patch.presets.values(), patch.midi))
    if len(leaders) != 1 or leaders[0][1] != FOLLOW or patch.get(address) != 0 or is_used:
        return
    for macro, target, curve in curves:
        if macro == address:
            set_curve(patch, leaders[0][0], target, curve)
    remove_macro(patch, f"{mapper}.{name}")
    if not patch.interface(mapper).options:
        patch.remove(mapper)
