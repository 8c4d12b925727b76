"""The on-screen keyboard."""

from dataclasses import dataclass

from patcher.editor.commands import Commands
from patcher.editor.panels.panel import Panel
from patcher.editor.playback.keyboard import NOTE_KEYS, OCTAVE, VirtualKeyboard
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.model.parts import Point

WHITES = (0, 2, 4, 5, 7, 9, 11)
KEY_WIDTH, CONTROLS_WIDTH = 22, 128
IVORY, EBONY = (206, 210, 219, 255), (30, 33, 41, 255)
SOFTEST, HARDEST = 40, 127


@dataclass(eq=False)
class Piano(Panel):
    commands: Commands
    keyboard: VirtualKeyboard

    def show(self) -> None:
        rect, keyboard = self.layout.regions.keys, self.keyboard
        if rect.height:
            self.layer("keys", (keyboard.lowest, keyboard.sounding), self._paint, rect)

    def _keys(self, room: Rect) -> dict[int, Rect]:
        """Each note's key, the black ones last."""
        count = int(room.width // KEY_WIDTH)
        first = max(self.keyboard.lowest - OCTAVE * (1 + (count > 35)), 0)
        width, whites, blacks = room.width / max(count, 1), {}, {}
        for index in range(count):
            note = first + index // 7 * OCTAVE + WHITES[index % 7]
            whites[note] = Rect(room.x + index * width, room.y, width - 1, room.height)
            if index and (note - 1) % OCTAVE not in WHITES:
                blacks[note - 1] = Rect(
                    room.x + (index - 0.33) * width, room.y, width * 0.62, room.height * 0.6
                )
        return {note: key for note, key in (whites | blacks).items() if note < 128}

    def _paint(self, p: Painter, rect: Rect) -> None:
        keyboard = self.keyboard
        self.surface(p, rect)
        p.rule(rect.x, rect.y, rect.width, 0)
        down, up = Rect(rect.x + 10, rect.y + 8, 26, 24), Rect(rect.x + 92, rect.y + 8, 26, 24)
        widgets.button(p, "octave down", down, "", lambda: keyboard.shift(-1), "An octave down  (Z)", "minus")
        widgets.button(p, "octave up", up, "", lambda: keyboard.shift(1), "An octave up  (X)", "plus")
        p.text((rect.x + 64, down.centre[1]), f"C{keyboard.lowest // OCTAVE - 1}", align=CENTRE)
        self.commands.paint_button(p, "panic", Rect(down.x, rect.y + 37, 108, 24), "Panic")
        room = Rect(rect.x + CONTROLS_WIDTH, rect.y + 7, rect.width - CONTROLS_WIDTH - 8, rect.height - 13)
        keys = self._keys(room)
        p.hit_area("piano", room, press=lambda pointer: self._press(keys, pointer))
        for note, key in keys.items():
            is_white, step = note % OCTAVE in WHITES, note - keyboard.lowest
            p.rect(key, theme.ACCENT if note in keyboard.sounding else IVORY if is_white else EBONY, 3)
            if 0 <= step < len(NOTE_KEYS):
                ink = theme.TRACK if is_white or note in keyboard.sounding else theme.DIM
                p.text((key.centre[0], key.bottom - 10), NOTE_KEYS[step], ink, 13, CENTRE)

    def _press(self, keys: dict[int, Rect], pointer: Pointer) -> Drag:
        keyboard = self.keyboard

        def play(at: Point) -> None:
            for note, key in reversed(keys.items()):
                if key.holds(at):
                    keyboard.hold("pointer", note, round(HARDEST - (HARDEST - SOFTEST) * key.shares(at)[1]))
                    return

        play(pointer.at)
        return Slide(lambda now: play(now.at), lambda: keyboard.lift("pointer"))
