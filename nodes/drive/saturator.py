import math

import numpy as np

from engine import (
    LANES,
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
from engine.api.simd import lane_numbers, load, scratch, splat, sqrt, store, to_f32, total, with_lane
from engine.api.sizes import FADE_SECONDS, ROW
from nodes.dsp import fast
from nodes.dsp.filters.low_shelf import DC_CORNER_HZ, DC_SETTLING_SECONDS, cut_lows, shelf_coefficient
from nodes.dsp.filters.oversampling import (
    OVERSAMPLED_SIZE,
    deinterleave,
    downsample,
    oversample_choice,
    resampler_state,
    upsample,
)
from nodes.dsp.units import from_db

CURVES = ("tape", "tube", "transistor", "exciter")
TAPE, TUBE, TRANSISTOR, EXCITER = range(len(CURVES))
TUBE_PEAK = math.sqrt(2.5)
"""Past this, the tube's cubic would turn back and fold the wave over."""
TRANSISTOR_FLAT = 1000.0
TONE_CORNER_HZ = 2500.0
TYPICAL_RMS = 0.14
TYPICAL_SIZES = -np.log(np.arange(1, LANES, 2) / LANES) * TYPICAL_RMS / math.sqrt(2)
TYPICAL_SAMPLES = np.concatenate([TYPICAL_SIZES, -TYPICAL_SIZES])
"""Quantiles of a Laplace distribution: the notes of a guitar that averages -18 dBFS with its rests."""
RING_OUT_SECONDS = 1.0
"""How long the filters run on after the mix has closed; the DC blocker is the slowest."""


@kernel
def bend(curve: int, x: Vec) -> Vec:
    """One of the four transfer curves."""
    if curve == TAPE:
        return fast.tanh(x)
    if curve == TUBE:
        held = min(max(x, -TUBE_PEAK), TUBE_PEAK)
        return fast.tanh(held * (1.5 - 0.2 * held * held))
    if curve == TRANSISTOR:
        held = min(max(x, -TRANSISTOR_FLAT), TRANSISTOR_FLAT)
        square = held * held
        return held / sqrt(sqrt(1 + square * square))
    # Half passes straight, so peaks survive; the rest bends early and lopsidedly, for even harmonics too.
    bent = fast.tanh(1.5 * x)
    return 0.5 * x + bent * (1 / 3 + bent * (1 / 6))


@kernel
def shape(p: Params, gain: float, x: Vec) -> Vec:
    """Bias, drive, and the blend of the two chosen curves."""
    driven = (x + p.bias) * gain
    shaped = bend(p.curve, driven)
    if p.morph > 0:
        shaped += p.morph * (bend(p.morph_to, driven) - shaped)
    return shaped


class Saturator(Node):
    """Thickens the sound with harmonics, from a trace of warmth to fuzz, at a steady level.

    Tape is tanh: round, with odd harmonics. Tube, tanh(1.5x - 0.2x³), bends sooner. Transistor stays clean
    for longer and then clips hard. Exciter keeps the peaks and adds even and odd harmonics under them.
    `morph` blends into a second curve, so that a macro or an LFO can travel between two.

    The output is scaled so that a guitar at -18 dBFS keeps its level at any drive. Oversampling shifts the
    phase of the treble by a few samples. The dry side of `mix` is shifted alike, so blend with `mix` rather
    than with a cable around the node. At a mix of 0 the input passes untouched.
    """

    synonyms = (
        "saturation",
        "distortion",
        "overdrive",
        "waveshaper",
        "tanh",
        "tape",
        "tube",
        "exciter",
        "warmth",
    )
    picture = Picture.TRANSFER
    tail_seconds = DC_SETTLING_SECONDS

    in_ = AudioIn()
    out = AudioOut()
    curve = Choice(*CURVES, main=True, help="Tape is round, tube thick, transistor hard, exciter bright")
    drive = Param(12, range=(0, 36), unit="dB", main=True, help="How hard the curve is pushed")
    bias = Param(0, range=(-0.2, 0.2), help="Pushes the wave off centre, for even harmonics")
    tone = Param(0, range=(-12, 12), unit="dB", main=True, help="Treble of the saturated sound")
    mix = Param(1, range=(0, 1), main=True, help="From dry to saturated")
    morph_to = Choice(*CURVES, default="tube", help="The curve that morph leads to")
    morph = Param(0, range=(0, 1), help="From the first curve to the second")
    oversample = oversample_choice(default=2)

    gain, resting, makeup = State(float), State(float), State(float)
    tone_speed, tone_cut, dc_speed = State(float), State(float), State(float)
    tone_lows, dc = State(float, 2), State(float, 2)
    up, down, dry_down = resampler_state(), resampler_state(), resampler_state()
    engaged = State(int)
    """Counts frames up to a full fade while the mix is open, and down through the ring-out once shut."""

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.tone_speed, s.dc_speed = (
            shelf_coefficient(TONE_CORNER_HZ, io.rate),
            shelf_coefficient(DC_CORNER_HZ, io.rate),
        )
        s.engaged = int((FADE_SECONDS if p.mix > 0 else -RING_OUT_SECONDS) * io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.gain = from_db(p.drive)
        typical = splat(0, LANES)
        s.resting = shape(p, s.gain, typical)[0]
        for lane in range(LANES):
            typical = with_lane(typical, lane, TYPICAL_SAMPLES[lane])
        shaped = shape(p, s.gain, typical)
        swing = shaped - total(shaped) / LANES
        treble = from_db(p.tone)
        s.makeup = treble * math.sqrt(total(typical * typical) / total(swing * swing))
        s.tone_cut = 1 - 1 / treble

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        before, fade = s.engaged, int(FADE_SECONDS * io.rate)
        _count_engagement(io, p, s)
        if p.mix > 0 and before >= fade:
            _saturate(io.in_, io, p, s)
        elif p.mix == 0 and before <= -int(RING_OUT_SECONDS * io.rate):
            for channel in range(2):
                io.out[channel][:] = io.in_[channel]
        else:
            _hand_over(io, p, s, max(before, 0) / fade, (1 if p.mix > 0 else -1) / fade)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        _count_engagement(io, p, s)


@kernel
def _count_engagement(io: Ports, p: Params, s: States) -> None:
    if p.mix > 0:
        s.engaged = min(max(s.engaged, 0) + io.frames, int(FADE_SECONDS * io.rate))
    else:
        s.engaged -= io.frames


@kernel
def _hand_over(io: Ports, p: Params, s: States, share: float, step: float) -> None:
    """Fades between the untouched input and the oversampled path.

    Their phases differ, so any lasting blend would notch the treble: the fade goes by time, not by the mix.
    """
    sent = scratch(2, ROW)
    for i in range(0, io.frames, LANES):
        ramp = min(max(share + step * to_f32(lane_numbers(LANES) + i), 0.0), 1.0)
        for channel in range(2):
            store(sent[channel], i, ramp * ramp * (3 - 2 * ramp) * load(io.in_[channel], i, LANES))
    _saturate(sent, io, p, s)
    for channel in range(2):
        for i in range(io.frames):
            io.out[channel, i] += io.in_[channel, i] - sent[channel, i]


@kernel
def _saturate(stereo: Span, io: Ports, p: Params, s: States) -> None:
    wet, dry = scratch(OVERSAMPLED_SIZE), scratch(OVERSAMPLED_SIZE)
    size = upsample(stereo, wet, s.up, p.oversample, io.frames)
    downsample(wet, dry, s.dry_down, p.oversample, io.frames)
    gain, resting, makeup, mix = s.gain, s.resting, s.makeup, p.mix
    for i in range(0, size, LANES):
        store(wet, i, (shape(p, gain, load(wet, i, LANES)) - resting) * makeup)
    downsample(wet, wet, s.down, p.oversample, io.frames)
    lopsided = p.bias != 0 or p.curve == EXCITER or (p.morph > 0 and p.morph_to == EXCITER)
    cut_lows(wet, s.dc, s.dc_speed, 1.0 if lopsided else 0.0, io.frames)
    cut_lows(wet, s.tone_lows, s.tone_speed, s.tone_cut, io.frames)
    for i in range(0, 2 * io.frames, LANES):
        store(wet, i, mix * load(wet, i, LANES) + (1 - mix) * load(dry, i, LANES))
    deinterleave(wet, io.out, io.frames)
