"""Traces, spectra and level bars."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patcher.editor.ui import theme
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.editor.ui.theme import Colour

Array = NDArray[Any]

LOWEST_HZ, HIGHEST_HZ = 20.0, 20_000.0
FLOOR_DB = -90.0
SPECTRUM_FRAMES, SPECTRUM_POINTS = 4096, 112
FALL_PER_LOOK = 0.03
METER_FLOOR_DB, METER_HOT_DB = -60.0, -6.0
LABEL_SIZE, LABEL_HEIGHT = 12, 16
GRID = theme.fade_colour(theme.RULE, 0.8)
WAVEFORM_POINTS = 200


def hz_share(frequency: float) -> float:
    """How far across a plot a frequency lies."""
    return math.log(frequency / LOWEST_HZ) / math.log(HIGHEST_HZ / LOWEST_HZ)


def hz_at(share: Any) -> Any:
    return LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ) ** share


def to_db(level: float) -> float:
    return 20 * math.log10(level) if level > 1e-9 else -180.0


def well(p: Painter, rect: Rect) -> None:
    p.rect(rect, theme.WELL, 6)


def above_labels(rect: Rect) -> Rect:
    """The part of a plot that its traces may use."""
    return rect._replace(height=rect.height - LABEL_HEIGHT)


def frequency_grid(p: Painter, rect: Rect) -> Rect:
    """Returns the room above its labels."""
    plot = above_labels(rect)
    for frequency, label in ((100, "100 Hz"), (1000, "1k"), (10_000, "10k")):
        x = rect.at(hz_share(frequency), 0)[0]
        p.rule(x, plot.y, 0, plot.height, GRID)
        p.text((x, rect.bottom - LABEL_SIZE / 2), label, theme.FAINT, LABEL_SIZE, CENTRE)
    return plot


def trace(
    p: Painter, rect: Rect, heights: Array, colour: Colour, fill_to: float | None = None, width: float = 1.5
) -> None:
    """A line through heights from 0 to 1, evenly spread, with the area up to `fill_to` shaded."""
    # fmax and fmin also put any NaN on the floor.
    ys = rect.bottom - rect.height * np.fmin(np.fmax(heights, 0), 1)
    points = list(zip(_spread(rect.x, rect.right, len(heights)), ys.tolist(), strict=True))
    if fill_to is not None:
        p.area([*points, rect.at(1, fill_to), rect.at(0, fill_to)], theme.fade_colour(colour, 0.16))
    if width:
        p.line(points, colour, width)


@functools.lru_cache(maxsize=64)
def _spread(left: float, right: float, count: int) -> list[float]:
    return np.linspace(left, right, count).tolist()


@functools.cache
def _window(frames: int) -> Array:
    window = np.hanning(frames).astype(np.float32)
    return window * 2 / max(window.sum(), 1)


@functools.cache
def _bins(frames: int, rate: float) -> tuple[Array, Array, Array]:
    """For each point: the bin below it, how far it lies towards the next, and whether it has several."""
    centres = np.minimum(hz_at(np.linspace(0, 1, SPECTRUM_POINTS)) * frames / rate, frames // 2 - 1)
    return centres.astype(int), centres % 1, np.append(np.diff(centres) > 1, False)


def spectrum(samples: Array, rate: float, floor: float = FLOOR_DB) -> Array:
    """Heights from 0 at `floor` dB to 1 at full scale, on a logarithmic frequency axis."""
    levels = np.abs(np.fft.rfft(samples * _window(len(samples))))
    bins, onward, crowded = _bins(len(samples), rate)
    # Up high many bins share a point and the loudest stands for them; down low points fall between bins.
    between = levels[bins] + onward * (levels[bins + 1] - levels[bins])
    shown = np.where(crowded, np.maximum.reduceat(levels, bins), between)
    return np.fmax(1 - 20 / floor * np.log10(shown + 1e-9), 0)


class Falling:
    """A spectrum that jumps up and sinks slowly, so that the eye can follow it."""

    def __init__(self) -> None:
        self.heights: Array = np.zeros(SPECTRUM_POINTS)

    def look(self, samples: Array, rate: float, floor: float = FLOOR_DB) -> Array:
        now = spectrum(samples, rate, floor)
        now[1:-1] = 0.6 * now[1:-1] + 0.2 * (now[:-2] + now[2:])
        self.heights = np.maximum(now, self.heights - FALL_PER_LOOK)
        return self.heights

    def sink(self) -> None:
        self.heights = np.maximum(self.heights - FALL_PER_LOOK, 0)


def align_to_trigger(samples: Array, frames: int) -> Array:
    """The latest `frames` that start on a rising edge, so that a steady wave stands still."""
    frames = min(frames, len(samples))
    early = samples[max(len(samples) - 2 * frames, 0) : len(samples) - frames + 1]
    centred = early - early.mean()
    rises = np.flatnonzero((centred[:-1] <= 0) & (centred[1:] > 0))
    steepest = rises[np.argmax(np.diff(centred)[rises])] if len(rises) else len(early) - 1
    start = len(samples) - frames - (len(early) - 1 - steepest)
    return decimate(samples[start : start + frames])


def decimate(samples: Array) -> Array:
    """At most WAVEFORM_POINTS. Each stretch keeps its least and its greatest, so that no peak is lost."""
    if len(samples) <= WAVEFORM_POINTS:
        return samples
    starts = np.arange(WAVEFORM_POINTS // 2) * len(samples) // (WAVEFORM_POINTS // 2)
    lows, highs = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    rises = samples[starts] < samples[np.append(starts[1:], len(samples)) - 1]
    return np.where(rises, [lows, highs], [highs, lows]).T.ravel()


def level_bar(p: Painter, rect: Rect, level: float) -> None:
    """A peak level, which turns amber near full scale and red at it."""
    decibels = to_db(level)
    colour = theme.FAULT if decibels > -0.5 else theme.ACCENT if decibels > METER_HOT_DB else theme.GOOD
    p.rect(rect, theme.RULE, 2)
    share = clamp(1 - decibels / METER_FLOOR_DB)
    p.rect(rect._replace(width=rect.width * share), colour if share else theme.CLEAR, 2)
