"""Grouping nodes into a subpatch, and ungrouping them, with the same sound."""

from collections.abc import Callable, Collection

from engine.api.ports import Kind
from engine.errors import PatchError
from engine.graph.curves import Curve
from patcher.editor.model import lookup
from patcher.editor.model.fragments import extract, make_unique, merge
from patcher.editor.model.macro_edits import remove_macro, set_curve
from patcher.editor.model.nesting import open_nested
from patcher.editor.model.presets import carry_snapshots
from patcher.model.addresses import FROM
from patcher.model.interface import SUBPATCH, SUBPATCH_SETTINGS, boundary
from patcher.model.macros import MAPPER, TABLES
from patcher.model.parts import Cable, NodeEntry, split
from patcher.model.relabelling import move_address, relabel
from patcher.patch import Patch

STAY_OUTSIDE = ("input", "output", "midi_in", MAPPER)
FOLLOW = ((0.0, 0.0), (1.0, 1.0))
"""The curve by which a macro of a group, resting at 0, stands where the outer macro does."""


def group(patch: Patch, selected: Collection[str]) -> str:
    """Replaces nodes with a subpatch of them, and returns its id. The patch's ends and macros stay out."""
    ids = [id for id, entry in patch.nodes.items() if id in selected and entry.type not in STAY_OUTSIDE]
    if not ids:
        raise PatchError("select the nodes to group. Inputs, outputs and macros stay outside.")
    with carry_snapshots(patch, patch.snapshots & patch.presets.keys()) as variants:
        for variant in variants.values():
            _group(variant, ids)
        return _group(patch, ids)


def _group(patch: Patch, ids: list[str]) -> str:
    inner, id = extract(patch, ids), patch.unused_id("group")
    inner.folder, inner.layout = None, {}
    outer_cables = _cut_cables(patch, inner, ids, id)
    followers = _carry_macros(patch, inner, ids)
    places = [patch.layout[each] for each in ids if each in patch.layout]
    for name, frame in patch.frames.items():
        if name not in inner.frames and ids[0] in frame.nodes:
            patch.frames[name] = frame._replace(nodes=(*frame.nodes, id))

    def move(address: str) -> list[str]:
        outer, slash, _ = split(address)[0].partition("/")
        owners = {outer} if slash else {split(end)[0] for end in address.split(FROM)}
        return [f"{id}/{address}" if "." in address and owners.issubset(ids) else address]

    _move_references(patch, move)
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
        entering, kind = split(destination)[0] in ids, lookup.gives(patch, source)
        is_second_score = source not in ports and any(each.type == "midi_in" for each in inner.nodes.values())
        if kind is Kind.NOTES and (not entering or is_second_score):
            other = split(source if entering else destination)[0]
            raise PatchError(
                f"the {kind} cable from {source} cannot cross a group's edge. Select {other} too."
            )
        if source not in ports:
            edge = "midi_in" if kind is Kind.NOTES else "input" if entering else "output"
            settings = {"signal": str(kind)} if kind in (Kind.CONTROL, Kind.GATE) else {}
            name = _name_port(source, destination, entering) if settings else edge
            taken = {*patch.nodes, *inner.nodes, *SUBPATCH_SETTINGS, "in", "out", "notes", "bypass"}
            ports[source] = inner.add(edge, make_unique(name, taken), **settings)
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


def _name_port(source: str, destination: str, entering: bool) -> str:
    """A control or gate port is named for what it carries, such as "gate" or "pitch"."""
    (giver, outlet), inlet = split(source), split(destination)[1]
    return outlet if outlet != "out" else inlet if entering and inlet != "in" else f"{giver}_out"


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
                *SUBPATCH_SETTINGS,
                *TABLES,
                "in",
                "notes",
                *inner.nodes.keys() - set(ids),
            }
            name = followers.setdefault(f"{owner}.{knob}", make_unique(knob, taken))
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
    inner = open_nested(patch, (id,))
    knowing = [name for name in patch.snapshots if f"{id}.bypass" in patch.presets.get(name, ())]
    with carry_snapshots(patch, knowing) as variants:
        for name, variant in variants.items():
            settings = variant.nodes[id].settings
            if (
                settings.get("voices", 1) != 1
                or open_nested(variant, (id,)).nodes.keys() != inner.nodes.keys()
            ):
                raise PatchError(
                    f"the preset '{name}' gives it another patch or more voices. Replace that preset first.",
                    node=id,
                )
            _ungroup(variant, id)
        ids, knobs = _ungroup(patch, id)
        everywhere = [patch, *variants.values()]
        for address in knobs:
            if all(_is_follower(each, address) for each in everywhere):
                for each in everywhere:
                    _drop_follower(each, address)
    patch.frames = {name: frame for name, frame in patch.frames.items() if frame.nodes}
    return [each for each in ids if each in patch.nodes]


