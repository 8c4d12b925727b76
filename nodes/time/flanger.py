"""A flanger.

    H = (1 + A) / (1 - feedback·A),    A(z) = ±z^-d,    d = delay·4^(-depth·sin 2πφ)

Algorithm: a feedback comb filter mixed with its input, on a delay line with cubic Lagrange interpolation. The
delay is swept exponentially, so that the notches move evenly in pitch.

Source: Dattorro, Effect Design, Part 2: Delay-Line Modulation and Chorus, 1997.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    TICK_FRAMES,
    Buffer,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Toggle,
    kernel,
)
from engine.api.simd import load, scratch, store, to_f32
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control import modulator, ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.ring_buffer import PLAN_ROWS
from nodes.dsp.mixing.blend import advance_fade
from nodes.time.parts.modulation import QUADRATURE, ModulationEffect, rate_knob, write_equal_power

MAX_MS = 10
SWEEP_OCTAVES = 2
"""Either side of `delay`, at full depth."""
MIN_FRAMES = 2
"""Any nearer, and interpolation would need the sample that is being worked out."""
CENTRE, DEPTH, OFFSET = range(3)


@kernel
def _glide_targets(io: Ports, p: Params) -> tuple[float, float, float]:
    return p.delay * io.rate * 0.001, p.depth * SWEEP_OCTAVES, QUADRATURE * p.stereo


@kernel
def _run_comb(io: Ports, p: Params, line: Span, channel: int, delays: Span, signs: Span) -> None:
    """Runs one channel, given its delay at each edge of this call's ticks."""
    wet, plans = scratch(ROW), scratch(PLAN_ROWS, LANES)
    ring_buffer.plan_call(plans, load(delays, 0, LANES))
    for lane, tick in enumerate(range(ticks.first(io), io.frames, TICK_FRAMES)):
        start, count = ticks.segment(io, tick)
        # A short loop takes several runs, each ending before it would read its own output.
        i, longest = start, max(int(min(delays[lane], delays[lane + 1])) - 1, 1)
        while i < start + count:
            delayed = load(signs, i, LANES) * ring_buffer.read_planned(line, io.clock + i, plans, lane)
            sent = load(io.in_[channel], i, LANES) + load(p.feedback, i, LANES) * delayed
            ring_buffer.write(line, io.clock + i, sent)
            store(wet, i, delayed)
            i += longest
    for i in range(0, io.frames, LANES):
        write_equal_power(io, p, channel, i, load(wet, i, LANES))


class Flanger(ModulationEffect):
    """Sweeps a comb of notches through the sound: the jet-plane whoosh, strongest after distortion.

    Feedback makes it ring like metal. With `depth` at 0, it stands still at `delay`.
    """

    synonyms = ("flange", "jet", "whoosh", "comb filter", "modulation", "pedal")
    picture = Picture.RESPONSE
    tail_seconds = 2 * glide.SETTLE_SECONDS

    rate = rate_knob(0.25, "Sweeps a second")
    depth = Param(0.7, range=(0, 1), pace=TICK, main=True, help="At 1 it sweeps two octaves each way")
    delay = Param(
        2.5,
        range=(0.3, MAX_MS),
        unit="ms",
        taper=LOG,
        pace=TICK,
        help="The middle of the sweep; short is high",
    )
    feedback = Param(0.5, range=(0, 0.95), pace=SIGNAL, main=True, help="How much the comb rings")
    invert = Toggle(False, help="Swaps the peaks and the notches, for a hollow sound with less bass")
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="Notches are deepest at 0.5")

    lines = Buffer(np.float32, dimensions=2)
    inversion = State(float, 1)
    glides = State(float, (3, glide.SIZE))

    def prepare(self) -> None:
        super().prepare()
        self.lines = ring_buffer.allocate(2, MAX_MS / 1000 * 2**SWEEP_OCTAVES * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.inversion[0] = p.invert
        for index, target in enumerate(_glide_targets(io, p)):
            glide.reset(s.glides[index], target)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        modulator.follow(s.lfo, io, p.sync, p.rate)
        targets, delays, signs = _glide_targets(io, p), scratch(LANES), scratch(ROW)
        for i in range(0, io.frames, LANES):
            store(
                signs, i, 1 - 2 * advance_fade(s.inversion, 0, p.invert, min(io.frames - i, LANES), io.rate)
            )
        centres = to_f32(glide.follow_to_edges(s.glides[CENTRE], targets[CENTRE], io))
        depths = to_f32(glide.follow_to_edges(s.glides[DEPTH], targets[DEPTH], io))
        offsets = to_f32(glide.follow_to_edges(s.glides[OFFSET], targets[OFFSET], io))
        phases = modulator.wrap_phases(s.lfo, io, ticks.first(io), TICK_FRAMES)
        for channel in range(2):
            sweep = fast.exp2(-1 * depths * fast.sine(phases + channel * offsets))
            store(delays, 0, max(centres * sweep, MIN_FRAMES))
            _run_comb(io, p, s.lines[channel], channel, delays, signs)
