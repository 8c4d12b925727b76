"""The takes' waveforms under a ruler, with the loop region and the playhead."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.api.ports import Kind
from patcher.editor.panels.panel import Panel
from patcher.editor.playback.takes import Takes
from patcher.editor.ui import theme
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.editor.ui.router import PointerRouter
from patcher.live.player import Player
from patcher.render.mix import Mix

RULER = 20
GRIP = 6
"""How near the pointer must be to an end of the region to take hold of it."""
ZOOM_STEP, MIN_SPAN_SECONDS = 1.3, 0.5
TICK_SECONDS, MIN_TICK_GAP = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600), 60
WAVE = theme.mix_colours(theme.WELL, theme.KINDS[Kind.AUDIO], 0.75)
TIP = "Click to seek. Drag to loop, and double-click to clear the loop. Scroll to zoom"


@dataclass(eq=False)
class Timeline(Panel):
    router: PointerRouter
    player: Player
    takes: Takes

    def __post_init__(self) -> None:
        self._rect = Rect(0, 0, 1, 1)
        self._start, self._span = 0.0, 1.0
        """The seconds that are shown."""
        self._length = self._last_position = 0.0

    def x_at(self, seconds: float) -> float:
        return self._rect.x + (seconds - self._start) / self._span * self._rect.width

    def _seconds_at(self, x: float) -> float:
        return self._start + self._rect.shares((x, 0))[0] * self._span

    def show_tracks(self, rect: Rect, mix: Mix, shown: Sequence[int]) -> None:
        """`shown` are the indices of the tracks that have a lane."""
        take, self._rect = self.player.take, rect
        length, position, overviews = take.seconds, take.position, take.overviews
        if not length or len(overviews) != len(mix.tracks):
            self.layer("waiting", None, self._paint_waiting, rect, bool(self.player.patch_faults()))
            return
        if length != self._length:
            self._length, self._start, self._span = length, 0, length
        self._follow(position)
        peaks = [overviews[index].peaks for index in shown]
        mutes = [mix.tracks[index].mute for index in shown]
        view = rect, self._start, self._span
        self.layer("waves", (view, mutes, [*map(id, peaks)]), lambda p: self._paint_waves(p, peaks, mutes))
        self.layer("region", view, self._paint_region, mix.region, self.player.monitor.loop)
        self.layer("playhead", rect, self._paint_playhead, round(self.x_at(min(position, length))))

    def _follow(self, position: float) -> None:
        """A playhead that leaves the view turns the page. One that was already out of it is left alone."""
        was_shown, is_shown = (
            0 <= each - self._start <= self._span for each in (self._last_position, position)
        )
        if was_shown and not is_shown:
            self._show_from(position)
        self._last_position = position

    def _show_from(self, start: float) -> None:
        self._start = clamp(start, 0, self._length - self._span)

    # Painting

    def _paint_waiting(self, p: Painter, rect: Rect, has_failed: bool) -> None:
        p.rect(rect, theme.WELL, 6)
        p.text(rect.centre, "Not playing" if has_failed else "Reading…", theme.FAINT, theme.SMALL, CENTRE)

    def _paint_waves(self, p: Painter, peaks: Sequence[NDArray[np.float32]], mutes: Sequence[bool]) -> None:
        rect, take = self._rect, self.player.take
        p.rect(rect, theme.WELL, 6)
        self._paint_ruler(p)
        loudest = max([1e-3, *(float(each.peaks.max()) for each in take.overviews)])
        columns, height = max(round(rect.width * p.scale), 1), (rect.height - RULER) / len(peaks)
        edges = np.linspace(self._start, self._start + self._span, columns + 1) * take.peaks_per_second
        for lane, (track, is_muted) in enumerate(zip(peaks, mutes, strict=True)):
            starts = edges[:-1][edges[:-1] < len(track)].astype(int)
            if len(starts) < 2:
                continue
            tallest = np.maximum.reduceat(track[: int(edges[-1]) + 1], starts)
            # One line that runs down a column and up the next is far faster than a polygon. Its points are
            # doubled, or the sharp turns would be drawn as spikes.
            reach = np.maximum(tallest / loudest * (height / 2 - 1), 0.5)
            xs = np.repeat(rect.x + (np.arange(len(starts)) + 0.5) / p.scale, 4)
            sides = np.resize(np.repeat((-1, 1, 1, -1), 2), len(xs))
            ys = rect.y + RULER + (lane + 0.5) * height + np.repeat(reach, 4) * sides
            p.line(zip(xs.tolist(), ys.tolist(), strict=True), theme.TRACK if is_muted else WAVE, 1 / p.scale)

    def _paint_ruler(self, p: Painter) -> None:
        rect = self._rect
        least = MIN_TICK_GAP * self._span / rect.width
        step = next((each for each in TICK_SECONDS if each >= least), TICK_SECONDS[-1])
        for count in range(math.ceil(self._start / step), math.ceil((self._start + self._span) / step)):
            x, label = self.x_at(count * step), format_time(count * step, tenths=step < 1)
            if x > rect.x + 2:
                p.rule(x, rect.y + 4, 0, rect.height - 4, theme.RULE)
            if x + 6 + p.width(label, 13) < rect.right:
                p.text((x + 5, rect.y + 11), label, theme.FAINT, 13)

    def _paint_region(self, p: Painter, region: tuple[float, float] | None, loops: bool) -> None:
        rect, takes = self._rect, self.takes
        p.hit_area(
            "timeline",
            rect,
            tip=TIP,
            press=self._press,
            grab=self._grab,
            double=lambda: takes.set_region(None),
            wheel=self._zoom,
        )
        if not region:
            return
        colour, ends = theme.ACCENT if loops else theme.FAINT, [self.x_at(each) for each in region]
        left, right = (clamp(x, rect.x, rect.right) for x in ends)
        p.rect(Rect(left, rect.y, right - left, rect.height), theme.fade_colour(colour, 0.13))
        p.rect(Rect(left, rect.y, right - left, 3), colour)
        for x in (x for x in ends if rect.x <= x <= rect.right):
            p.rule(x - 0.5, rect.y + RULER, 0, rect.height - RULER, colour)
            p.rect(Rect(x - 2.5, rect.y + RULER / 2 + rect.height / 2 - 7, 5, 14), colour, 2)

    def _paint_playhead(self, p: Painter, x: float) -> None:
        rect = self._rect
        if rect.x - 1 <= x <= rect.right + 1:
            p.rule(x, rect.y + RULER - 2, 0, rect.height - RULER + 2, theme.TEXT)
            p.triangle(
                (x - 3.5, rect.y + RULER - 3),
                (x + 4.5, rect.y + RULER - 3),
                (x + 0.5, rect.y + RULER + 3),
                theme.TEXT,
            )

    # The pointer

    def _press(self, pointer: Pointer) -> Drag:
        region, x = self.takes.mix and self.takes.mix.region, pointer.at[0]
        near, far = sorted(region or (math.inf,) * 2, key=lambda end: abs(self.x_at(end) - x))
        anchor = far if abs(self.x_at(near) - x) <= GRIP else self._seconds_at(x)
        return RegionDrag(self.player, self.takes, self._seconds_at, anchor)

    def _grab(self, first: Pointer) -> Drag:
        start, per_point = self._start, self._span / self._rect.width
        return Slide(lambda now: self._show_from(start - (now.at[0] - first.at[0]) * per_point))

    def _zoom(self, notches: float) -> None:
        """About the pointer."""
        x = self.router.pointer.at[0]
        held, share = self._seconds_at(x), self._rect.shares((x, 0))[0]
        self._span = min(max(self._span / ZOOM_STEP**notches, MIN_SPAN_SECONDS), self._length)
        self._show_from(held - share * self._span)


class RegionDrag(Drag):
    """Stretches the region from `anchor` to the pointer. A click that never moves is a seek."""

    def __init__(
        self, player: Player, takes: Takes, seconds_at: Callable[[float], float], anchor: float
    ) -> None:
        self._player, self._takes, self._seconds_at, self._anchor = player, takes, seconds_at, anchor
        self._before, self._has_moved = takes.mix and takes.mix.region, False

    def move(self, pointer: Pointer) -> None:
        self._has_moved = True
        self._takes.set_region((self._anchor, self._seconds_at(pointer.at[0])))

    def release(self, pointer: Pointer) -> None:
        if self._has_moved:
            self._takes.enter_region()
        else:
            self._player.seek(self._seconds_at(pointer.at[0]))

    def cancel(self) -> None:
        self._takes.set_region(self._before)


def format_time(seconds: float, tenths: bool = True) -> str:
    minutes, rest = divmod(int(seconds * 10 + 1e-6), 600)
    return f"{minutes}:{rest // 10:02}" + (f".{rest % 10}" if tenths else "")