def _ungroup(patch: Patch, id: str) -> tuple[list[str], list[str]]:
    """Returns the ids of the nodes that were inside, and the addresses of their macros."""
    inner = open_nested(patch, (id,))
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
    moved = {f"{id}.{name}": address for name, address in knobs.items()}
    _move_cables_and_curves(patch, moved)
    bypasses = [f"{ids[name]}.bypass" for name, each in inner.nodes.items() if each.type not in STAY_OUTSIDE]

    def move(address: str) -> list[str]:
        if address == f"{id}.bypass":
            _check_series(inner, id)
            return bypasses
        if address.startswith(f"{id}/"):
            return [move_address(address.removeprefix(f"{id}/"), ids)]
        return [moved.get(address, address)]

    _move_references(patch, move)
    for address in move(f"{id}.bypass") if patch.nodes[id].bypass else ():
        patch.set(address, True)
    relabel(patch, dict.fromkeys((id, *edges)))
    return list(ids.values()), list(knobs.values())


def _check_series(inner: Patch, id: str) -> None:
    """Bypassing every node is the same as bypassing the group only if one path runs through it."""
    audio = [cable for cable in inner.cables if lookup.takes(inner, cable.destination) is Kind.AUDIO]
    if len({cable.destination for cable in audio}) < len(audio) or any(cable.depth != 1 for cable in audio):
        raise PatchError(
            "a preset or a MIDI controller bypasses this group, which its nodes could not do one by one. "
            "Take that out of the preset or the binding first.",
            node=id,
        )


def _move_references(patch: Patch, move: Callable[[str], list[str]]) -> None:
    """Gives new addresses to what the MIDI bindings and the partial presets list."""
    patch.midi = {new: binding for address, binding in patch.midi.items() for new in move(address)}
    for name in patch.presets.keys() - patch.snapshots:
        values = patch.presets[name]
        patch.presets[name] = {new: value for address, value in values.items() for new in move(address)}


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


def _move_cables_and_curves(patch: Patch, moved: dict[str, str]) -> None:
    patch.cables = [c._replace(destination=moved.get(c.destination, c.destination)) for c in patch.cables]
    for mapper, (knob, target, curve) in list(lookup.curves(patch)):
        if target in moved:
            set_curve(patch, f"{mapper}.{knob}", moved[target], curve)


def _list_curves(patch: Patch) -> list[tuple[str, str, Curve]]:
    return [(f"{owner}.{each.knob}", each.target, each.curve) for owner, each in lookup.curves(patch)]


def _is_follower(patch: Patch, address: str) -> bool:
    """Whether a macro does nothing but stand where one outer macro does."""
    leading = [curve for _, target, curve in _list_curves(patch) if target == address]
    is_used = any(address in each for each in (*patch.cables, *patch.presets.values(), patch.midi))
    return leading == [FOLLOW] and patch.get(address) == 0 and not is_used


def _drop_follower(patch: Patch, address: str) -> None:
    """Hands a macro's curves to the outer macro that it follows, as they were before grouping."""
    (mapper, name), curves = split(address), _list_curves(patch)
    leader = next(macro for macro, target, _ in curves if target == address)
    for macro, target, curve in curves:
        if macro == address:
            set_curve(patch, leader, target, curve)
    remove_macro(patch, f"{mapper}.{name}")
    if not patch.interface(mapper).options:
        patch.remove(mapper)
