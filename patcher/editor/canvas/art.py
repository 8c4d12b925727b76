"""Puts the canvas on the stage. Only what is near the view is there, and only what changes is painted."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from engine.params import Number
from engine.ports import Kind
from patcher.editor import controls
from patcher.editor.canvas import card_art, routes
from patcher.editor.canvas.cards import DIAL_RADIUS, HEADER, LEFT, RIGHT, Jack
from patcher.editor.canvas.displays import Displays
from patcher.editor.canvas.geometry import Rect
from patcher.editor.canvas.gestures import Box, Carry, Lead, Move
from patcher.editor.canvas.scene import Hit, Strand
from patcher.editor.canvas.touch import DETAIL_ZOOM
from patcher.editor.ui import theme
from patcher.editor.ui.dial import live_dot
from patcher.editor.ui.icons import jack
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.editor.ui.plots import METER_FLOOR_DB, to_db
from patcher.editor.ui.stage import Plane
from patcher.model.parts import Point, split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

GLOW_STEPS = 5
GRID_SPACING = 64
CULLING_STEP = 96
"""Points of panning between one look at what is near the view and the next."""
NOTHING: frozenset[str] = frozenset()


class CanvasArt:
    def __init__(self, editor: "Editor") -> None:
        self._editor, self._stage, self._displays = editor, editor.stage, Displays(editor)
        self._zoom = 1.0
        self._near = Rect(0, 0, 0, 0)

    def show(self) -> None:
        editor, stage, view = self._editor, self._stage, self._editor.view
        scene, camera, drag = editor.scene, view.camera, editor.router.drag
        stage.pan = round(camera.x * stage.scale), round(camera.y * stage.scale)
        step = CULLING_STEP / camera.zoom
        seen = camera.seen(view.rect)
        self._zoom = camera.zoom
        self._near = Rect(seen.x // step * step, seen.y // step * step, seen.width + step, seen.height + step)
        place = editor.version, scene.version, self._near, self._zoom
        pointed = editor.pointed if isinstance(editor.pointed, Hit) else None
        lead = drag if isinstance(drag, Lead) and drag.at else None
        lifted = drag.lifted if isinstance(drag, Move) else NOTHING
        lit = editor.lit_macro

        self._layer(Plane.GRID, "grid", self._near, _grid, self._near, self._zoom)
        if not stage.keeps((place, view.picked), Plane.FRAMES):
            self._show_annotations()
        on_card = pointed if pointed and pointed.what in ("inlet", "outlet", "control", "value") else None
        offered = (lead.kind, lead.from_output) if lead else None
        needs: Any = place, view.selected, on_card, offered, lit, lifted, editor.gauges.faults
        if not stage.keeps(needs, Plane.CARDS, Plane.LIFTED):
            self._show_cards(on_card, offered, lit, lifted)
        marked = {hit.name for hit in (pointed, view.picked) if hit and hit.what == "cable"}
        marked |= {drag.onto} if isinstance(drag, Move | Carry) else set()
        hidden = lead.lifted[:2] if lead and lead.lifted else None
        gauges = editor.gauges
        needs = (
            place,
            marked,
            hidden,
            lit,
            view.selected,
            gauges.levels,
            gauges.loop_ends,
            editor.player.monitor.listen,
        )
        if not stage.keeps(needs, Plane.CABLES):
            self._show_cables(marked, hidden, lit)
        if not stage.keeps(
            (place, gauges.beat, editor.gallery.version, gauges.cpu, lifted, editor.player.playing),
            Plane.LIVE,
        ):
            self._show_live(lifted)
        self._show_marks()

    def _layer(
        self, plane: Plane, key: Any, needs: Any, paint: Any, *arguments: Any, at: Point = (0, 0)
    ) -> None:
        self._stage.layer(plane, key, needs, paint, *arguments, zoom=self._zoom, at=at)

    def _show_annotations(self) -> None:
        scene, picked = self._editor.scene, self._editor.view.picked
        for name, rect in scene.frames.items():
            frame = rect, scene.patch.frames[name].label, picked == Hit("frame", name), self._zoom
            self._layer(Plane.FRAMES, ("frame", name), frame, card_art.paint_frame, *frame)
        for name, rect in scene.notes.items():
            note = rect, scene.patch.notes[name].text, picked == Hit("note", name)
            self._layer(Plane.FRAMES, ("note", name), note, card_art.paint_note, *note)

    def _moved_by(self, macro: str | None) -> dict[str, frozenset[str]]:
        """The knobs of each node that a macro moves."""
        moved: dict[str, frozenset[str]] = defaultdict(frozenset)
        scene = self._editor.scene
        for target in {*scene.curves, *scene.depths} if macro else ():
            if macro in scene.macros_of(target):
                id, name = split(target)
                moved[id] |= {name}
        return moved

    def _show_cards(
        self, hovered: Hit | None, offered: Any, macro: str | None, lifted: frozenset[str]
    ) -> None:
        editor, scene, near, zoom = self._editor, self._editor.scene, self._near.inset(-12), self._zoom
        lit, selected, faults = self._moved_by(macro), editor.view.selected, editor.gauges.faults
        hovered_id, detailed = hovered and split(hovered.name)[0], zoom >= DETAIL_ZOOM
        for id, rect in scene.rects.items():
            if not near.meets(rect):
                continue
            card, entry = scene.cards[id], scene.patch.nodes[id]
            driven = self._driven(id) if detailed and id in scene.driven else {}
            own = hovered if id == hovered_id else None
            mood = card_art.Mood(id in selected, id in faults, own, offered, lit.get(id, NOTHING), driven)
            plane = Plane.LIFTED if id in lifted else Plane.CARDS
            self._layer(
                plane,
                id,
                (entry, card, mood),
                card_art.paint_card,
                id,
                entry,
                card,
                mood,
                zoom,
                detailed,
                at=rect[:2],
            )

    def _driven(self, id: str) -> dict[str, card_art.Driven]:
        scene, found = self._editor.scene, {}
        for name in scene.driven[id]:
            address, knob = f"{id}.{name}", scene.cards[id].controls[name].option
            if isinstance(knob, Number):
                resting = self._editor.gauges.resting(address, knob) if scene.macros_of(address) else None
                found[name] = card_art.Driven(scene.spans(address, knob, resting), resting)
        return found

    def _show_cables(self, marked: set[Any], hidden: Any, macro: str | None) -> None:
        editor, near, zoom = self._editor, self._near, self._zoom
        prefix, levels, loops = editor.gauges.prefix, editor.gauges.levels, editor.gauges.loop_ends
        lit, selected, listen = self._moved_by(macro), editor.view.selected, editor.player.monitor.listen
        mapper = split(macro)[0] if macro else None
        for ends, strand in editor.scene.strands.items():
            if ends == hidden or not near.meets(strand.bounds):
                continue
            if strand.is_bundle:
                strength = (
                    2
                    if ends[0] == mapper and ends[1] in lit
                    else int(ends[0] in selected or ends[1] in selected)
                )
                self._layer(Plane.CABLES, ends, (strand, strength), _bundle, strand, strength)
                continue
            source = prefix + ends[0]
            look = (
                strand,
                _glow(levels.get(source, 0.0)),
                ends in marked,
                source == listen,
                zoom,
            )
            self._layer(Plane.CABLES, ends, look, _cable, *look)
        for ends in loops & editor.scene.strands.keys() - {hidden}:
            mark = routes.along(editor.scene.strands[ends].line, 0.5), zoom
            self._layer(Plane.CABLES, ("loop", ends), mark, _loop_mark, *mark)

    def _show_live(self, lifted: frozenset[str]) -> None:
        scene, gauges = self._editor.scene, self._editor.gauges
        for id in scene.live:
            rect, card = scene.rects[id], scene.cards[id]
            if not self._near.meets(rect) or id in lifted:
                continue
            if card.display:
                type = scene.patch.nodes[id].type
                needs = self._displays.needs(type)
                self._layer(
                    Plane.LIVE, (id, type), needs, self._displays.paint, id, type, card.display, at=rect[:2]
                )
            if self._zoom >= DETAIL_ZOOM and self._editor.player.playing:
                dots = []
                for name in scene.driven.get(id, ()):
                    control, address = card.controls[name], f"{id}.{name}"
                    if isinstance(knob := control.option, Number) and scene.is_modulated(address):
                        dots.append((control.dial, round(knob.position(gauges.sounding(address, knob)), 2)))
                self._layer(Plane.LIVE, id, dots, _dots, dots, at=rect[:2])
        for id, share in gauges.cpu.items():
            if id in scene.rects and self._near.meets(rect := scene.rects[id]):
                at = rect.right * self._zoom, rect.y * self._zoom
                self._stage.layer(Plane.LIVE, ("cpu", id), round(share, 2), _cpu_share, share, at=at)

    def _show_marks(self) -> None:
        editor, scene, drag = self._editor, self._editor.scene, self._editor.router.drag
        for id, text in editor.gauges.faults.items():
            if id in scene.rects and not editor.router.dragging:
                at = scene.rects[id].x * self._zoom, scene.rects[id].bottom * self._zoom
                self._stage.layer(Plane.MARKS, ("fault", id), text, card_art.paint_fault, text, at=at)
        if isinstance(drag, Box) and drag.rect:
            self._layer(Plane.MARKS, "box", drag.rect, _box, drag.rect)
        elif isinstance(drag, Carry) and drag.at:
            self._layer(Plane.MARKS, "carried", drag.type, _carried, drag.type, at=drag.at)
        elif isinstance(drag, Lead) and drag.at:
            held = scene.jack(drag.anchor.name, drag.from_output)
            loose = Jack(drag.at, LEFT if drag.from_output else RIGHT, drag.kind)
            if drag.ends and editor.view.rect.holds(editor.router.pointer.at):
                loose = scene.jack(drag.ends[drag.from_output], not drag.from_output)
            lead = held, loose, theme.FAULT if drag.refusal else theme.KINDS[drag.kind]
            self._layer(Plane.MARKS, "lead", lead, _lead, *lead)


def _glow(level: float) -> int:
    return min(math.ceil(GLOW_STEPS * (1 - to_db(level) / METER_FLOOR_DB)), GLOW_STEPS) if level > 1e-3 else 0


def _grid(p: Painter, near: Rect, zoom: float) -> None:
    spacing = GRID_SPACING * 2 ** max(0, math.ceil(math.log2(0.6 / zoom)))
    colour = theme.mixed(theme.CANVAS, theme.TEXT, 0.02)
    # A fixed number of lines, so that panning only moves them.
    for step in range(math.ceil(near.width / spacing) + 1):
        p.rule((near.x // spacing + step) * spacing, near.y, 0, near.height, colour)
    for step in range(math.ceil(near.height / spacing) + 1):
        p.rule(near.x, (near.y // spacing + step) * spacing, near.width, 0, colour)


def _cable(p: Painter, strand: Strand, glow: int, marked: bool, alone: bool, zoom: float) -> None:
    hue, share = theme.ACCENT if alone else theme.KINDS[strand.kind], glow / GLOW_STEPS
    colour = theme.TEXT if marked else theme.mixed(theme.CANVAS, hue, 0.55 + 0.45 * share)
    width = (2 if strand.to_knob else 2.6) + (1 if marked else 0)
    if zoom >= DETAIL_ZOOM:
        p.line(strand.line, theme.faded(hue, 0.2 * share * share), width + 6)
    p.line(strand.line, colour, max(width, 1.3 / zoom))


def _loop_mark(p: Painter, at: Point, zoom: float) -> None:
    size = max(theme.SMALL, 12 / zoom)
    width = p.width("1 sample", size) + size
    p.rect(Rect(at[0] - width / 2, at[1] - size * 0.7, width, size * 1.4), theme.PANEL, size, theme.ACCENT)
    p.text(at, "1 sample", theme.ACCENT, size, CENTRE)


def _bundle(p: Painter, strand: Strand, strength: int) -> None:
    colour = theme.faded(theme.ACCENT, (0.1, 0.45, 0.9)[strength])
    p.line(strand.line, colour, 2.5 if strength == 2 else 1.5)
    jack(
        p,
        Kind.CONTROL,
        strand.line[-1],
        4.5,
        theme.mixed(theme.CANVAS, theme.ACCENT, (0.5, 0.8, 1)[strength]),
    )


def _dots(p: Painter, dots: list[tuple[Point, float]]) -> None:
    for centre, position in dots:
        live_dot(p, centre, DIAL_RADIUS, position, theme.KINDS[Kind.CONTROL])


def _cpu_share(p: Painter, share: float) -> None:
    text = f"{share:.0%}"
    width = p.width(text, 13) + 10
    p.rect(Rect(-width, -16, width, 15), theme.mixed(theme.HOVER, theme.FAULT, round(min(share, 0.6), 1)), 4)
    p.text((-5, -9), text, theme.TEXT, 13, END)


def _box(p: Painter, rect: Rect) -> None:
    p.rect(rect, theme.faded(theme.TEXT, 0.05), 2, theme.DIM)


def _carried(p: Painter, type: str) -> None:
    width = p.width(type, theme.LARGE) + 32
    p.rect(
        Rect(-width / 2, -HEADER / 2, width, HEADER),
        theme.faded(theme.HOVER, 0.85),
        card_art.ROUND,
        theme.DIM,
    )
    p.text((0, 0), controls.label(type), size=theme.LARGE, align=CENTRE)


def _lead(p: Painter, held: Jack, loose: Jack, colour: theme.Colour) -> None:
    p.line(routes.curve(held.at, held.facing, loose.at, loose.facing), colour, 3)
    jack(p, held.kind, loose.at, card_art.JACK_RADIUS, colour)
