"""Paints the canvas. Only what is near the view has a layer, and only what changes is painted again."""

import bisect
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.canvas import cable_paths, card_painting
from patcher.editor.canvas.camera import DETAIL_ZOOM
from patcher.editor.canvas.cards import HEADER, LEFT, RIGHT, PortAnchor
from patcher.editor.canvas.displays import Displays
from patcher.editor.canvas.focus import Focus, find_focus
from patcher.editor.canvas.gestures import BoxSelect, CableDrag, MoveDrag, NodeDrag
from patcher.editor.canvas.scene import CableView, Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.model.pedals import short_name
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Compositor, Plane
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.hover import Hover
from patcher.editor.ui.icons import jack
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.editor.ui.plots import METER_FLOOR_DB
from patcher.editor.ui.router import PointerRouter
from patcher.model.parts import Point, split

GLOW_STEPS = 5
GLOW_LEVELS = [10 ** (METER_FLOOR_DB * (1 - step / GLOW_STEPS) / 20) for step in range(GLOW_STEPS)]
MAX_LIVE_CARDS_PER_REFRESH = 8
"""More than this many take turns."""
FOCUS_SECONDS = 0.12
"""The pointer rests this long before the rest is dimmed, so that crossing the canvas does not flicker."""
DIMMED_CABLE = 0.16
"""How much of it is left."""
GRID_SPACING = 64
CULLING_MARGIN = 128
"""How far beyond the view things are kept, in points."""
PARTS_OF_A_CARD = "inlet", "outlet", "control", "value"
NOTHING: frozenset[str] = frozenset()


