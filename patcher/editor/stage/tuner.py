"""The tuner that fills the window. It hears the live input, and mutes the output while it is open."""

import collections
import math
import statistics
from dataclasses import dataclass
from functools import partial
from typing import Any

from nodes.meters.tuner import PitchReading
from patcher.editor.canvas.displays import IN_TUNE_CENTS
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.messages import sentence
from patcher.editor.model.settings import MAX_REFERENCE, MIN_REFERENCE, Settings
from patcher.editor.overlays.overlay import Overlay
from patcher.editor.stage.live_input import LiveInput
from patcher.editor.stage.screen import HEIGHT, MARGIN, STRIP, Screen
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.live.player import Player
from patcher.live.set_list_player import STEP_KEYS, TUNER_KEY

READ_SECONDS, HOLD_SECONDS = 0.06, 1.0
"""The last reading stays this long after the note has died."""
SMOOTHED_READINGS = 3
RANGE_CENTS, STEP_CENTS = 50, 2
PASSED_KEYS = (TUNER_KEY, *STEP_KEYS["next"][:2], *STEP_KEYS["previous"][:2])


@dataclass(eq=False)
class TunerView(Overlay):
    """`monitor.tuning` says whether it is open, so a foot switch mutes without waiting for the window."""

    clock: FrameClock
    settings: Settings
    commands: Commands
    player: Player
    live_input: LiveInput

    outlasts_patch = True

    def __post_init__(self) -> None:
        self.reading: PitchReading | None = None
        self._recent: collections.deque[PitchReading] = collections.deque(maxlen=SMOOTHED_READINGS)
        self._read_at = self._heard_at = -math.inf
        self._was_playing = True
        tuner = UserCommand("Tuner", TUNER_KEY, self.toggle, lambda: self.player.monitor.tuning, "stage")
        self.commands.add("Stage", tuner=tuner)

    def toggle(self) -> None:
        """Any thread may call it."""
        if self.player.monitor.tuning:
            self.player.play(self._was_playing)
            self.player.adjust(tuning=False)
        else:
            self._was_playing = self.player.playing
            self.player.adjust(tuning=True)

    def close(self) -> None:
        if self.player.monitor.tuning:
            self.toggle()
        super().close()

    def tick(self) -> None:
        player, now = self.player, self.clock.now
        if not player.monitor.tuning:
            self.reading = None
            super().close()
            return
        if self not in self.overlays.stack:
            self.overlays.close_for_load()
            self.open()
        # A player that was stopped starts only once the mute is in place.
        if not player.playing and player.is_ready:
            player.play()
        if now >= self._read_at + READ_SECONDS:
            self._read_at = now
            self._take(player.readings.input_pitch(self.settings.tuner_reference))

    def _take(self, heard: PitchReading | None) -> None:
        if heard:
            self._recent.append(heard)
            cents = statistics.median(each.cents for each in self._recent if each.note == heard.note)
            self.reading, self._heard_at = heard._replace(cents=round(cents, 1)), self.clock.now
        elif self.clock.now > self._heard_at + HOLD_SECONDS:
            self.reading = None
            self._recent.clear()

    def key(self, keys: str) -> None:
        if keys in ("-", "="):
            self._shift_reference(1 if keys == "=" else -1)
        elif keys in PASSED_KEYS:
            self.commands.press(keys)

    def _shift_reference(self, hertz: int) -> None:
        settings = self.settings
        settings.tuner_reference = int(clamp(settings.tuner_reference + hertz, MIN_REFERENCE, MAX_REFERENCE))

    def needs(self) -> Any:
        return self.reading, self.settings.tuner_reference, self.live_input.state, self.player.status.problem

    def paint(self, p: Painter) -> None:
        screen, reading = Screen(p, self.overlays.window), self.reading
        right = screen.strip_button(screen.width - MARGIN, "done", f"Done ({TUNER_KEY})", self.close)
        right = screen.strip_input(right, self.live_input)
        screen.text(MARGIN, STRIP / 2, "Tuner: the output is muted", theme.DIM, 30, most=right - MARGIN)
        middle = screen.width / 2
        is_in_tune = reading is not None and abs(reading.cents) <= IN_TUNE_CENTS
        colour = theme.TRACK if not reading else theme.GOOD if is_in_tune else theme.ACCENT
        if reading:
            letter = reading.note.rstrip("-0123456789")
            width = screen.text(middle, 250, letter, colour, 320, CENTRE)
            screen.text(middle + width / 2 + 8, 315, reading.note.removeprefix(letter), theme.DIM, 90)
            words = "In tune" if is_in_tune else "Flat" if reading.cents < 0 else "Sharp"
            words += f"   {round(reading.cents):+} cents".replace("-", "−").replace("+0", "0")
            screen.text(middle, 590, words, colour, 52, CENTRE)
        else:
            screen.text(middle, 250, "Play one string", theme.FAINT, 90, CENTRE)
            problem = sentence(self.player.status.problem)
            p.paragraph(
                screen.at(2 * MARGIN, 560),
                problem,
                screen.unit * (screen.width - 4 * MARGIN),
                theme.ACCENT,
                24 * screen.unit,
            )
        for side in (-1, 1):
            is_lit = is_in_tune or (reading is not None and reading.cents * side > 0)
            self._paint_arrow(screen, middle + side * 400, side, colour if is_lit else theme.RAISED)
        self._paint_scale(screen, colour)
        self._paint_reference(screen)

    def _paint_arrow(self, screen: Screen, x: float, side: int, colour: theme.Colour) -> None:
        """It points the way to turn the peg: up the scale from the flat side."""
        corners = [
            screen.at(x + side * 40, 190),
            screen.at(x - side * 50, 250),
            screen.at(x + side * 40, 310),
        ]
        first, tip, last = corners if side < 0 else corners[::-1]
        screen.p.triangle(first, tip, last, colour)

    def _paint_scale(self, screen: Screen, colour: theme.Colour) -> None:
        width, steps = screen.width - 4 * MARGIN, RANGE_CENTS // STEP_CENTS
        for step in range(-steps, steps + 1):
            x, height = screen.width / 2 + width * step / steps / 2, 72 if step % 5 == 0 else 40
            shade = theme.DIM if step == 0 else theme.TRACK
            height += 40 * (step == 0)
            screen.p.rect(screen.rect(Rect(x - 2, 470 - height / 2, 4, height)), shade, 2)
        if self.reading:
            x = screen.width / 2 + width * self.reading.cents / RANGE_CENTS / 2
            screen.p.rect(screen.rect(Rect(x - 9, 400, 18, 140)), colour, 6 * screen.unit)

    def _paint_reference(self, screen: Screen) -> None:
        middle, y = screen.width / 2, HEIGHT - 46
        screen.text(middle, y, f"A = {self.settings.tuner_reference} Hz", theme.DIM, 26, CENTRE)
        for side, sign in ((-1, "−"), (1, "+")):
            box = Rect(middle + side * 106 - 20, y - 20, 40, 40)
            screen.button(("reference", side), box, sign, partial(self._shift_reference, side))
