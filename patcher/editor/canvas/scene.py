"""Where everything in a patch lies on the canvas, and what is at a point of it."""

import functools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from engine.api.params import Number, Option
from engine.api.ports import Kind
from engine.graph.curves import Curve
from engine.system.garbage_collection import collector_paused
from nodes import registry
from patcher.editor.canvas import cable_paths, layout
from patcher.editor.canvas.cable_router import Obstacles, Request, route_cables
from patcher.editor.canvas.cards import DIAL_RADIUS, DOWN, UP, Card, PortAnchor, card_for
from patcher.editor.model import lookup
from patcher.editor.model.depths import find_depth
from patcher.editor.ui.geometry import Rect, around, distance_to_line, find_bounds, union
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, NodeEntry, Point, split
from patcher.patch import Patch

JACK_REACH, CABLE_REACH = 10, 6
MAX_NODES_TO_ROUTE, MAX_CABLES_TO_ROUTE = 40, 64
"""An edit must not wait for the router, so a larger patch has plain curves."""
Ends = tuple[str, str]


class CableView(NamedTuple):
    """A cable as it lies. A mapper's curves to one node are one bundle, whose ends are bare node ids."""

    cable: Cable
    kind: Kind
    line: cable_paths.Line
    bounds: Rect
    to_knob: bool

    @property
    def is_bundle(self) -> bool:
        return "." not in self.cable.source


class Hit(NamedTuple):
    """What is at a point: an inlet, outlet, control, button, node, cable, note or frame, by name."""

    what: str
    name: Any
    where: str = "canvas"


