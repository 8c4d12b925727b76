"""Plots with labelled axes. The labels lie in margins of their own, which no trace enters."""

import math

import numpy as np

from patcher.editor.ui import plots, theme
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.theme import Colour

LEFT_MARGIN = 36
SMALLEST_RANGE, LARGEST_RANGE = 0.001, 50_000
HOLD_LOOKS = 30
"""A range shrinks only once the signal has stayed under the next step for so many refreshes: a second."""
DB_STEP = 30


class AutoRange:
    """The ends of a vertical axis, in steps of 1, 2 and 5. It grows at once and shrinks after a while."""

    def __init__(self) -> None:
        self.low, self.high = -1.0, 1.0
        self._held = 0

    def fit(self, samples: plots.Array) -> tuple[float, float]:
        """A signal that is never negative gets the whole height. Silence leaves the range as it is."""
        finite = samples[np.isfinite(samples)]
        if finite.any():
            high = _round_up(float(np.abs(finite).max()))
            low = -high if finite.min() < 0 else 0.0
            self._held -= 1
            if self._held < 0 or (low, high) == (self.low, self.high):
                self.low, self.high, self._held = low, high, HOLD_LOOKS
            elif high > self.high or low < 0 == self.low:
                self.high = max(high, self.high)
                self.low, self._held = -self.high if min(low, self.low) < 0 else 0.0, HOLD_LOOKS
        return self.low, self.high


def _round_up(peak: float) -> float:
    peak = min(max(peak, SMALLEST_RANGE), LARGEST_RANGE)
    decade = 10.0 ** math.floor(math.log10(peak))
    # A full-scale wave that overshoots by a rounding error should not halve in size.
    return next(step * decade for step in (1, 2, 5, 10) if peak <= step * decade * 1.001)


def paint_waveform(
    p: Painter, rect: Rect, samples: plots.Array, ends: tuple[float, float], span_ms: float, colour: Colour
) -> None:
    """Samples between two values, against time. With a span of 0 the time axis has no labels."""
    (low, high), plot = ends, _inside_margins(rect, bool(span_ms))
    for share in (0, 0.5, 1):
        _mark_level(p, plot, share, _format(low + share * (high - low)))
        x = plot.at(share, 0)[0]
        p.rule(x, plot.y, 0, plot.height, plots.GRID)
        if span_ms:
            text = f"{share * span_ms:.3g}{' ms' * (share == 1)}"
            p.text((x, rect.bottom - plots.LABEL_SIZE / 2), text, theme.FAINT, plots.LABEL_SIZE, share)
    plots.trace(p, plot, (samples - low) / (high - low), colour)


def paint_spectrum(p: Painter, rect: Rect, heights: plots.Array, floor: float, colour: Colour) -> None:
    """Heights from `floor` dB up to full scale, against frequency."""
    plot = _inside_margins(rect, has_labels=True)
    plots.frequency_grid(p, plot._replace(height=plot.height + plots.LABEL_HEIGHT))
    step = DB_STEP * math.ceil(-floor / DB_STEP * (plots.LABEL_SIZE + 2) / plot.height)
    for decibels in range(0, math.ceil(floor) - 1, -step):
        _mark_level(p, plot, 1 - decibels / floor, _format(decibels) if decibels else "0 dB")
    plots.trace(p, plot, heights, colour, 0, 1)


def _inside_margins(rect: Rect, has_labels: bool) -> Rect:
    top = plots.LABEL_SIZE / 2
    bottom = plots.LABEL_HEIGHT if has_labels else top
    return Rect(rect.x + LEFT_MARGIN, rect.y + top, rect.width - LEFT_MARGIN - 2, rect.height - top - bottom)


def _mark_level(p: Painter, plot: Rect, share: float, text: str) -> None:
    y = plot.at(0, share)[1]
    p.rule(plot.x, y, plot.width, 0, plots.GRID)
    p.text((plot.x - 4, y), text, theme.FAINT, plots.LABEL_SIZE, END)


def _format(value: float) -> str:
    return (f"{value / 1000:.3g}k" if abs(value) >= 1000 else f"{value:.3g}").replace("-", "−")
