"""Waveshaping with four curves.

    in → upsample ─┬─ curve((x + bias)·drive) → makeup → downsample → DC blocker → tone ─┬─ mix → out
                   └─ downsample ─────────────────────────────────────────────────────────┘

The dry side goes through the same half-band filters as the wet, or a half mix would comb. The paper's tube
curve (its equation 16) peaks at x = 1.581 and changes sign at 2.739, so here its input is clamped at the
peak.

Algorithm: Memoryless waveshaping, oversampled through polyphase half-band IIR filters, with a makeup gain
worked out from a guitar's amplitude distribution.

Source: Khris Finley, StringSauce, section 5.3, for the stage and its tape and tube curves. The makeup gain is
Patcher's own.
"""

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
from engine.api.simd import lane_numbers, load, scratch, splat, sqrt, store, to_f32, total, vector, with_lane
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
from nodes.dsp.mixing.blend import smoothstep
from nodes.dsp.units import from_db

CURVES = ("tape", "tube", "transistor", "exciter")
TAPE, TUBE, TRANSISTOR, EXCITER = range(len(CURVES))
TUBE_PEAK = math.sqrt(2.5)
"""Past this, the tube's cubic would turn back and fold the wave over."""
TRANSISTOR_FLAT = 1000.0
TONE_CORNER_HZ = 2500.0
TYPICAL_RMS = 0.14
TYPICAL_MAGNITUDES = -np.log(np.arange(1, LANES, 2) / LANES) * TYPICAL_RMS / math.sqrt(2)
TYPICAL_SAMPLES = np.concatenate([TYPICAL_MAGNITUDES, -TYPICAL_MAGNITUDES])
"""Quantiles of a Laplace distribution: the notes of a guitar that averages -18 dBFS with its rests."""
RING_OUT_SECONDS = 1.0
"""How long the filters run on after the mix has closed; the DC blocker is the slowest."""


@kernel
def waveshape(curve: int, x: Vec) -> Vec:
    """One of the four transfer curves."""
    if curve == TAPE:
        return fast.tanh(x)
    if curve == TUBE:
        clamped = min(max(x, -TUBE_PEAK), TUBE_PEAK)
        return fast.tanh(clamped * (1.5 - 0.2 * clamped * clamped))
    if curve == TRANSISTOR:
        clamped = min(max(x, -TRANSISTOR_FLAT), TRANSISTOR_FLAT)
        square = clamped * clamped
        return clamped / sqrt(sqrt(1 + square * square))
    # Half passes straight, so peaks survive; the rest clips early and asymmetrically, for even harmonics.
    saturated = fast.tanh(1.5 * x)
    return 0.5 * x + saturated * (1 / 3 + saturated * (1 / 6))