class Scene:
    """Follows a patch from edit to edit, working out again only what has changed."""

    def __init__(self, patch: Patch) -> None:
        self.cards: dict[str, Card] = {}
        self.rects: dict[str, Rect] = {}
        self.cables: dict[Ends, CableView] = {}
        self.frames: dict[str, Rect] = {}
        self.notes: dict[str, Rect] = {}
        self.depths: dict[str, list[Cable]] = {}
        """The cables into each input or knob."""
        self.curves: dict[str, dict[str, Curve]] = {}
        """For each parameter, the curve from each macro that moves it."""
        self.driven: dict[str, list[str]] = {}
        """Each node's knobs that cables or macros turn."""
        self.modulated: dict[str, list[str]] = {}
        """Those of them that move with a signal."""
        self.macros: list[str] = []
        self.live: list[str] = []
        """The nodes whose cards move with the sound."""
        self.version = 0
        """Goes up whenever an edit moves anything."""
        self.drags = 0
        """Goes up with each step of a drag."""
        self._touching: dict[str, list[Cable]] = {}
        self._shape: Any = None
        self._shared_cards: dict[tuple[Any, ...], Card] = {}
        self._laid: dict[Cable, tuple[Any, CableView]] = {}
        self.show(patch)

    def show(self, patch: Patch, afresh: bool = False) -> None:
        """Takes an edited patch. `afresh` is for when node types themselves have changed."""
        self.patch = patch
        faces = [(id, entry.type, _face(entry)) for id, entry in patch.nodes.items()]
        shape = faces, patch.cables, patch.layout, patch.frames, patch.notes
        if afresh or shape != self._shape:
            self._shape = shape
            self._rebuild()

    @collector_paused()
    def _rebuild(self) -> None:
        patch = self.patch
        self.depths, self.curves, self._touching = defaultdict(list), defaultdict(dict), defaultdict(list)
        cables = [c for c in patch.cables if all(split(end)[0] in patch.nodes for end in c[:2])]
        fed, feeding = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        for cable in cables:
            (giver, outlet), (taker, inlet) = split(cable.source), split(cable.destination)
            feeding[giver].add(outlet)
            fed[taker].add(inlet)
            self.depths[cable.destination].append(cable)
        bundles: dict[Cable, None] = {}
        for mapper, (knob, target, curve) in lookup.curves(patch):
            if (node := split(target)[0]) in patch.nodes:
                self.curves[target][f"{mapper}.{knob}"] = curve
                bundles[Cable(mapper, node)] = None
        self._make_cards(fed, feeding)
        self.macros, self.driven = list(lookup.macros(patch)), {}
        for id, name in map(split, {**self.depths, **self.curves}):
            if name in self.cards[id].controls:
                self.driven.setdefault(id, []).append(name)
        moving = (
            (id, [n for n in names if self._is_modulated(f"{id}.{n}")]) for id, names in self.driven.items()
        )
        self.modulated = {id: names for id, names in moving if names}
        self.live = [id for id, card in self.cards.items() if card.display or id in self.modulated]
        placed = layout.place(patch, self.cards)
        self.rects = {id: Rect(*placed.nodes[id], *card[:2]) for id, card in self.cards.items()}
        self.notes = {n: Rect(*at, *layout.note_size(patch.notes[n].text)) for n, at in placed.notes.items()}
        self._frame()
        self._lay_cables([*bundles, *cables])
        if len(self.rects) <= MAX_NODES_TO_ROUTE and len(cables) <= MAX_CABLES_TO_ROUTE:
            self._route(cables)
        self.version += 1

    def _make_cards(self, fed: Mapping[str, set[str]], feeding: Mapping[str, set[str]]) -> None:
        """Nodes that look alike share a card, which is kept for as long as one of them is there."""
        patch, before, find_type = self.patch, self._shared_cards, functools.cache(registry.find)
        self.cards, self._shared_cards = {}, {}
        for id, entry in patch.nodes.items():
            node = None if entry.type in (MAPPER, SUBPATCH) else find_type(entry.type)
            look = node, len(id), *sorted(fed[id])
            card = self._shared_cards.get(look) or before.get(look)
            self.cards[id] = card or card_for(id, lookup.interface(patch, id), fed[id], feeding[id])
            if node:
                self._shared_cards[look] = self.cards[id]

    def _lay_cables(self, cables: Iterable[Cable]) -> None:
        """A cable is laid again only if a card at one of its ends has changed or moved."""
        before, self._laid, self.cables = self._laid, {}, {}
        for cable in cables:
            giver, taker = split(cable.source)[0], split(cable.destination)[0]
            between = self.rects[giver], self.rects[taker], self.cards[giver], self.cards[taker]
            laid = before.get(cable)
            self._laid[cable] = laid if laid and laid[0] == between else (between, self._lay_cable(cable))
            self.cables[cable[:2]] = self._laid[cable][1]
            self._touching[giver].append(cable)
            self._touching[taker].append(cable)

    def _route(self, cables: Iterable[Cable]) -> None:
        requests = []
        for source, destination, _ in cables:
            start, end = self.jack(source, True), self.jack(destination, False)
            requests.append(Request(source, destination, start.at, start.facing, end.at))
        labels = (layout.label_of(rect, self.patch.frames[name].label) for name, rect in self.frames.items())
        cards = *self.rects.values(), *self.notes.values()
        # A cable that ran just under a mapper would seem to leave its idle outputs.
        outlets = {f"{id}.{name}" for id, card in self.cards.items() for name in card.outlets}
        idle = (self.jack(address, True) for address in sorted(outlets - {each.source for each in requests}))
        ports = (around(each.at, 2 * JACK_REACH) for each in idle if each.facing == DOWN)
        obstacles = Obstacles(cards, (*labels, *ports), tuple(self.frames.values()))
        for request, line in route_cables(tuple(requests), obstacles).items():
            bounds = find_bounds(line).inset(-CABLE_REACH)
            self.cables[request[:2]] = self.cables[request[:2]]._replace(line=line, bounds=bounds)

    def move(self, places: Mapping[str, Point], notes: Mapping[str, Point]) -> None:
        """Moves nodes and notes during a drag. The patch is not changed, and showing it puts them back."""
        for table, moved in ((self.rects, places), (self.notes, notes)):
            table.update({name: Rect(*at, *table[name][2:]) for name, at in moved.items()})
        self._frame()
        for cable in self.cables_of(places):
            self.cables[cable[:2]] = self._lay_cable(cable)
        self._shape = None
        self.drags += 1

    def cables_of(self, ids: Iterable[str]) -> set[Cable]:
        return {cable for id in ids for cable in self._touching.get(id, ())}

    def pin(self, patch: Patch) -> None:
        """Writes every place into a patch, so that an edit to it moves nothing else."""
        patch.layout = {id: self.rects[id].corner for id in patch.nodes if id in self.rects}
        for name in patch.notes.keys() & self.notes.keys():
            patch.notes[name] = patch.notes[name]._replace(at=self.notes[name].corner)

    def bounds(self) -> Rect:
        cables = (cable_view.bounds for cable_view in self.cables.values() if not cable_view.is_bundle)
        return union([*self.rects.values(), *self.frames.values(), *self.notes.values(), *cables])

    def jack(self, address: str, is_output: bool) -> PortAnchor:
        """A port or a knob, placed on the canvas."""
        id, port = split(address)
        jack = self.cards[id].exit(port) if is_output else self.cards[id].entrance(port)
        return PortAnchor(
            (jack.at[0] + self.rects[id].x, jack.at[1] + self.rects[id].y), jack.facing, jack.kind
        )

    def option(self, address: str) -> Option[Any] | None:
        """The declaration of "node.parameter"."""
        id, name = split(address)
        control = self.cards[id].controls.get(name) if id in self.cards else None
        return control.option if control else lookup.option(self.patch, address)

    def spans(self, address: str, resting: float | None = None) -> tuple[tuple[float, float], ...]:
        """The stretch of a knob's travel over which each of its cables can turn it, from where it rests."""
        cables = [cable for cable in self.depths.get(address, ()) if cable.source not in self.macros]
        return tuple(depth.span for cable in cables if (depth := find_depth(self.patch, cable, resting)))

    def macros_of(self, address: str) -> list[str]:
        """The macros that move a knob, along a curve or through a cable."""
        cabled = (cable.source for cable in self.depths.get(address, ()) if cable.source in self.macros)
        return [*self.curves.get(address, ()), *cabled]

    def macro_at(self, key: object) -> str | None:
        """The macro that a hit area's key stands for, whose targets are lit while it is hovered."""
        return key.name if isinstance(key, Hit) and key.name in self.macros else None

    def _is_modulated(self, address: str) -> bool:
        """Whether a signal turns a knob, or turns a macro that does."""
        cables = (
            cable for each in (address, *self.macros_of(address)) for cable in self.depths.get(each, ())
        )
        return any(cable.source not in self.macros for cable in cables)

    def has(self, hit: Hit) -> bool:
        """Whether a cable, note or frame is still there."""
        tables: dict[str, Mapping[Any, Any]] = {
            "cable": self.cables,
            "note": self.notes,
            "frame": self.frames,
        }
        return hit.name in tables[hit.what]

    def has_cables(self, id: str) -> bool:
        return any("." in cable.source for cable in self._touching.get(id, ()))

    def _frame(self) -> None:
        members = {
            n: [self.rects[id] for id in f.nodes if id in self.rects] for n, f in self.patch.frames.items()
        }
        self.frames = {name: layout.frame_around(rects) for name, rects in members.items() if rects}

    def _lay_cable(self, cable: Cable) -> CableView:
        giver, (taker, inlet) = split(cable.source)[0], split(cable.destination)
        if inlet:
            start, end = self.jack(cable.source, True), self.jack(cable.destination, False)
        else:
            source, target = self.rects[giver], self.rects[taker]
            y, facing = (source.bottom, DOWN) if target.y > source.bottom else (source.y, UP)
            start = PortAnchor((source.centre[0], y), facing, Kind.CONTROL)
            end = PortAnchor((target.centre[0], target.y), UP, Kind.CONTROL)
        if cable_paths.runs_backwards(start.at, start.facing, end.at, end.facing):
            line = cable_paths.detour(start.at, start.facing, end.at, self._lane(giver, taker))
        else:
            line = cable_paths.curve(start.at, start.facing, end.at, end.facing)
        to_knob = inlet in self.cards[taker].controls
        return CableView(cable, start.kind, line, find_bounds(line).inset(-CABLE_REACH), to_knob)

    def _lane(self, giver: str, taker: str) -> float:
        """The height at which a cable runs back: between two lines of nodes, or else under both."""
        source, target = self.rects[giver], self.rects[taker]
        clear_above = target.y - layout.FRAME_MARGIN - layout.FRAME_LABEL - layout.ROW_GAP / 2
        if clear_above > source.bottom:
            return clear_above
        if target.y > source.bottom + layout.STACK_GAP:
            return (source.bottom + target.y) / 2
        return max(source.bottom, target.bottom) + layout.FRAME_MARGIN + layout.ROW_GAP / 2

    def hit(self, point: Point, zoom: float = 1, with_controls: bool = True) -> Hit | None:
        """The topmost thing at a point. Small things reach further when zoomed out."""
        reach = JACK_REACH / min(max(zoom, 0.7), 1)
        near = Rect(point[0] - reach, point[1] - reach, 2 * reach, 2 * reach)
        for id, rect in reversed(self.rects.items()):
            if near.meets(rect) and (found := self._on_card(id, point, reach, with_controls)):
                return found
        if ends := self.cable_at(point, CABLE_REACH / min(zoom, 1)):
            return Hit("cable", ends)
        for name, rect in self.notes.items():
            if rect.holds(point):
                return Hit("note", name)
        for name, rect in self.frames.items():
            if rect._replace(height=layout.FRAME_LABEL + layout.FRAME_MARGIN).holds(point):
                return Hit("frame", name)
        return None

    def _on_card(self, id: str, point: Point, reach: float, with_controls: bool) -> Hit | None:
        card, rect = self.cards[id], self.rects[id]
        local = point[0] - rect.x, point[1] - rect.y
        sides = ("inlet", card.inlets), ("outlet", card.outlets)
        jacks = [
            (math.dist(local, jack.at), what, name) for what, side in sides for name, jack in side.items()
        ]
        if jacks and (nearest := min(jacks))[0] <= reach:
            return Hit(nearest[1], f"{id}.{nearest[2]}")
        for name, button in card.buttons.items() if with_controls else ():
            if button.holds(local):
                return Hit("button", f"{id}.{name}")
        for name, control in card.controls.items() if with_controls else ():
            if not isinstance(control.option, Number):
                if control.rect.holds(local):
                    return Hit("control", f"{id}.{name}")
            elif math.dist(local, control.dial) <= DIAL_RADIUS + 6:
                return Hit("control", f"{id}.{name}")
            elif control.rect.holds(local) and local[1] > control.rect.bottom - 16:
                return Hit("value", f"{id}.{name}")
        return Hit("node", id) if rect.holds(point) else None

    def cable_at(self, point: Point, reach: float) -> Ends | None:
        """The nearest cable within reach. Bundles are faint, and are left to their nodes."""
        near = Rect(point[0] - reach, point[1] - reach, 2 * reach, 2 * reach)
        found = [
            (distance_to_line(point, cable_view.line), ends)
            for ends, cable_view in self.cables.items()
            if near.meets(cable_view.bounds) and not cable_view.is_bundle
        ]
        return min(found)[1] if found and min(found)[0] <= reach else None

    def nodes_in(self, box: Rect) -> list[str]:
        return [id for id, rect in self.rects.items() if box.meets(rect)]

    def free_place(self, wanted: Rect, ignoring: Collection[str] = ()) -> Point:
        """The first place from `wanted` downwards where a card covers nothing."""
        others = [rect for id, rect in self.rects.items() if id not in ignoring] + list(self.notes.values())
        while covered := [rect for rect in others if rect.inset(-8).meets(wanted)]:
            wanted = wanted._replace(y=max(rect.bottom for rect in covered) + layout.STACK_GAP)
        return round(wanted.x), round(wanted.y)


def _face(entry: NodeEntry) -> Any:
    """The settings that decide a node's ports, knobs and bundles."""
    if entry.type == MAPPER:
        return [(name, value if isinstance(value, dict) else None) for name, value in entry.settings.items()]
    return entry.settings.get("patch") if entry.type == SUBPATCH else None