@dataclass(eq=False)
class CanvasPainter:
    """A frame's work goes with what has changed: a drag, a knob or a glow touches only its own layers."""

    compositor: Compositor
    router: PointerRouter
    hover: Hover
    scene: Scene
    view: View
    meters: Meters
    displays: Displays

    def __post_init__(self) -> None:

        self._zoom = 1.0
        self._near = Rect(0, 0, 0, 0)
        self._drags, self._settings = 0, (self.scene.patch.nodes, self.meters.macros)
        self._levels: dict[str, float] = {}
        self._glows: dict[str, int] = {}
        self._focus: Focus | None = None

    def show(self) -> None:
        compositor, view, meters = self.compositor, self.view, self.meters
        scene, drag = self.scene, self.router.drag
        self._follow_camera()
        place = scene.version, self._near, self._zoom
        lifted = drag.lifted if isinstance(drag, MoveDrag) else NOTHING
        moved, self._drags = lifted if scene.drags != self._drags else NOTHING, scene.drags
        self._layer(Plane.GRID, "grid", self._near, _grid, self._near, self._zoom)
        if not compositor.keeps((place, scene.drags, view.picked), Plane.FRAMES):
            self._show_annotations()
        is_resting = self.hover.seconds >= FOCUS_SECONDS
        self._focus = find_focus(scene, compositor.hovered) if is_resting else None
        self._show_cards(place, lifted, moved)
        self._show_cables(place, moved)
        needs = (
            place,
            self.displays.version,
            meters.refresh,
            meters.cpu,
            lifted,
            self.meters.is_playing,
        )
        if not compositor.keeps(needs, Plane.LIVE):
            self._show_live(lifted)
        self._show_marks()

    def _follow_camera(self) -> None:
        view, compositor = self.view, self.compositor
        camera, near = view.camera, self._near
        compositor.pan = round(camera.x * compositor.scale), round(camera.y * compositor.scale)
        seen = camera.seen(view.rect)
        if camera.zoom != self._zoom or not (
            near.holds(seen.corner) and near.holds((seen.right, seen.bottom))
        ):
            self._zoom, self._near = camera.zoom, seen.inset(-CULLING_MARGIN / camera.zoom)

    def _layer(
        self, plane: Plane, key: Any, needs: Any, paint: Any, *arguments: Any, at: Point = (0, 0)
    ) -> None:
        self.compositor.layer(plane, key, needs, paint, *arguments, zoom=self._zoom, at=at)

    def _show_annotations(self) -> None:
        scene, picked = self.scene, self.view.picked
        for name, rect in scene.frames.items():
            frame = rect, scene.patch.frames[name].label, picked == Hit("frame", name), self._zoom
            self._layer(Plane.FRAMES, ("frame", name), frame, card_painting.paint_frame, *frame)
        for name, rect in scene.notes.items():
            note = rect, scene.patch.notes[name].text, picked == Hit("note", name)
            self._layer(Plane.FRAMES, ("note", name), note, card_painting.paint_note, *note)

    def _moved_by(self, macro: str | None) -> dict[str, frozenset[str]]:
        """The knobs of each node that a macro moves."""
        moved: dict[str, frozenset[str]] = defaultdict(frozenset)
        scene = self.scene
        for target in {*scene.curves, *scene.depths} if macro else ():
            if macro in scene.macros_of(target):
                id, name = split(target)
                moved[id] |= {name}
        return moved

    def _turned(self) -> Collection[str]:
        """The nodes whose knobs have been turned since the last frame, by hand or by a macro."""
        scene, before = self.scene, self._settings
        entries, macros = self._settings = scene.patch.nodes, self.meters.macros
        if entries is before[0]:
            return NOTHING
        changed = {id for id, entry in entries.items() if entry is not before[0].get(id)}
        return changed if macros == before[1] else {*changed, *scene.driven}

    def _show_cards(self, place: Any, lifted: frozenset[str], moved: frozenset[str]) -> None:
        scene, compositor, zoom = self.scene, self.compositor, self._zoom
        pointed, drag, selected, faults = (
            self.compositor.hovered,
            self.router.drag,
            self.view.selected,
            self.meters.faults,
        )
        hovered = pointed if isinstance(pointed, Hit) and pointed.what in PARTS_OF_A_CARD else None
        offered = (drag.kind, drag.from_output) if isinstance(drag, CableDrag) and drag.at else None
        ids: Collection[str] = {*moved, *self._turned()}
        if not compositor.keeps(
            (place, selected, hovered, offered, lifted, faults), Plane.CARDS, Plane.LIFTED
        ):
            ids = scene.rects
        elif ids:
            compositor.reopen(Plane.CARDS)
            compositor.reopen(Plane.LIFTED)
        lit, detailed = (
            self._moved_by(self.scene.macro_at(self.compositor.hovered)) if ids else {},
            zoom >= DETAIL_ZOOM,
        )
        hovered_id = hovered and split(hovered.name)[0]
        for id in ids:
            rect = scene.rects[id]
            if id in lifted or self._near.meets(rect):
                driven = self._driven(id) if detailed and id in scene.driven else {}
                own = hovered if id == hovered_id else None
                state = card_painting.CardState(
                    id in selected, id in faults, own, offered, lit.get(id, NOTHING), driven
                )
                look = id, scene.patch.nodes[id], scene.cards[id], state, zoom, detailed
                self._layer(
                    Plane.LIFTED if id in lifted else Plane.CARDS,
                    id,
                    look,
                    card_painting.paint_card,
                    *look,
                    at=rect[:2],
                )

    def _driven(self, id: str) -> dict[str, card_painting.Driven]:
        scene, found = self.scene, {}
        for name in scene.driven[id]:
            address, knob = f"{id}.{name}", scene.cards[id].controls[name].option
            if isinstance(knob, Number):
                resting = self.meters.resting(address, knob) if scene.macros_of(address) else None
                found[name] = card_painting.Driven(scene.spans(address, resting), resting)
        return found

    def _flickering(self) -> set[str]:
        """The outputs whose glow has changed since the last frame."""
        meters, before = self.meters, self._glows
        if meters.levels is self._levels:
            return set()
        self._levels, start = meters.levels, len(meters.prefix)
        own = (each for each in self._levels.items() if each[0].startswith(meters.prefix))
        self._glows = {address[start:]: bisect.bisect(GLOW_LEVELS, level) for address, level in own}
        return {address for address, _ in before.items() ^ self._glows.items()}

    def _show_cables(self, place: Any, moved: frozenset[str]) -> None:
        scene, zoom, drag = self.scene, self._zoom, self.router.drag
        macro, selected, loops = (
            self.scene.macro_at(self.compositor.hovered),
            self.view.selected,
            self.meters.loop_ends,
        )
        pointed = (self.compositor.hovered, self.view.picked)
        marked = {hit.name for hit in pointed if isinstance(hit, Hit) and hit.what == "cable"}
        marked |= {drag.onto} if isinstance(drag, MoveDrag | NodeDrag) else set()
        hidden = drag.lifted[:2] if isinstance(drag, CableDrag) and drag.at and drag.lifted else None
        alone = (self.meters.soloed or "").removeprefix(self.meters.prefix)
        flickering, dragged = self._flickering(), {cable[:2] for cable in scene.cables_of(moved)}
        shown: Collection[Ends] = scene.cables
        focus = self._focus
        if self.compositor.keeps((place, marked, hidden, macro, selected, loops, alone, focus), Plane.CABLES):
            shown = (
                {*dragged, *(ends for ends in scene.cables if ends[0] in flickering)}
                if flickering
                else dragged
            )
            if not shown:
                return
            self.compositor.reopen(Plane.CABLES)
        lit, mapper = self._moved_by(macro), split(macro)[0] if macro else None
        for ends in shown:
            cable_view = scene.cables[ends]
            is_traced = focus is not None and ends in focus.cables
            if ends == hidden or not (ends in dragged or self._near.meets(cable_view.bounds)):
                continue
            if cable_view.is_bundle:
                strength = (
                    2
                    if ends[0] == mapper and ends[1] in lit
                    else int(is_traced or not selected.isdisjoint(ends))
                )
                self._layer(Plane.CABLES, ends, (cable_view, strength), _bundle, cable_view, strength)
            else:
                glow = GLOW_STEPS if is_traced else None if focus else self._glows.get(ends[0], 0)
                look = cable_view, glow, ends in marked, ends[0] == alone, zoom
                self._layer(Plane.CABLES, ends, look, _cable, *look)
        for ends in loops & scene.cables.keys() - {hidden}:
            mark = cable_paths.along(scene.cables[ends].line, 0.5), zoom
            self._layer(Plane.CABLES, ("loop", ends), mark, _loop_mark, *mark)

    def _show_live(self, lifted: frozenset[str]) -> None:
        scene, meters = self.scene, self.meters
        is_far, is_playing = self._zoom < DETAIL_ZOOM, self.meters.is_playing
        in_view = [id for id in scene.live if id not in lifted and self._near.meets(scene.rects[id])]
        moving = [id for id in in_view if scene.cards[id].display or (is_playing and not is_far)]
        turns = math.ceil(len(moving) / MAX_LIVE_CARDS_PER_REFRESH)
        for index, id in enumerate(moving):
            at, card, refresh = scene.rects[id][:2], scene.cards[id], (meters.refresh + index) // turns
            if card.shows:
                needs = self.displays.needs(card.shows, refresh), card.display
                self._layer(
                    Plane.LIVE,
                    (id, "display"),
                    needs,
                    self.displays.paint,
                    id,
                    card.shows,
                    card.display,
                    at=at,
                )
            if is_playing and not is_far and id in scene.modulated:
                self._layer(Plane.LIVE, id, (refresh, scene.version), self.displays.paint_dots, id, at=at)
        for id, share in meters.cpu.items():
            if id in scene.rects and self._near.meets(rect := scene.rects[id]):
                at = rect.right * self._zoom, rect.y * self._zoom
                self.compositor.layer(Plane.LIVE, ("cpu", id), round(share, 2), _cpu_share, share, at=at)

    def _show_marks(self) -> None:
        scene, drag = self.scene, self.router.drag
        for id, text in self.meters.faults.items():
            if id in scene.rects and not self.router.dragging:
                at = scene.rects[id].x * self._zoom, scene.rects[id].bottom * self._zoom
                self.compositor.layer(
                    Plane.MARKS, ("fault", id), text, card_painting.paint_fault, text, at=at
                )
        for id, rect in scene.rects.items() if self._focus else ():
            if self._focus and id not in self._focus.nodes and self._near.meets(rect):
                look = scene.cards[id], self._zoom
                self._layer(
                    Plane.MARKS, ("dimmed", id), look, card_painting.paint_dimming, *look, at=rect.corner
                )
        if isinstance(drag, BoxSelect) and drag.rect:
            self._layer(Plane.MARKS, "box", drag.rect, _box, drag.rect)
        elif isinstance(drag, MoveDrag) and drag.outlined and drag.offset != (0, 0):
            rects = map(scene.rects.__getitem__, drag.outlined)
            self._layer(Plane.MARKS, "outlines", drag, _outlines, rects, at=drag.offset)
        elif isinstance(drag, NodeDrag) and drag.at:
            self._layer(Plane.MARKS, "carried", drag.type, _carried, short_name(drag.type), at=drag.at)
        elif isinstance(drag, CableDrag) and drag.at:
            held = scene.jack(drag.anchor.name, drag.from_output)
            loose = PortAnchor(drag.at, LEFT if drag.from_output else RIGHT, drag.kind)
            if drag.ends and self.view.rect.holds(self.router.pointer.at):
                loose = scene.jack(drag.ends[drag.from_output], not drag.from_output)
            lead = held, loose, theme.FAULT if drag.refusal else theme.KINDS[drag.kind]
            self._layer(Plane.MARKS, "lead", lead, _lead, *lead)