@kernel
def drive_curves(p: Params, gain: float, x: Vec) -> Vec:
    """Bias, drive, and the blend of the two chosen curves."""
    driven = (x + p.bias) * gain
    shaped = waveshape(p.curve, driven)
    if p.morph > 0:
        shaped += p.morph * (waveshape(p.morph_to, driven) - shaped)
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

    gain, dc_offset, makeup = State(float), State(float), State(float)
    tone_coefficient, tone_cut, dc_coefficient = State(float), State(float), State(float)
    tone_lows, dc = State(float, 2), State(float, 2)
    up, down, dry_down = resampler_state(), resampler_state(), resampler_state()
    fade_position = State(int)
    """Counts frames up to a full fade while the mix is open, and down through the ring-out once shut."""

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.tone_coefficient, s.dc_coefficient = (
            shelf_coefficient(TONE_CORNER_HZ, io.rate),
            shelf_coefficient(DC_CORNER_HZ, io.rate),
        )
        s.fade_position = int((FADE_SECONDS if p.mix > 0 else -RING_OUT_SECONDS) * io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.gain = from_db(p.drive)
        typical = splat(0, LANES)
        s.dc_offset = drive_curves(p, s.gain, typical)[0]
        for lane in range(LANES):
            typical = with_lane(typical, lane, TYPICAL_SAMPLES[lane])
        shaped = drive_curves(p, s.gain, typical)
        swing = shaped - total(shaped) / LANES
        treble = from_db(p.tone)
        s.makeup = treble * math.sqrt(total(typical * typical) / total(swing * swing))
        s.tone_cut = 1 - 1 / treble

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        before, fade = s.fade_position, int(FADE_SECONDS * io.rate)
        _advance_fade(io, p, s)
        if p.mix > 0 and before >= fade:
            if io.frames == 1 and not p.oversample:
                _saturate_frame(io, p, s)
            else:
                _saturate(io.in_, io, p, s)
        elif p.mix == 0 and before <= -int(RING_OUT_SECONDS * io.rate):
            for channel in range(2):
                io.out[channel][:] = io.in_[channel]
        else:
            _crossfade_bypass(io, p, s, max(before, 0) / fade, (1 if p.mix > 0 else -1) / fade)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        _advance_fade(io, p, s)


@kernel
def _advance_fade(io: Ports, p: Params, s: States) -> None:
    if p.mix > 0:
        s.fade_position = min(max(s.fade_position, 0) + io.frames, int(FADE_SECONDS * io.rate))
    else:
        s.fade_position -= io.frames


@kernel
def _crossfade_bypass(io: Ports, p: Params, s: States, fade_start: float, step: float) -> None:
    """Fades between the untouched input and the oversampled path.

    Their phases differ, so any lasting blend would notch the treble: the fade goes by time, not by the mix.
    """
    sent = scratch(2, ROW)
    for i in range(0, io.frames, LANES):
        ramp = min(max(fade_start + step * to_f32(lane_numbers(LANES) + i), 0.0), 1.0)
        for channel in range(2):
            store(sent[channel], i, smoothstep(ramp) * load(io.in_[channel], i, LANES))
    _saturate(sent, io, p, s)
    for channel in range(2):
        for i in range(io.frames):
            io.out[channel, i] += io.in_[channel, i] - sent[channel, i]


@kernel
def _saturate(stereo: Span, io: Ports, p: Params, s: States) -> None:
    wet, dry = scratch(OVERSAMPLED_SIZE), scratch(OVERSAMPLED_SIZE)
    size = upsample(stereo, wet, s.up, p.oversample, io.frames)
    downsample(wet, dry, s.dry_down, p.oversample, io.frames)
    gain, dc_offset, makeup, mix = s.gain, s.dc_offset, s.makeup, p.mix
    bias, morph = p.bias, p.morph
    if p.morph > 0:
        # `drive_curves` in two short loops, whose turns overlap where those of one long loop would wait.
        first = scratch(OVERSAMPLED_SIZE)
        for i in range(0, size, LANES):
            store(first, i, waveshape(p.curve, (load(wet, i, LANES) + bias) * gain))
        for i in range(0, size, LANES):
            shaped = load(first, i, LANES)
            shaped += morph * (waveshape(p.morph_to, (load(wet, i, LANES) + bias) * gain) - shaped)
            store(wet, i, (shaped - dc_offset) * makeup)
    else:
        for i in range(0, size, LANES):
            store(wet, i, (waveshape(p.curve, (load(wet, i, LANES) + bias) * gain) - dc_offset) * makeup)
    downsample(wet, wet, s.down, p.oversample, io.frames)
    _filter(wet, p, s, io.frames)
    for i in range(0, 2 * io.frames if mix < 1 else 0, LANES):
        store(wet, i, mix * load(wet, i, LANES) + (1 - mix) * load(dry, i, LANES))
    deinterleave(wet, io.out, io.frames)


@kernel
def _saturate_frame(io: Ports, p: Params, s: States) -> None:
    """One turn of a feedback loop, in a vector no wider than the two channels."""
    wet, dry = scratch(2), vector(io.in_[0, 0], io.in_[1, 0])
    store(wet, 0, (drive_curves(p, s.gain, dry) - s.dc_offset) * s.makeup)
    _filter(wet, p, s, 1)
    mixed = load(wet, 0, dry)
    if p.mix < 1:
        mixed = p.mix * mixed + (1 - p.mix) * dry
    io.out[0, 0], io.out[1, 0] = mixed[0], mixed[1]


@kernel
def _filter(wet: Span, p: Params, s: States, frames: int) -> None:
    is_asymmetric = p.bias != 0 or p.curve == EXCITER or (p.morph > 0 and p.morph_to == EXCITER)
    cut_lows(wet, s.dc, s.dc_coefficient, 1.0 if is_asymmetric else 0.0, frames)
    cut_lows(wet, s.tone_lows, s.tone_coefficient, s.tone_cut, frames)
