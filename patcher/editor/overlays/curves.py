"""The dialog on which a macro's curves are drawn and edited."""

from functools import partial
from typing import Any

import numpy as np

from engine.api.params import Param
from engine.graph.curves import Curve
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Scene
from patcher.editor.commands import Commands
from patcher.editor.controls import Controls
from patcher.editor.model import macro_edits
from patcher.editor.model.document import Document
from patcher.editor.overlays.overlay import BUTTON_HEIGHT, Dialog, OverlayStack
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.events import Drag, Pointer, TextField
from patcher.editor.ui.geometry import Rect, around, clamp
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.router import PointerRouter
from patcher.model.parts import split

LIST_WIDTH, ROW = 210, 30
MIN_GAP = 0.02
SNAP_TO_REST = 0.012
"""Within this share of its travel a point lands on the knob's own setting, where it adds nothing."""


class CurveDialog(Dialog):
    scrim = theme.fade_colour(theme.SCRIM, 0.5)

    def __init__(
        self,
        overlays: OverlayStack,
        router: PointerRouter,
        commands: Commands,
        document: Document,
        scene: Scene,
        edits: Edits,
        controls: Controls,
        macro: str,
        target: str | None = None,
    ) -> None:
        super().__init__(overlays)
        self.router, self.commands, self.document = router, commands, document
        self.scene, self.edits, self.controls = scene, edits, controls
        self.macro, self.target, self._first = macro, target, 0

    def needs(self) -> Any:
        return self.target, self._first

    def _curves(self) -> dict[str, tuple[Param, Curve]]:
        scene = self.scene
        return {
            target: (knob, curves[self.macro])
            for target, curves in scene.curves.items()
            if self.macro in curves and isinstance(knob := scene.option(target), Param)
        }

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()
        elif keys in ("Ctrl+Z", "Ctrl+Shift+Z", "Space"):
            self.commands.press(keys)

    def paint(self, p: Painter) -> None:
        name, curves = split(self.macro)[1], self._curves()
        body = self.paint_frame(p, self.centred(760, 450), f"What {name} moves")
        if not curves:
            words = f"Nothing yet. Right-click any knob, choose Assign to a macro, and then {name}."
            p.paragraph(body.corner, words, body.width, size=theme.BODY)
            return
        self.target = target = self.target if self.target in curves else next(iter(curves))
        self._paint_list(p, body._replace(width=LIST_WIDTH), curves)
        left = body.x + LIST_WIDTH + 20
        shape = _Shape(
            self.overlays,
            self.router,
            self.document,
            self.edits,
            self.controls,
            self.macro,
            target,
            *curves[target],
        )
        plot = Rect(left, body.y, body.right - left, body.height - 2 * BUTTON_HEIGHT - 24)
        shape.paint(p, plot)
        self._paint_macro(p, Rect(left, plot.bottom + 6, plot.width, 24), plot)
        shape.paint_range(p, Rect(left, body.bottom - BUTTON_HEIGHT, plot.width, BUTTON_HEIGHT))

    def _paint_list(self, p: Painter, rect: Rect, curves: dict[str, tuple[Param, Curve]]) -> None:
        rows = int(rect.height // ROW)

        def scroll(notches: float) -> None:
            self._first = int(clamp(self._first - notches, 0, len(curves) - rows))

        p.hit_area("targets", rect, wheel=scroll)
        for place, target in enumerate(list(curves)[self._first : self._first + rows]):
            row = Rect(rect.x - 8, rect.y + place * ROW, rect.width + 8, ROW)
            hovered = p.hit_area(("target", target), row, click=partial(setattr, self, "target", target))
            p.rect(row, theme.HOVER if target == self.target else theme.RAISED if hovered else theme.CLEAR, 6)
            id, name = split(target)
            used = p.text((row.x + 8, row.centre[1]), id, theme.DIM, most=80)
            p.text((row.x + used + 14, row.centre[1]), name.replace("_", " "), most=row.width - used - 60)
            offsets = np.array([macro_edits.offset_at(curves[target][1], step / 12) for step in range(13)])
            heights = (offsets - offsets.min()) / (np.ptp(offsets) or 1)
            plots.trace(p, Rect(row.right - 38, row.y + 8, 28, ROW - 16), heights, theme.ACCENT, width=1.2)
        if len(curves) > rows:
            p.text((rect.x, rect.bottom + 8), f"{len(curves)} in all: scroll for more", theme.FAINT, 13)

    def _paint_macro(self, p: Painter, rect: Rect, plot: Rect) -> None:
        """The macro itself, so that the curve can be heard."""
        control = self.controls.at(self.macro)
        assert isinstance(control.option, Param)
        position, room = control.option.position(control.value), plot.inset(_Shape.INSET)
        p.rule(room.at(position, 0)[0], plot.y, 0, plot.height, theme.fade_colour(theme.TEXT, 0.35))
        widgets.slider(p, "macro", rect.inset(_Shape.INSET - 6, 0), position, control.turn_to, tip="Hear it")


class _Shape:
    """One curve, drawn along the travel of the knob that it turns."""

    INSET = 16

    def __init__(
        self,
        overlays: OverlayStack,
        router: PointerRouter,
        document: Document,
        edits: Edits,
        controls: Controls,
        macro: str,
        target: str,
        knob: Param,
        curve: Curve,
    ) -> None:
        self.overlays, self.router, self.document = overlays, router, document
        self.edits, self.controls = edits, controls
        self.macro, self.target, self.knob, self.curve = macro, target, knob, curve
        self.base = knob.to_number(self.controls.at(target).value)
        heights = [knob.position(self.base + offset) for _, offset in (*curve, (0, 0))]
        # Most curves cover a sliver of the knob, so the plot shows only as much as they need.
        spare = max(max(heights) - min(heights), 0.1) * 0.5
        self.span = clamp(min(heights) - spare), clamp(max(heights) + spare)
        if isinstance(held := self.router.drag, _Pull):
            self.span = held.shape.span

    def _height(self, offset: float) -> float:
        return clamp((self.knob.position(self.base + offset) - self.span[0]) / (self.span[1] - self.span[0]))

    def value_at(self, height: float) -> float:
        return self.knob.value_at(self.span[0] + height * (self.span[1] - self.span[0]))

    def offset_at(self, height: float) -> float:
        is_at_rest = abs(height - self._height(0)) < SNAP_TO_REST
        return 0.0 if is_at_rest else float(f"{self.value_at(height) - self.base:.3g}")

    def store(self, curve: Curve | None, gesture: object = None) -> None:
        with self.edits.arranging("Edit a curve", gesture) as patch:
            macro_edits.set_curve(patch, self.macro, self.target, curve)

    def paint(self, p: Painter, rect: Rect) -> None:
        room = rect.inset(self.INSET)
        plots.well(p, rect)
        p.hit_area("curve", rect, double=lambda: self._add_point(room))
        for share in (0, 0.25, 0.5, 0.75, 1):
            p.rule(room.at(share, 0)[0], rect.y, 0, rect.height, theme.fade_colour(theme.RULE, 0.6))
        p.rule(rect.x, room.at(0, self._height(0))[1], rect.width, 0, theme.TRACK)
        heights = [self._height(macro_edits.offset_at(self.curve, step / 96)) for step in range(97)]
        plots.trace(p, room, np.array(heights), theme.ACCENT, width=2.5)
        hint = "Drag a point. Double-click to add or remove one."
        p.text((rect.right - 34, rect.y - 26), hint, theme.FAINT, theme.SMALL, END)
        for index, (x, offset) in enumerate(self.curve):
            at = room.at(x, self._height(offset))
            press = partial(_Pull, self, index, room)
            hovered = p.hit_area(
                ("point", index), around(at, 11), press=press, double=partial(self._drop, index)
            )
            p.circle(at, 7 if hovered else 5.5, theme.WELL, theme.TEXT if hovered else theme.ACCENT, 2)
            if hovered:
                text = self.knob.format(clamp(self.base + offset, self.knob.low, self.knob.high))
                p.text((at[0] + (-14 if x > 0.2 else 14), at[1] - 14), text, align=END if x > 0.2 else 0)

    def paint_range(self, p: Painter, rect: Rect) -> None:
        x = rect.x
        for end, word in enumerate(("From", "to")):
            x += p.text((x, rect.centre[1]), word, theme.DIM) + 8
            box = Rect(x, rect.y + 2, 96, rect.height - 4)
            hovered = p.hit_area(("end", end), box, click=partial(self._type, end, box), tip="Click to type")
            widgets.pill(p, box, self.knob.format(self._ends()[end]), "", hovered)
            x += box.width + 10
        flip, remove = Rect(x, rect.y, 64, rect.height), Rect(rect.right - 84, rect.y, 84, rect.height)
        mirrored = tuple((round(1 - position, 6), offset) for position, offset in reversed(self.curve))
        widgets.button(p, "flip", flip, "Flip", lambda: self.store(mirrored))
        widgets.button(p, "unassign", remove, "Remove", lambda: self.store(None))

    def _ends(self) -> list[float]:
        return [clamp(self.base + self.curve[end][1], self.knob.low, self.knob.high) for end in (0, -1)]

    def _type(self, end: int, box: Rect) -> None:
        ends = self._ends()
        shown = self.knob.format(ends[end])

        def commit(text: str) -> None:
            if text != shown:
                ends[end] = self.knob.to_number(self.knob.parse(text))
                with self.document.edit("Set a macro's range") as patch:
                    macro_edits.assign(patch, self.macro, self.target, *ends)

        self.overlays.field = TextField(box, shown, commit)

    def _add_point(self, room: Rect) -> None:
        x, height = room.shares(self.overlays.pointer)
        if all(abs(x - other) >= MIN_GAP for other, _ in self.curve):
            self.store(tuple(sorted([*self.curve, (round(x, 2), self.offset_at(height))])))

    def _drop(self, index: int) -> None:
        if len(self.curve) > 2:
            self.store(self.curve[:index] + self.curve[index + 1 :])


class _Pull(Drag):
    """Moves a point of a curve, between its neighbours. The two ends only rise and fall."""

    def __init__(self, shape: _Shape, index: int, room: Rect, _: Pointer) -> None:
        self.shape, self._index, self._room = shape, index, room

    def move(self, pointer: Pointer) -> None:
        points, index = list(self.shape.curve), self._index
        x, height = self._room.shares(pointer.at)
        low, high = points[max(index - 1, 0)][0], points[min(index + 1, len(points) - 1)][0]
        has_room = 0 < index < len(points) - 1 and high - low > 2 * MIN_GAP
        x = round(clamp(x, low + MIN_GAP, high - MIN_GAP), 2) if has_room else points[index][0]
        points[index] = x, self.shape.offset_at(height)
        self.shape.store(tuple(points), self)

    def cancel(self) -> None:
        self.shape.document.abandon(self)
