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
CEILING_ROW = 2


@kernel
def widen(cuts: Span, frames: int, s: States) -> None:
    """Replaces each cut with the deepest in the lookahead window, in constant time a frame (van Herk).

    Time is split into window-long stretches. A window is the end of one stretch and the start of the next.
    """
    window, at, deepest = s.window, s.window_at, s.deepest
    size = len(window) - 1
    for i in range(frames):
        window[at], deepest = cuts[i], max(deepest, cuts[i])
        at += 1
        cuts[i] = max(deepest, window[at])
        if at == size:
            deepest = 0.0
            for earlier in range(size - 1, 0, -1):
                window[earlier] = deepest = max(deepest, window[earlier])
            at, deepest = 0, 0.0
    s.window_at, s.deepest = at, deepest


@kernel
def ease(cuts: Span, frames: int, s: States) -> None:
    """Lets each cut go slowly, then averages twice over half the window: an S-curve that ends in time."""
    size, at, held = s.averaged.shape[1], s.averaged_at, s.held
    first_sum, second_sum, share = s.sums[0], s.sums[1], 1 / (size * size)
    for i in range(frames):
        held = max(cuts[i], s.fall * held + (1 - s.fall) * cuts[i])
        first_sum += held - s.averaged[0, at]
        second_sum += first_sum - s.averaged[1, at]
        s.averaged[0, at], s.averaged[1, at] = held, first_sum
        cuts[i] = second_sum * share
        at = at + 1 if at + 1 < size else 0
    s.averaged_at, s.held, s.sums[0], s.sums[1] = at, held, first_sum, second_sum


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
    reduction = ControlOut(help="The share of the signal taken away: 0 for none, 0.5 for 6 dB")
    ceiling = Param(-1, range=(-60, 0), unit="dB", pace=SIGNAL, main=True, help="No sample passes this")
    lookahead = Setting(
        5, range=(0, 50), unit="ms", taper=SQUARE, main=True, help="Longer is smoother, but adds latency"
    )
    release = Param(100, range=(1, 2000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to let go")
    lines = Buffer(np.float32, dimensions=2)
    window = Buffer(np.float64)
    averaged = Buffer(np.float64, dimensions=2)
    window_at = State(int)
    deepest = State(float)
    averaged_at = State(int)
    sums = State(float, 2)
    held = State(float)
    fall = State(float)

    def prepare(self) -> None:
        half = round(self.lookahead / 1000 * self.sample_rate / 2)
        self.latency = 2 * half
        self.lines = ring_buffer.allocate(CEILING_ROW + 1, self.latency)
        # The lookahead, this frame, and a zero that ends the stretch.
        self.window = np.zeros(self.latency + 2)
        self.averaged = np.zeros((2, half + 1))
        self.tail_seconds = self.lines.shape[1] / self.sample_rate

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.fall = pole(p.release, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        peaks, ceilings, cuts = scratch(MAX_FRAMES), scratch(MAX_FRAMES), scratch64(MAX_FRAMES)
        rectify_linked(io.in_, peaks, io.frames)
        for i in range(0, io.frames, LANES):
            ceiling = JUST_UNDER * fast.from_db(load(p.ceiling, i, LANES))
            store(ceilings, i, ceiling)
            store(cuts, i, 1 - to_f64(ceiling / max(load(peaks, i, LANES), ceiling)))
        widen(cuts, io.frames, s)
        ease(cuts, io.frames, s)
        for i in range(0, io.frames, LANES):
            now, then = io.clock + i, io.clock + i - (len(s.window) - 2)
            ring_buffer.write(s.lines[CEILING_ROW], now, load(ceilings, i, LANES))
            ceiling, gain = ring_buffer.read(s.lines[CEILING_ROW], then), to_f32(1 - load(cuts, i, LANES))
            store(io.reduction, i, 1 - gain)
            for channel in range(2):
                ring_buffer.write(s.lines[channel], now, load(io.in_[channel], i, LANES))
                # The gain has done the work; the clamp takes only what rounding left.
                store(
                    io.out[channel],
                    i,
                    max(-ceiling, min(ceiling, gain * ring_buffer.read(s.lines[channel], then))),
                )
