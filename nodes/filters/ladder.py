"""A transistor-ladder filter.

    y = L(z)⁴·tanh(x - k·y),    L(s) = ω / (ω + s),    k = 4.4·resonance

Algorithm: four trapezoidal (TPT) one-pole low-passes in a zero-delay feedback loop, which is solved linearly
and then saturated at its input. The saturator has no memory and so shifts no phase: the loop oscillates just
where each stage turns the phase by 45°, which is the prewarped cutoff. The other responses are mixes of the
stages' outputs, as in the Oberheim Xpander.

Source: Zavalishin, The Art of VA Filter Design, the chapters on the ladder filter and on nonlinearities.
"""

import numpy as np

from engine import (
    LANES,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Choice,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import load, scratch, scratch64, store, to_f64
from nodes.dsp import fast
from nodes.dsp.filters.oversampling import (
    OVERSAMPLED_SIZE,
    deinterleave,
    downsample,
    oversample_choice,
    resampler_state,
    upsample,
)
from nodes.dsp.filters.two_pole import MAX_NORMALIZED_FREQUENCY, frequency_knob, prewarp

MODES = {
    "lowpass": (0, 0, 0, 0, 1),
    "lowpass_12": (0, 0, 1, 0, 0),
    "bandpass": (0, 0, 4, -8, 4),
    "highpass": (1, -4, 6, -4, 1),
}
WEIGHTS = np.array(list(MODES.values()), float)
"""Of the ladder's input and of each stage's output."""
BANDPASS = 2

OSCILLATING_FEEDBACK, MAX_FEEDBACK = 4, 4.4
HEADROOM = 2.0
"""The level at which the loop's input saturates. Self-oscillation then peaks near -11 dBFS."""
START_OFFSET = 1e-3
"""A circuit's noise starts its oscillation. This offset does that, and only above the threshold."""

ROWS = 5
STAGE_GAIN, INPUT_GAIN, LOOP_GAIN, OFFSET, OUTPUT_GAIN = range(ROWS)


@kernel
def _saturate(x: Vec) -> Vec:
    """Within 0.025 of tanh, and flat where it reaches 1. It is short because the loop waits for it."""
    held = min(max(x, -3.0), 3.0)
    square = held * held
    return held * (27 + square) / (27 + 9 * square)


@kernel
def _compute_coefficients(io: Ports, p: Params, rows: Span) -> None:
    for i in range(0, io.frames, LANES):
        cutoff = min(load(p.cutoff, i, LANES) * (1 / io.rate), MAX_NORMALIZED_FREQUENCY)
        g = prewarp(cutoff * (1 / (1 << p.oversample)))
        gain, feedback = g / (1 + g), MAX_FEEDBACK * load(p.resonance, i, LANES)
        solved = 1 / (1 + feedback * gain * gain * gain * gain)
        drive = fast.from_db(load(p.drive, i, LANES)) * (1 / HEADROOM)
        if p.mode < BANDPASS:
            drive *= 1 + feedback * load(p.bass, i, LANES)
        store(rows[STAGE_GAIN], i, gain)
        store(rows[INPUT_GAIN], i, solved * drive)
        store(rows[LOOP_GAIN], i, solved * feedback)
        store(rows[OFFSET], i, START_OFFSET * max(feedback - OSCILLATING_FEEDBACK, 0.0))
        store(rows[OUTPUT_GAIN], i, HEADROOM * fast.from_db(load(p.level, i, LANES)))


class Ladder(Node):
    """The classic synthesizer filter: 24 dB an octave, warm when driven, and it sings at high resonance.

    From a `resonance` of 0.91 it oscillates by itself, as a sine exactly at `cutoff`, so a pitch cable plays
    it in tune. With no resonance it is 12 dB down at the cutoff.
    """

    synonyms = ("moog", "vcf", "filter", "lowpass", "resonant", "self-oscillation", "24 db", "four pole")
    picture = Picture.RESPONSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    cutoff = frequency_knob(1000, "Where the filter acts, and the pitch at which it oscillates", main=True)
    resonance = Param(
        0.3, range=(0, 1), pace=SIGNAL, main=True, help="How much it rings; from 0.91 it oscillates"
    )
    drive = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Gain into the saturation")
    mode = Choice(*MODES, help="The response; lowpass_12 falls by 12 dB an octave")
    bass = Param(
        0.5, range=(0, 1), pace=SIGNAL, help="Gives back the level that resonance takes from a low-pass"
    )
    level = Param(0, range=(-24, 12), unit="dB", pace=SIGNAL, help="Volume after the filter")
    oversample = oversample_choice(default=2)

    integrators = State(float, (4, 2))
    up, down = resampler_state(), resampler_state()

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        audio, rows = scratch(OVERSAMPLED_SIZE), scratch64(ROWS, MAX_FRAMES)
        _compute_coefficients(io, p, rows)
        z, w = s.integrators, WEIGHTS[p.mode]
        z1, z2, z3, z4 = load(z[0], 0, 2), load(z[1], 0, 2), load(z[2], 0, 2), load(z[3], 0, 2)
        for at in range(0, upsample(io.in_, audio, s.up, p.oversample, io.frames), 2):
            i = at >> 1 + p.oversample
            g = rows[STAGE_GAIN, i]
            # Stage n gives gⁿ·u + rest_n, so that no stage waits for the one before.
            rest1 = (1 - g) * z1
            rest2 = (1 - g) * z2 + g * rest1
            rest3 = (1 - g) * z3 + g * rest2
            rest4 = ((1 - g) * z4 + g * (1 - g) * z3) + g * g * rest2
            x = rows[INPUT_GAIN, i] * to_f64(load(audio, at, 2)) + rows[OFFSET, i]
            u = _saturate(x - rows[LOOP_GAIN, i] * rest4)
            y1, y2, y3, y4 = (
                g * u + rest1,
                g * g * u + rest2,
                g * g * g * u + rest3,
                g * g * g * g * u + rest4,
            )
            z1, z2, z3, z4 = 2 * y1 - z1, 2 * y2 - z2, 2 * y3 - z3, 2 * y4 - z4
            mixed = w[0] * u + w[1] * y1 + w[2] * y2 + w[3] * y3 + w[4] * y4
            # The clamp would hide a NaN from the guard, and leave the output stuck at its limit.
            store(audio, at, rows[OUTPUT_GAIN, i] * mixed + 0 * x)
        for stage, state in enumerate((z1, z2, z3, z4)):
            store(z[stage], 0, state)
        downsample(audio, audio, s.down, p.oversample, io.frames)
        deinterleave(audio, io.out, io.frames)