def _grid(p: Painter, near: Rect, zoom: float) -> None:
    spacing = GRID_SPACING * 2 ** max(0, math.ceil(math.log2(0.6 / zoom)))
    colour = theme.mix_colours(theme.CANVAS, theme.TEXT, 0.02)
    for step in range(math.ceil(near.width / spacing) + 1):
        p.rule((near.x // spacing + step) * spacing, near.y, 0, near.height, colour)
    for step in range(math.ceil(near.height / spacing) + 1):
        p.rule(near.x, (near.y // spacing + step) * spacing, near.width, 0, colour)


def _cable(
    p: Painter, cable_view: CableView, glow: int | None, marked: bool, alone: bool, zoom: float
) -> None:
    """With no `glow` it is dimmed. It is translucent then, since it may lie over a cable that is not."""
    hue, share = theme.ACCENT if alone else theme.KINDS[cable_view.kind], (glow or 0) / GLOW_STEPS
    colour = theme.TEXT if marked else theme.mix_colours(theme.CANVAS, hue, 0.55 + 0.45 * share)
    if glow is None:
        colour = theme.fade_colour(hue, DIMMED_CABLE)
    width = (2 if cable_view.to_knob else 2.6) + (1 if marked else 0)
    if zoom >= DETAIL_ZOOM:
        p.line(cable_view.line, theme.fade_colour(hue, 0.2 * share * share), width + 3.5)
    p.line(cable_view.line, colour, max(width, 1.3 / zoom))


def _loop_mark(p: Painter, at: Point, zoom: float) -> None:
    size = max(theme.SMALL, 12 / zoom)
    width = p.width("1 sample", size) + size
    p.rect(Rect(at[0] - width / 2, at[1] - size * 0.7, width, size * 1.4), theme.PANEL, size, theme.ACCENT)
    p.text(at, "1 sample", theme.ACCENT, size, CENTRE)


def _bundle(p: Painter, cable_view: CableView, strength: int) -> None:
    colour = theme.fade_colour(theme.ACCENT, (0, 0.45, 0.9)[strength])
    p.line(cable_view.line, colour, 2.5 if strength == 2 else 1.5)
    jack(
        p,
        Kind.CONTROL,
        cable_view.line[-1],
        4.5,
        theme.mix_colours(theme.CANVAS, theme.ACCENT, (0.5, 0.8, 1)[strength]),
    )


def _cpu_share(p: Painter, share: float) -> None:
    text = f"{share:.0%}"
    width = p.width(text, 13) + 10
    p.rect(
        Rect(-width, -16, width, 15),
        theme.mix_colours(theme.HOVER, theme.FAULT, round(min(share, 0.6), 1)),
        4,
    )
    p.text((-5, -9), text, theme.TEXT, 13, END)


def _box(p: Painter, rect: Rect) -> None:
    p.rect(rect, theme.fade_colour(theme.TEXT, 0.05), 2, theme.DIM)


def _outlines(p: Painter, rects: Iterable[Rect]) -> None:
    for rect in rects:
        p.rect(rect, theme.fade_colour(theme.TEXT, 0.08), card_painting.ROUND, theme.DIM)


def _carried(p: Painter, type: str) -> None:
    width = p.width(type, theme.LARGE) + 32
    p.rect(
        Rect(-width / 2, -HEADER / 2, width, HEADER),
        theme.fade_colour(theme.HOVER, 0.85),
        card_painting.ROUND,
        theme.DIM,
    )
    p.text((0, 0), controls.label(type), size=theme.LARGE, align=CENTRE)


def _lead(p: Painter, held: PortAnchor, loose: PortAnchor, colour: theme.Colour) -> None:
    p.line(cable_paths.curve(held.at, held.facing, loose.at, loose.facing), colour, 3)
    jack(p, held.kind, loose.at, card_painting.JACK_RADIUS, colour)
