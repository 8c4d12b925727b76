"""A lookahead limiter.

    in ─┬─ 1 − ceiling/|x| → sliding maximum → release → two box filters → gain ─┐
        └─ delay by the lookahead ───────────────────────────────────────────────× → out

The sliding maximum holds each gain reduction for the whole lookahead window. The two box filters together
span that window, so their output is an average of values that are all at least as deep as the delayed sample
needs. That is why no peak gets through, although the gain moves along a smooth S-curve.

Algorithm: A sliding maximum of the gain reduction, smoothed by two cascaded moving averages.

Source: Standard practice. The constant-time maximum is from Marcel van Herk, 1992.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    SIGNAL,
    SQUARE,
    TICK,
    AudioIn,
    AudioOut,
    Buffer,
    ControlOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    Setting,
    Span,
    State,
    States,
    kernel,
)
from engine.api.simd import load, scratch, scratch64, store, to_f32, to_f64
from nodes.dsp import fast
from nodes.dsp.control.detectors import rectify_linked
from nodes.dsp.delays import ring_buffer
from nodes.dsp.units import pole

JUST_UNDER = 1 - 2e-6
"""Covers the rounding of the ceiling to float32."""


@kernel
def _slide_maximum(reductions: Span, frames: int, s: States) -> None:
    """Replaces each reduction with the greatest in the lookahead window, in constant time a frame (van Herk).

    Time is split into window-long segments. A window is the end of one segment and the start of the next.
    """
    window, at, running_maximum = s.window, s.window_index, s.running_maximum
    size = len(window) - 1
    for i in range(frames):
        window[at], running_maximum = reductions[i], max(running_maximum, reductions[i])
        at += 1
        reductions[i] = max(running_maximum, window[at])
        if at == size:
            running_maximum = 0.0
            for earlier in range(size - 1, 0, -1):
                window[earlier] = running_maximum = max(running_maximum, window[earlier])
            at, running_maximum = 0, 0.0
    s.window_index, s.running_maximum = at, running_maximum


@kernel
def _smooth_reduction(reductions: Span, frames: int, s: States) -> None:
    """Applies the release, then averages twice over half the window."""
    size, at, released = s.box_history.shape[1], s.box_index, s.released
    first_sum, second_sum, scale = s.first_sum, s.second_sum, 1 / (size * size)
    for i in range(frames):
        released = max(reductions[i], s.release_pole * released + (1 - s.release_pole) * reductions[i])
        first_sum += released - s.box_history[0, at]
        second_sum += first_sum - s.box_history[1, at]
        s.box_history[0, at], s.box_history[1, at] = released, first_sum
        reductions[i] = second_sum * scale
        at = at + 1 if at + 1 < size else 0
    s.box_index, s.released, s.first_sum, s.second_sum = at, released, first_sum, second_sum


class Limiter(Node):
    """Keeps every peak under a ceiling, without distorting.

    It looks ahead, so the level is already down when a peak arrives. That delays the sound by the lookahead;
    parallel paths are delayed to match. Below the ceiling it changes nothing. The ceiling holds for every
    sample: leave about 1 dB for the peaks that a converter finds between samples.
    """

    synonyms = ("brickwall", "maximizer", "peak", "ceiling", "mastering", "protect")
    picture = Picture.LEVELS

    in_ = AudioIn()
    out = AudioOut()
    reduction = ControlOut(
        role="reduction", help="The fraction of the signal taken away: 0 for none, 0.5 for 6 dB"
    )
    ceiling = Param(-1, range=(-60, 0), unit="dB", pace=SIGNAL, main=True, help="No sample passes this")
    lookahead = Setting(
        5, range=(0, 50), unit="ms", taper=SQUARE, main=True, help="Longer is smoother, but adds latency"
    )
    release = Param(100, range=(1, 2000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to let go")
    lines = Buffer(np.float32, dimensions=2)
    ceiling_line = Buffer(np.float32)
    window = Buffer(np.float64)
    box_history = Buffer(np.float64, dimensions=2)
    window_index = State(int)
    running_maximum = State(float)
    box_index = State(int)
    first_sum = State(float)
    second_sum = State(float)
    released = State(float)
    release_pole = State(float)

    def prepare(self) -> None:
        half = round(self.lookahead / 1000 * self.sample_rate / 2)
        self.latency = 2 * half
        self.lines = ring_buffer.allocate(2, self.latency)
        self.ceiling_line = np.zeros_like(self.lines[0])
        # The lookahead, this frame, and a zero that ends the segment.
        self.window = np.zeros(self.latency + 2)
        self.box_history = np.zeros((2, half + 1))
        self.tail_seconds = self.lines.shape[1] / self.sample_rate

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.release_pole = pole(p.release, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        peaks, ceilings, reductions = scratch(MAX_FRAMES), scratch(MAX_FRAMES), scratch64(MAX_FRAMES)
        rectify_linked(io.in_, peaks, io.frames)
        for i in range(0, io.frames, LANES):
            ceiling = JUST_UNDER * fast.from_db(load(p.ceiling, i, LANES))
            store(ceilings, i, ceiling)
            store(reductions, i, 1 - to_f64(ceiling / max(load(peaks, i, LANES), ceiling)))
        _slide_maximum(reductions, io.frames, s)
        _smooth_reduction(reductions, io.frames, s)
        for i in range(0, io.frames, LANES):
            now, then = io.clock + i, io.clock + i - (len(s.window) - 2)
            ring_buffer.write(s.ceiling_line, now, load(ceilings, i, LANES))
            ceiling, gain = ring_buffer.read(s.ceiling_line, then), to_f32(1 - load(reductions, i, LANES))
            store(io.reduction, i, 1 - gain)
            for channel in range(2):
                ring_buffer.write(s.lines[channel], now, load(io.in_[channel], i, LANES))
                # The gain has done the work; the clamp takes only what rounding left.
                store(
                    io.out[channel],
                    i,
                    max(-ceiling, min(ceiling, gain * ring_buffer.read(s.lines[channel], then))),
                )
