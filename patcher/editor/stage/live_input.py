"""The live input's level, trim and clip lamp."""

from dataclasses import dataclass

import numpy as np

from nodes.internal.tap import HISTORY_FRAMES
from patcher.editor.commands import Commands
from patcher.editor.model.settings import MAX_TRIM, Settings
from patcher.editor.panels.panel import Panel
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.live.monitor import INPUT, LIVE_INPUT
from patcher.live.player import Player

CLIP_LEVEL = 0.99
"""A converter's highest code is a little under full scale."""
CLIP_SECONDS = 3.0
FALL_DB_PER_SECOND = 40
OVERLAP_SECONDS = 0.05
"""Each reading reaches this far into the last, so that no peak falls between two."""
HEIGHT = 32
"""That of the meter's drawing, from which a larger one is scaled."""
STRIP_HEIGHT, METER_WIDTH = 46, 190
BUTTONS = {"tuner": "Tuner", "set_list": "Set list", "stage": "Stage view"}


@dataclass(eq=False)
class LiveInput:
    clock: FrameClock
    settings: Settings
    player: Player
    meters: Meters

    def __post_init__(self) -> None:
        self.level = 0.0
        """The falling peak, after the trim."""
        self.clipping = ""
        """What to do about it, for as long as the lamp is lit."""
        self._read_at = self._clipped_at = 0.0
        self._refresh = -1
        self.player.adjust(trim=self.settings.input_trim)

    @property
    def is_source(self) -> bool:
        return self.player.monitor.source is LIVE_INPUT

    @property
    def state(self) -> tuple[int, float, str]:
        """All that its drawing depends on."""
        return round(2 * plots.to_db(self.level)), self.settings.input_trim, self.clipping

    def set_trim(self, decibels: float) -> None:
        self.settings.input_trim = clamp(decibels, -MAX_TRIM, MAX_TRIM)
        self.player.adjust(trim=self.settings.input_trim)

    def tick(self) -> None:
        now = self.clock.now
        if now > self._clipped_at + CLIP_SECONDS:
            self.clipping = ""
        if self._refresh == self.meters.refresh or not self.player.monitor.uses_input:
            return
        seconds, self._read_at, self._refresh = now - self._read_at, now, self.meters.refresh
        frames = min(round((seconds + OVERLAP_SECONDS) * self.meters.rate), HISTORY_FRAMES)
        peak = float(np.abs(self.meters.history(INPUT, frames)).max())
        trimmed = peak * 10 ** (self.settings.input_trim / 20)
        self.level = max(trimmed, self.level * 10 ** (-FALL_DB_PER_SECOND * seconds / 20))
        if peak >= CLIP_LEVEL:
            self._clipped_at, self.clipping = now, "The interface is clipping. Turn its gain down"
        elif trimmed >= CLIP_LEVEL:
            self._clipped_at, self.clipping = now, "The input is over full scale. Lower the trim"

    def paint(self, p: Painter, rect: Rect) -> None:
        """The trim's value and the lamp, over a meter that carries the trim's handle."""
        trim, size = self.settings.input_trim, rect.height / HEIGHT
        track = Rect(rect.x + 3 * size, rect.y + 22 * size, rect.width - 6 * size, 6 * size)
        hovered = p.hit_area(
            ("trim", rect.height),
            rect,
            tip="The live input's level and trim. Drag to trim; double-click for 0 dB",
            press=widgets.make_slide(
                track, lambda at, _: self.set_trim(round(2 * MAX_TRIM * (2 * at - 1)) / 2)
            ),
            double=lambda: self.set_trim(0),
            wheel=lambda notches: self.set_trim(trim + notches),
        )
        lamp = Rect(track.right - 34 * size, rect.y, 34 * size, 15 * size)
        words = f"Input trim {trim:+g} dB".replace("-", "−") if trim else "Input trim 0 dB"
        p.text((track.x, lamp.centre[1]), words, theme.DIM, 14 * size, most=lamp.x - track.x)
        p.hit_area(("clip", rect.height), lamp, tip=self.clipping or "Lights when the input clips")
        p.rect(lamp, theme.FAULT if self.clipping else theme.RAISED, 4 * size)
        ink = theme.WELL if self.clipping else theme.FAINT
        p.text(lamp.centre, "CLIP", ink, 12 * size, CENTRE, strong=bool(self.clipping))
        plots.level_bar(p, track, self.level)
        x = track.at(0.5 + trim / MAX_TRIM / 2, 0)[0]
        handle = Rect(x - 3 * size, track.y - 4 * size, 6 * size, 14 * size)
        p.rect(handle, theme.TEXT if hovered else theme.DIM, 3 * size, theme.PANEL)


@dataclass(eq=False)
class InputBar(Panel):
    """Over the canvas while the live input is the source: its meter, and the ways to the stage."""

    commands: Commands
    live_input: LiveInput

    @property
    def height(self) -> int:
        return STRIP_HEIGHT * self.live_input.is_source

    def show(self) -> None:
        if self.height:
            self.layer("input", self.live_input.state, self._paint, self.layout.regions.source)

    def _paint(self, p: Painter, strip: Rect) -> None:
        self.surface(p, strip, wheel=lambda _: None)
        p.rule(strip.x, strip.bottom - 1, strip.width, 0)
        right, y = strip.right - 8, strip.centre[1]
        for name, label in reversed(BUTTONS.items()):
            width = p.width(label) + 24
            self.commands.paint_button(p, name, Rect(right - width, y - 15, width, 30), label)
            right -= width + 6
        meter = Rect(strip.x + 12, y - HEIGHT / 2, METER_WIDTH, HEIGHT)
        self.live_input.paint(p, meter)
        if p.width(advice := self.live_input.clipping, theme.SMALL) < right - meter.right - 20:
            p.text((meter.right + 12, y), advice, theme.FAULT, theme.SMALL)
