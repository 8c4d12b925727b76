"""What one probe shows: a tap's latest samples, or those that it was frozen on."""

from dataclasses import dataclass, field

import numpy as np

from engine.api.ports import Kind
from nodes.internal.tap import HISTORY_FRAMES
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import plots
from patcher.editor.ui.axes import AutoRange
from patcher.editor.ui.geometry import Point

SPANS_MS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
AUDIO_SPAN_MS, CONTROL_SPAN_MS = 20, 500


@dataclass(eq=False)
class ProbeSignal:
    meters: Meters
    tap: str
    address: str
    """The output that is probed, by its whole path."""
    kind: Kind
    place: Point | None = None
    """Where it is pinned, as shares of the canvas."""
    frozen: plots.Array | None = None
    _range: AutoRange = field(default_factory=AutoRange)
    _spectrum: plots.Falling = field(default_factory=plots.Falling)

    def __post_init__(self) -> None:
        self.rate = self.meters.rate
        self._wanted_ms = AUDIO_SPAN_MS if self.kind is Kind.AUDIO else CONTROL_SPAN_MS

    @property
    def span_ms(self) -> int:
        """The time across the waveform."""
        return min(self._wanted_ms, self._spans[-1])

    @property
    def _spans(self) -> list[int]:
        return [span for span in SPANS_MS if span * self.rate / 1000 <= HISTORY_FRAMES]

    def zoom(self, notches: float) -> None:
        spans = self._spans
        index = spans.index(self.span_ms) - int(np.sign(notches))
        self._wanted_ms = spans[min(max(index, 0), len(spans) - 1)]

    def set_frozen(self, is_frozen: bool) -> None:
        """All of the tap's history is kept, so a frozen waveform can still be zoomed."""
        self.frozen = self._read(HISTORY_FRAMES) if is_frozen else None

    def read_waveform(self) -> tuple[plots.Array, tuple[float, float]]:
        """The points to draw, and the ends of the axis that fits them."""
        frames = round(self.span_ms * self.rate / 1000)
        samples = self._read(min(2 * frames, HISTORY_FRAMES))
        is_audio = self.kind is Kind.AUDIO
        points = plots.align_to_trigger(samples, frames) if is_audio else plots.decimate(samples[-frames:])
        return points, (self._range if self.frozen is None else AutoRange()).fit(points)

    def read_spectrum(self) -> plots.Array:
        """Heights, as `plots.spectrum` gives them."""
        samples = self._read(plots.SPECTRUM_FRAMES)
        return (self._spectrum.look if self.frozen is None else plots.spectrum)(samples, self.rate)

    def describe_level(self) -> str:
        """A sound's peak, or a control's latest value."""
        samples = self._read(plots.SPECTRUM_FRAMES)
        if self.kind is not Kind.AUDIO:
            return f"{samples[-1]:.2f}".replace("-", "−")
        peak = plots.to_db(float(np.abs(samples).max()))
        return f"{round(peak)} dB".replace("-", "−") if peak > plots.FLOOR_DB else "silent"

    def _read(self, frames: int) -> plots.Array:
        if self.frozen is not None:
            return self.frozen[-frames:]
        self.rate = self.meters.rate
        return self.meters.mono(self.tap, frames)
