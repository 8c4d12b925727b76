"""The pointer and the keys, as the window reports them."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from engine.api.ports import Kind
from patcher.editor.canvas.gestures import Box, Lead, Move, Pan
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.ui.events import Drag, HitArea, Pointer
from patcher.editor.ui.router import Router
from patcher.model.parts import Point

if TYPE_CHECKING:
    from patcher.editor.app import Editor

DWELL_SECONDS, PROBE_SECONDS = 0.55, 0.25
ARROWS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
REPEATING = {*ARROWS, "Ctrl+Z", "Ctrl+Shift+Z", "Ctrl+Y", "=", "-"}
PAN_STEP = 48


class Inputs:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self.router = Router(editor.hots_at, self._grab)
        self.dwelt_on: HitArea | None = None
        """What the pointer has rested on for long enough to want its help."""
        self.probed_cable: Ends | None = None
        self._arrived_at = 0.0

    def _grab(self, pointer: Pointer) -> Drag | None:
        is_on_canvas = not self._editor.stage.hots_at(pointer.at)
        return Pan(self._editor, pointer) if is_on_canvas else None

    def hover(self) -> None:
        """Looks again at what is under the pointer, which can change without its moving."""
        editor, router = self._editor, self.router
        hot = router.drag.over if isinstance(router.drag, Lead) else router.under()
        if (hot and hot.key) != editor.stage.hovered:
            self._arrived_at = editor.now
        editor.stage.hover(hot)
        rested = 0 if router.press or editor.field else editor.now - self._arrived_at
        self.dwelt_on = hot if rested > DWELL_SECONDS else None
        ends = self.pointed_cable if rested > PROBE_SECONDS else None
        self.probed_cable = ends if ends and editor.scene.strands[ends].kind is not Kind.NOTES else None

    @property
    def pointed_cable(self) -> Ends | None:
        hit = self._editor.pointed
        return (
            hit.name if isinstance(hit, Hit) and hit.what == "cable" and self._editor.scene.has(hit) else None
        )

    def move(self, pointer: Pointer) -> None:
        with self._editor.telling_faults():
            self.router.move(pointer)

    def button(self, button: int, is_down: bool) -> None:
        editor, at = self._editor, self.router.pointer.at
        # What was clicked gives no help until the pointer has left it and come back.
        self._arrived_at = math.inf
        with editor.telling_faults():
            if not is_down:
                self.router.up(button)
            elif not self._is_in_field(at):
                editor.notices.make_way()
                if field := editor.field:
                    self._leave_field(field.commits_on_click_away)
                editor.paint()
                self.router.down(button, editor.now)

    def _is_in_field(self, at: Point) -> bool:
        field = self._editor.typing
        return field is not None and field.rect.holds(at)

    def _leave_field(self, commit: bool) -> None:
        field, self._editor.field = self._editor.field, None
        if field and commit:
            field.commit(field.text)

    def wheel(self, notches: float) -> None:
        editor = self._editor
        with editor.telling_faults():
            if editor.field and editor.field.commits_on_click_away:
                self._leave_field(commit=True)
                editor.paint()
            if isinstance(self.router.drag, Lead | Move | Box):
                # Zooming is the way to reach what is out of view with something in hand.
                editor.view.zoom(notches, self.router.pointer.at)
            self.router.wheel(notches)

    def type(self, text: str) -> None:
        """The box that has the keyboard now holds this text."""
        field = self._editor.typing
        if field and text != field.text:
            field.text = text
            field.changed(text)

    def drop(self, path: Path) -> None:
        with self._editor.telling_faults():
            self._editor.files.take_dropped(path)

    def release(self, key: str) -> None:
        self._editor.midi.lift(key)

    def press(self, key: str, is_repeat: bool = False) -> None:
        """A key such as "S", "Space" or "F2". The modifiers are the pointer's."""
        pointer = self.router.pointer
        keys = f"{'Ctrl+' * pointer.ctrl}{'Alt+' * pointer.alt}{'Shift+' * pointer.shift}{key}"
        if keys in REPEATING or not is_repeat:
            with self._editor.telling_faults():
                self._press(keys)

    def _press(self, keys: str) -> None:
        editor, field = self._editor, self._editor.typing
        if keys == "Escape":
            self._escape()
        elif self.router.press:
            # A hand is on a knob or a cable: the other may play, but not edit.
            if not editor.midi.press(keys) and keys in ("Space", "Q"):
                editor.commands.press(keys)
        elif field and keys == ("Ctrl+Enter" if field.lines else "Enter"):
            editor.field = None
            field.commit(field.text)
        elif editor.field:
            return
        elif editor.overlays:
            editor.overlays[-1].key(keys)
        elif keys in ARROWS and editor.view.selected:
            editor.edits.nudge(*ARROWS[keys])
        elif keys in ARROWS:
            editor.view.pan(*(-PAN_STEP * step for step in ARROWS[keys]))
        elif keys.isdigit():
            editor.presets.recall_number(int(keys))
        elif not editor.midi.press(keys):
            editor.commands.press(keys)

    def _escape(self) -> None:
        """Backs out of one thing, the innermost first."""
        editor = self._editor
        if self.router.press:
            self.router.cancel()
        elif editor.field:
            self._leave_field(commit=False)
        elif editor.overlays:
            editor.overlays[-1].close()
        elif editor.midi.learning or editor.player.monitor.listen:
            editor.midi.cancel()
            editor.hear_all()
        elif editor.view.selected or editor.view.picked:
            editor.view.select([])
        elif editor.document.inside:
            editor.document.go_inside(editor.document.inside[:-1])
        else:
            editor.notices.dismiss()
