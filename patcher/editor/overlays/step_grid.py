"""The grid in which a sequencer's notes are drawn: steps across, and pitch upwards."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from engine.errors import PatchError
from nodes.control.parts.steps import HIGHEST_NOTE
from nodes.dsp.control.pitch import note_name
from patcher.editor.canvas.steps_display import MOST_STEPS, STEPS_IN_A_GROUP, colour_note, paint_columns
from patcher.editor.commands import Commands
from patcher.editor.controls import Control
from patcher.editor.model.step_pattern import Pattern, read_pattern
from patcher.editor.overlays.overlay import Dialog, OverlayStack, body_of
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.model.parts import Point, split

WIDTH, HEIGHT = 860, 568
ROWS, MIDDLE_NOTE = 25, 52
NAMES, NUMBERS, ACCENTS, FOOT = 52, 20, 26, 46
"""The margins round the grid: left, above, and the two below."""
PASSED_KEYS = "Space", "Ctrl+Z", "Ctrl+Shift+Z"
HINT = "Click for a note, drag to hold it, Shift+click for a chord"


class StepGrid(Dialog):
    """Edits the text of a `control`, which stays what the patch holds."""

    scrim = theme.fade_colour(theme.SCRIM, 0.5)

    def __init__(
        self,
        overlays: OverlayStack,
        commands: Commands,
        control: Control,
        find_playing: Callable[[], int | None],
    ) -> None:
        super().__init__(overlays)
        self.commands, self._control, self._find_playing = commands, control, find_playing
        self._pattern = read_pattern(control.value)
        notes = [bar.note for bar in self._pattern.bars] or [MIDDLE_NOTE]
        self._lowest = self._page = 0
        self._scroll((min(notes) + max(notes) + 1) // 2 - ROWS // 2)

    @property
    def pattern(self) -> Pattern:
        """The last one that could be read, if an undo has taken the node away or broken its text."""
        with contextlib.suppress(PatchError):
            self._pattern = read_pattern(self._control.value)
        return self._pattern

    @property
    def _shown(self) -> range:
        length = self.pattern.length
        first = self._page % math.ceil(length / MOST_STEPS) * MOST_STEPS
        return range(first, min(first + MOST_STEPS, length))

    @property
    def _grid(self) -> Rect:
        x, y, width, height = body_of(self.centred(WIDTH, HEIGHT))
        return Rect(x + NAMES, y + NUMBERS, width - NAMES, height - NUMBERS - ACCENTS - FOOT)

    def place_cell(self, step: int, note: int) -> Rect:
        grid, shown = self._grid, self._shown
        width, height = grid.width / len(shown), grid.height / ROWS
        return Rect(
            grid.x + (step - shown.start) * width,
            grid.bottom - (note - self._lowest + 1) * height,
            width,
            height,
        )

    def _find_cell(self, at: Point) -> tuple[int, int]:
        """The step and the note nearest to a point."""
        (across, up), shown = self._grid.shares(at), self._shown
        return shown[min(int(across * len(shown)), len(shown) - 1)], self._lowest + min(
            int(up * ROWS), ROWS - 1
        )

    def _find_pointed(self) -> tuple[int, int] | None:
        return self._find_cell(self.overlays.pointer) if self._grid.holds(self.overlays.pointer) else None

    def needs(self) -> Any:
        return self._find_playing(), self._lowest, self._page, self._find_pointed()

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()
        elif keys in ("Up", "Down"):
            self._scroll(12 if keys == "Up" else -12)
        elif keys in PASSED_KEYS:
            self.commands.press(keys)

    def _scroll(self, rows: float) -> None:
        self._lowest = round(clamp(self._lowest + rows, 0, HIGHEST_NOTE + 1 - ROWS))

    def _press(self, pointer: Pointer) -> Drag:
        """A click adds or removes a note. A drag holds it for as far as it goes, in the same undo step."""
        pattern, (step, note) = self.pattern, self._find_cell(pointer.at)
        bar, has_left = pattern.find_bar(step, note), False

        def hold(now: Pointer) -> None:
            nonlocal has_left
            start, is_chord = bar.start if bar else step, bool(bar) or pointer.shift
            last = self._find_cell(now.at)[0]
            if has_left := has_left or last != step:
                self._control.set(pattern.add(start, note, is_chord, last), drag)

        drag = Slide(hold)
        self._control.set(pattern.remove(step, note) if bar else pattern.add(step, note, pointer.shift), drag)
        return drag

    def paint(self, p: Painter) -> None:
        title = f"The steps of {split(self._control.address)[0]}"
        body = self.paint_frame(p, self.centred(WIDTH, HEIGHT), title)
        grid, playing, pointed = self._grid, self._find_playing(), self._find_pointed()
        p.hit_area("step grid", grid, press=self._press, wheel=lambda notches: self._scroll(2 * notches))
        self._paint_rows(p, grid, pointed[1] if pointed else None)
        paint_columns(p, grid, self._shown, playing)
        p.rect(
            self.place_cell(*pointed) if pointed else grid,
            theme.fade_colour(theme.TEXT, 0.1 * bool(pointed)),
            3,
        )
        self._paint_notes(p, playing)
        self._paint_margins(p, grid, playing)
        self._paint_foot(p, Rect(body.x, body.bottom - 30, body.width, 30))

    def _paint_rows(self, p: Painter, grid: Rect, pointed: int | None) -> None:
        p.rect(grid, theme.WELL)
        for note in range(self._lowest, self._lowest + ROWS):
            row, name = self.place_cell(self._shown.start, note)._replace(width=grid.width), note_name(note)
            if "#" not in name:
                p.rect(row.inset(0, 0.5), theme.mix_colours(theme.WELL, theme.RAISED, 0.6))
            ink = theme.TEXT if note == pointed else theme.DIM if note % 12 == 0 else theme.FAINT
            is_named = "#" not in name or note == pointed
            p.text((grid.x - 8, row.centre[1]), name if is_named else "", ink, 13, END)

    def _paint_notes(self, p: Painter, playing: int | None) -> None:
        shown = self._shown
        for note, start, length, is_accented in self.pattern.bars:
            left, right = max(start, shown.start), min(start + length, shown.stop)
            row = int(clamp(note, self._lowest, self._lowest + ROWS - 1))
            if left >= right:
                continue
            cell = self.place_cell(left, row)
            bar = cell._replace(width=cell.width * (right - left)).inset(1.5, 0.5)
            colour = colour_note(is_accented, playing in range(start, start + length))
            if row != note:
                # A note that is scrolled out of view leaves a mark at that edge.
                p.rect(bar._replace(y=bar.y if note > row else bar.bottom - 2, height=2), colour)
                continue
            p.rect(bar, colour, 3)
            if p.width(note_name(note), 13) + 4 <= bar.width:
                p.text((bar.x + 3, bar.centre[1]), note_name(note), theme.WELL, 13, strong=True)

    def _paint_margins(self, p: Painter, grid: Rect, playing: int | None) -> None:
        pattern = self.pattern
        p.text((grid.x - 8, grid.bottom + 15), "Accent", theme.FAINT, 13, END)
        for step in self._shown:
            column = self.place_cell(step, self._lowest)
            ink = theme.ACCENT if step == playing else theme.FAINT if step % STEPS_IN_A_GROUP else theme.DIM
            p.text((column.centre[0], grid.y - 11), str(step + 1), ink, 13, CENTRE)
            box = Rect(column.x, grid.bottom + 6, column.width, ACCENTS - 8).inset(1.5, 0)
            if not (starting := pattern.list_starting(step)):
                p.rect(box, round=3, edge=theme.RULE)
                continue
            toggle = partial(self._control.set, pattern.toggle_accent(step))
            fill = theme.ACCENT if starting[0].is_accented else theme.RAISED
            widgets.button(p, ("accent", step), box, "", toggle, fill=fill)

    def _paint_foot(self, p: Painter, row: Rect) -> None:
        length, x = self.pattern.length, row.x + NAMES
        count = f"{length} step{'s' * (length != 1)}"
        p.text((x + 72, row.centre[1]), count, align=CENTRE)
        p.text((x + 236, row.centre[1]), "Octave", align=CENTRE)
        buttons = [
            ("fewer steps", x, "minus", "Take the last step off", partial(self._resize, length - 1)),
            ("more steps", x + 114, "plus", "Add a step", partial(self._resize, length + 1)),
            ("higher notes", x + 278, "up", "Show an octave higher", partial(self._scroll, 12)),
            ("lower notes", x + 164, "down", "Show an octave lower", partial(self._scroll, -12)),
        ]
        if length > MOST_STEPS:
            turn = partial(setattr, self, "_page", self._page + 1)
            buttons.append(("next page", x + 328, "right", f"Show the next {MOST_STEPS} steps", turn))
        for key, left, symbol, tip, click in buttons:
            widgets.button(p, key, Rect(left, row.y, 30, row.height), "", click, tip, symbol)
        p.text((row.right, row.centre[1]), HINT, theme.FAINT, theme.SMALL, END)

    def _resize(self, length: int) -> None:
        self._control.set(self.pattern.resize(length))
        self._page = (self.pattern.length - 1) // MOST_STEPS
