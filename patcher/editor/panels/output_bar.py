"""In the top bar: the output meters and level, and recording."""

from dataclasses import dataclass

import numpy as np

from patcher.editor.commands import Commands
from patcher.editor.model.settings import LOUDEST, QUIETEST
from patcher.editor.panels.panel import Panel
from patcher.editor.playback.meters import Meters
from patcher.editor.playback.playback import Playback
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END, Painter
from patcher.live.monitor import MASTER
from patcher.live.player import Player

VALUE_WIDTH = 52
METER_FRAMES, METER_FALL, MAX_METERED = 2048, 0.8, 1.5


@dataclass(eq=False)
class OutputBar(Panel):
    commands: Commands
    player: Player
    playback: Playback
    meters: Meters

    def __post_init__(self) -> None:
        self._peaks = np.zeros(2)

    def show(self) -> None:
        top = self.layout.top
        level = top.level._replace(width=top.level.width - VALUE_WIDTH)
        self.layer("meters", self.meters.refresh, self._paint_meters, level)
        seconds = int(recorder.frames / recorder.rate) if (recorder := self.player.recorder) else None
        self.layer("level", None, self._paint_level, level, top.record, self.player.monitor.volume, seconds)

    def _paint_meters(self, p: Painter, rect: Rect) -> None:
        now = np.abs(self.meters.history(MASTER, METER_FRAMES).T).max(axis=1)
        self._peaks = np.fmax(np.minimum(now, MAX_METERED), self._peaks * METER_FALL)
        for channel, peak in enumerate(self._peaks.tolist()):
            plots.level_bar(p, Rect(rect.x + 6, rect.y + 9 + channel * 8, rect.width - 12, 6), peak)

    def _paint_level(self, p: Painter, rect: Rect, record: Rect, volume: float, recorded: int | None) -> None:
        track = rect.inset(6, 0)

        def slide(position: float, _: object) -> None:
            self.playback.set_volume(round(2 * (QUIETEST + position * (LOUDEST - QUIETEST))) / 2)

        hovered = p.hit_area(
            "volume",
            rect,
            tip="The output level. Double-click for 0 dB",
            press=widgets.make_slide(track, slide),
            double=lambda: self.playback.set_volume(0),
            wheel=lambda notches: self.playback.set_volume(volume + notches),
        )
        x = track.at((volume - QUIETEST) / (LOUDEST - QUIETEST), 0)[0]
        p.rect(
            Rect(x - 3, rect.y + 4, 6, rect.height - 8), theme.TEXT if hovered else theme.DIM, 3, theme.PANEL
        )
        p.text(
            (rect.right + VALUE_WIDTH - 2, rect.centre[1]),
            f"{volume:g} dB".replace("-", "−"),
            theme.DIM,
            theme.SMALL,
            END,
        )
        if recorded is None:
            self.commands.paint_button(p, "record", record, "Rec", "record")
        else:
            self.commands.paint_button(
                p, "record", record, f"{recorded // 60}:{recorded % 60:02}", "stop", theme.FAULT
            )
