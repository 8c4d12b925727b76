"""A spectral mask for an effect send.

    in → the sum of the band-pass bands, or `in` if there is none → each other band in turn → out

ToneLab skips a lane once its input has been silent for a while, which cuts the delay's tail. Here the
engine's sleep does that job, and waits for the output to die away too.

Algorithm: Five bands of three cascaded cookbook biquads. The high-pass and low-pass are sixth-order
Butterworth.

Source: The ToneLab plug-in's description of its send masks; Robert Bristow-Johnson, Audio EQ Cookbook.
"""

from typing import Any

import numpy as np

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Band,
    Choice,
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
from engine.api.simd import interleave, load, scratch, scratch64, store, to_f64
from nodes.dsp import fast
from nodes.dsp.filters.pairs import PAIRED_LANES, PAIRS_SIZE, from_pairs, to_pairs
from nodes.dsp.filters.sections import SECTION_SIZE, process, reset, scale_knob
from nodes.dsp.filters.two_pole import BANDPASS, BUTTERWORTH_Q, HIGHPASS, LOWPASS, SHAPES, frequency_knob

TYPES = ("off", "peak", "low_shelf", "high_shelf", "bandpass", "highpass", "lowpass", "notch")
OFF = -1
SHAPE_OF_TYPE = np.array([OFF, *map(SHAPES.index, TYPES[1:])])
BANDS, STAGES = 5, 3
BUTTERWORTH_QS = 0.5 / np.cos(np.radians([15, 45, 75]))
"""Three sections with these Qs are flat up to the corner, where three equal ones would sag by 9 dB."""


def _band(frequency: float, main: bool = False) -> tuple[Choice, Param, Param, Param]:
    return (
        Choice(*TYPES, main=main, help="What this band does"),
        frequency_knob(frequency, "Its corner or centre", main=main),
        Param(0, range=(-48, 24), unit="dB", pace=SIGNAL, help="Its level, for a peak, shelf or band-pass"),
        Param(
            0.7071,
            range=(0.1, 18),
            taper=LOG,
            pace=SIGNAL,
            main=main,
            help="Higher is narrower, or rings more",
        ),
    )


@kernel
def _select_band(p: Params, band: int) -> Any:
    """A band's shape and knobs. Indexing a tuple of them could raise."""
    if band == 0:
        return SHAPE_OF_TYPE[p.band1_type], (p.band1_freq, p.band1_gain, p.band1_q)
    if band == 1:
        return SHAPE_OF_TYPE[p.band2_type], (p.band2_freq, p.band2_gain, p.band2_q)
    if band == 2:
        return SHAPE_OF_TYPE[p.band3_type], (p.band3_freq, p.band3_gain, p.band3_q)
    if band == 3:
        return SHAPE_OF_TYPE[p.band4_type], (p.band4_freq, p.band4_gain, p.band4_q)
    return SHAPE_OF_TYPE[p.band5_type], (p.band5_freq, p.band5_gain, p.band5_q)


@kernel
def _filter_band(io: Ports, sections: Span, pairs: Span, shape: int, knobs: Any) -> None:
    frequency, gain, q = knobs
    stage_gain, stage_q = scratch(MAX_FRAMES), scratch(MAX_FRAMES)
    scale_knob(gain, 1 / STAGES, stage_gain, io.frames)
    for stage in range(STAGES):
        if shape not in (LOWPASS, HIGHPASS):
            scale_knob(q, 1.0, stage_q, io.frames)
        elif stage < STAGES - 1:
            stage_q[:] = BUTTERWORTH_QS[stage]
        else:
            scale_knob(q, BUTTERWORTH_QS[stage] / BUTTERWORTH_Q, stage_q, io.frames)
        process(io, sections[stage], pairs, shape, (frequency, stage_gain, stage_q))


@kernel
def _add_band(band: Span, gain: Span, mix: Span, frames: int) -> None:
    for i in range(0, frames, LANES):
        level = fast.from_db(load(gain, i, LANES))
        added = to_f64(interleave(level, level)) * load(band, 2 * i, PAIRED_LANES)
        store(mix, 2 * i, load(mix, 2 * i, PAIRED_LANES) + added)


class SendMask(Node):
    """Chooses which frequencies reach an effect, with up to five steep bands.

    Put it before an effect in a parallel lane: reverb on the highs only, say, or distortion on the mids.
    Band-passes sit side by side and add up, so two of them open two windows. Every other type then shapes
    the result in turn, so a high-pass and a low-pass leave what lies between them. With all five bands off,
    everything passes.

    Each band is three two-pole sections. A high-pass or low-pass falls by 36 dB an octave and is 3 dB down at
    its corner, unless Q is raised. A peak or shelf reaches its gain in all.
    """

    synonyms = ("mask", "spectral send", "band split", "multiband", "crossover", "tonelab", "eq")
    picture = Picture.RESPONSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    band1_type, band1_freq, band1_gain, band1_q = _band(100, main=True)
    band2_type, band2_freq, band2_gain, band2_q = _band(350)
    band3_type, band3_freq, band3_gain, band3_q = _band(1000)
    band4_type, band4_freq, band4_gain, band4_q = _band(3000)
    band5_type, band5_freq, band5_gain, band5_q = _band(8000)
    sections = State(float, (BANDS, STAGES, SECTION_SIZE))

    band1_band = Band(band1_freq, band1_gain, band1_q, band1_type)
    band2_band = Band(band2_freq, band2_gain, band2_q, band2_type)
    band3_band = Band(band3_freq, band3_gain, band3_q, band3_type)
    band4_band = Band(band4_freq, band4_gain, band4_q, band4_type)
    band5_band = Band(band5_freq, band5_gain, band5_q, band5_type)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        for band in range(BANDS):
            for stage in range(STAGES if _select_band(p, band)[0] == OFF else 0):
                reset(s.sections[band, stage])

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pairs, window, windows = scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE), 0
        for band in range(BANDS):
            shape, knobs = _select_band(p, band)
            if shape == BANDPASS:
                if windows == 0:
                    pairs[:] = 0
                to_pairs(io.in_, window, io.frames)
                _filter_band(io, s.sections[band], window, shape, knobs)
                _add_band(window, knobs[1], pairs, io.frames)
                windows += 1
        if windows == 0:
            to_pairs(io.in_, pairs, io.frames)
        for band in range(BANDS):
            shape, knobs = _select_band(p, band)
            if shape not in (OFF, BANDPASS):
                _filter_band(io, s.sections[band], pairs, shape, knobs)
        from_pairs(pairs, io.out, io.frames)
