"""Bit depth and sample rate reduction.

    y = round(hold(x)·2^(bits − 1)) / 2^(bits − 1)

Algorithm: A zero-order hold with a fractional period, then a mid-tread quantizer.

Source: Lucan Cristian and Maracine Razvan, Effekt, 2026.
"""

import math

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    AudioIn,
    AudioOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    kernel,
)
from engine.api.simd import floor, load
from nodes.dsp.mixing.blend import write_mix

REFERENCE_RATE = 48000
"""`downsample` divides this rate, so that the aliases keep their pitch at any other."""
MAX_HOLD = 64


class Bitcrusher(Node):
    """Makes the sound gritty and metallic, like an early sampler or a games console.

    Samples are rounded to `bits` of resolution and held for `downsample` frames of 48 kHz, with no filter:
    the aliasing is the effect. Both knobs are continuous. With few bits, quiet notes round to silence, so
    they sputter as they die.
    """

    synonyms = ("lo-fi", "crush", "decimator", "quantize", "8-bit", "sample rate reducer", "chiptune")
    picture = Picture.TRANSFER
    tail_seconds = 2 * MAX_HOLD / REFERENCE_RATE

    in_ = AudioIn()
    out = AudioOut()
    bits = Param(8, range=(1, 24), main=True, help="Each bit fewer adds 6 dB of grit")
    downsample = Param(
        1, range=(1, MAX_HOLD), taper=LOG, main=True, sweep=4,
        help="Divides the sample rate: 8 is 6 kHz, 1 is off",
    )  # fmt: skip
    mix = Param(1, range=(0, 1), pace=SIGNAL, main=True, help="From dry to crushed")

    steps, hold_frames = State(float), State(float)
    due_in = State(float)
    """Frames until the next sample is taken."""
    held = State(np.float32, 2)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.steps = 2.0 ** (p.bits - 1)
        s.hold_frames = max(p.downsample * io.rate / REFERENCE_RATE, 1.0) if p.downsample > 1 else 1.0
        s.due_in = min(s.due_in, s.hold_frames - 1)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        if s.hold_frames > 1:
            _sample_and_hold(io, s)
            _quantize(io, p, s, io.out)
        else:
            s.held[0], s.held[1] = io.in_[0, io.frames - 1], io.in_[1, io.frames - 1]
            _quantize(io, p, s, io.in_)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        s.due_in -= io.frames
        s.due_in += s.hold_frames * (math.floor((-1 - s.due_in) / s.hold_frames) + 1)


@kernel
def _quantize(io: Ports, p: Params, s: States, sampled: Span) -> None:
    steps, step = s.steps, 1 / s.steps
    for i in range(0, io.frames, LANES):
        for channel in range(2):
            write_mix(
                io.out[channel],
                io.in_[channel],
                floor(load(sampled[channel], i, LANES) * steps + 0.5) * step,
                p.mix,
                i,
            )


@kernel
def _sample_and_hold(io: Ports, s: States) -> None:
    # A clock that had become NaN would hold one sample for ever, and the engine would see nothing wrong.
    due_in = 0.0 if math.isnan(s.due_in) else s.due_in
    hold_frames, left, right = s.hold_frames, s.held[0], s.held[1]
    for i in range(io.frames):
        if due_in <= i:
            due_in += hold_frames
            left, right = io.in_[0, i], io.in_[1, i]
        io.out[0, i], io.out[1, i] = left, right
    s.due_in, s.held[0], s.held[1] = due_in - io.frames, left, right
