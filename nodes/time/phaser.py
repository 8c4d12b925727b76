"""A phaser.

    H = (1 + A) / (1 - feedback·A),    A(s) = ±((ω - s) / (ω + s))^N

Algorithm: a chain of N first-order all-pass filters, swept exponentially by a sine and mixed with the input.
They are trapezoidal (TPT) one-poles, and the feedback loop is solved with no unit delay, so the notches and
peaks lie where the analog circuit has them.

Source: Zavalishin, The Art of VA Filter Design, the section on phasers.
"""

from engine import (
    LANES,
    SIGNAL,
    Choice,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Toggle,
    Vec,
    kernel,
)
from engine.api.simd import interleave, load, scratch64, splat, store, to_f64
from nodes.dsp import fast
from nodes.dsp.control import modulator
from nodes.dsp.filters.pairs import PAIRS_SIZE, load_channels, to_pairs
from nodes.dsp.filters.two_pole import MAX_NORMALIZED_FREQUENCY, frequency_knob, prewarp
from nodes.time.parts.modulation import QUADRATURE, ModulationEffect, rate_knob, write_equal_power

STAGES = (2, 4, 6, 8, 12)
STATE_SIZE = 2 * STAGES[-1]
SWEEP_OCTAVES = 2
"""Either side of the centre, at full depth."""


@kernel
def _tune(io: Ports, p: Params, i: int, phases: Vec) -> Vec:
    """The all-pass coefficient for a vector of frames."""
    sweep = fast.exp2(SWEEP_OCTAVES * load(p.depth, i, LANES) * fast.sine(phases))
    g = prewarp(min(load(p.frequency, i, LANES) * sweep * (1 / io.rate), MAX_NORMALIZED_FREQUENCY))
    return 2 * to_f64(g / (1 + g)) - 1


@kernel
def _run_chain(audio: Span, coefficients: Span, io: Ports, p: Params, s: States, stages: int) -> None:
    """Filters pairs in place. A stage gives a·x + (1 - a)·z, so the chain gives a^N·x plus a sum."""
    states, sums = scratch64(STATE_SIZE), scratch64(STATE_SIZE)
    for stage in range(stages):
        store(states, 2 * stage, load(s.integrators, 2 * stage, 2))
    sign = -1.0 if p.invert else 1.0
    for i in range(io.frames):
        a, feedback = load(coefficients, 2 * i, 2), sign * p.feedback[i]
        gain, total = splat(1, a), splat(0, a)
        for stage in range(stages):
            gain, total = gain * a, total * a + (1 - a) * load(states, 2 * stage, 2)
            store(sums, 2 * stage, total)
        x = direct = (load(audio, 2 * i, 2) + feedback * total) * (1 / (1 - feedback * gain))
        for stage in range(stages):
            direct *= a
            y = direct + load(sums, 2 * stage, 2)
            store(states, 2 * stage, x + y - load(states, 2 * stage, 2))
            x = y
        store(audio, 2 * i, sign * x)
    for stage in range(stages):
        store(s.integrators, 2 * stage, load(states, 2 * stage, 2))


class Phaser(ModulationEffect):
    """Sweeps a few notches through the sound: a slow swoosh, or a fast watery warble.

    Every two stages make one notch. Four stages with no feedback are the classic pedal; feedback sharpens the
    peaks between the notches. With `depth` at 0, a cable sweeps `frequency`.
    """

    synonyms = ("phase shifter", "phasing", "all-pass", "swirl", "vibe", "modulation", "pedal")
    picture = Picture.RESPONSE
    tail_seconds = 0.25

    rate = rate_knob(0.5, "Sweeps a second")
    depth = Param(0.6, range=(0, 1), pace=SIGNAL, main=True, help="At 1 it sweeps two octaves each way")
    frequency = frequency_knob(700, "The middle of the sweep", range=(100, 4000))
    feedback = Param(0.2, range=(0, 0.9), pace=SIGNAL, main=True, help="Resonance between the notches")
    stages = Choice(*STAGES, default=4, help="All-pass filters; two for each notch")
    invert = Toggle(False, help="Swaps the peaks and the notches, which thins the bass")
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="Notches are deepest at 0.5; 1 is vibrato")

    integrators = State(float, STATE_SIZE)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        modulator.follow(s.lfo, io, p.sync, p.rate)
        audio, coefficients = scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE)
        for i in range(0, io.frames, LANES):
            phases = modulator.wrap_phases(s.lfo, io, i, 1)
            left = _tune(io, p, i, phases)
            right = _tune(io, p, i, phases + QUADRATURE) if p.stereo else left
            store(coefficients, 2 * i, interleave(left, right))
        to_pairs(io.in_, audio, io.frames)
        # With a constant count, the loops unroll and the states stay in registers.
        if p.stages == 0:
            _run_chain(audio, coefficients, io, p, s, STAGES[0])
        elif p.stages == 1:
            _run_chain(audio, coefficients, io, p, s, STAGES[1])
        elif p.stages == 2:
            _run_chain(audio, coefficients, io, p, s, STAGES[2])
        elif p.stages == 3:
            _run_chain(audio, coefficients, io, p, s, STAGES[3])
        else:
            _run_chain(audio, coefficients, io, p, s, STAGES[4])
        for i in range(0, io.frames, LANES):
            wet = load_channels(audio, i)
            for channel in range(2):
                write_equal_power(io, p, channel, i, wet[channel])
