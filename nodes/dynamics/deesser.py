"""A dynamic high shelf.

    in ─┬─ band-pass (freq to 16 kHz) → x² → low-pass → dB → gain computer ─┐
        └─ high shelf, with that gain ←─────────────────────────────────────┘ → out

The paper takes the RMS over the host's block. Here the window is a time, so no block size changes the sound.

Algorithm: An RMS detector on the band drives a high shelf whose poles stay fixed.

Source: Khris Finley, StringSauce, section 5.2, for the detector. The shelf is Patcher's own.
"""

import math

import numpy as np

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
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
from engine.api.simd import evens, interleave, load, odds, scratch, scratch64, splat, store, to_f32
from nodes.dsp import fast
from nodes.dsp.control.detectors import gain_reduction_db, propagate_nan
from nodes.dsp.filters.pairs import PAIRED_LANES, PAIRS_SIZE, load_channels, to_pairs
from nodes.dsp.filters.sections import SECTION_SIZE, process, run, scale_knob, tune
from nodes.dsp.filters.two_pole import BANDPASS, BUTTERWORTH_Q, HIGHPASS, LOWPASS

BAND_TOP_HZ = 16000
WINDOW_MS = 5
WINDOW_HZ = 1000 / (math.pi * WINDOW_MS)
WINDOW_Q = 0.5
"""Two equal poles: a window that never goes negative, centred WINDOW_MS back."""
KNEE_DB, MAX_REDUCTION_DB = 6, 24
SHELF_RATIO = 0.55
"""The shelf starts to fall this far below `freq`, so that the band itself gets most of the cut."""


class Deesser(Node):
    """Tames harsh highs, such as pick scrape and fizz, only while they are too loud.

    It measures the RMS level between `freq` and 16 kHz over about 5 ms. Above the threshold, a high shelf
    turns that band down by the ratio, 24 dB at most, and leaves the body of the sound alone.
    """

    synonyms = ("de-esser", "sibilance", "harsh", "fizz", "dynamic eq", "high frequency limiter")
    picture = Picture.LEVELS
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    freq = Param(
        5000,
        range=(1000, 14000),
        unit="Hz",
        taper=LOG,
        pace=SIGNAL,
        main=True,
        help="Where the harsh band starts",
    )
    threshold = Param(
        -30,
        range=(-80, 0),
        unit="dB",
        pace=SIGNAL,
        main=True,
        help="The band is turned down above this level",
    )
    ratio = Param(4, range=(1, 20), taper=LOG, pace=SIGNAL, main=True, help="How firmly; 1 does nothing")
    band_bottom = State(float, SECTION_SIZE)
    band_top = State(float, SECTION_SIZE)
    window = State(float, SECTION_SIZE)
    shelf_highpass = State(float, SECTION_SIZE)
    shelf_bandpass = State(float, SECTION_SIZE)
    flat_q = State(np.float32, MAX_FRAMES)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.flat_q[:] = BUTTERWORTH_Q
        tune(s.band_top, LOWPASS, BAND_TOP_HZ, 0, BUTTERWORTH_Q, io.rate)
        tune(s.window, LOWPASS, WINDOW_HZ, 0, WINDOW_Q, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        powers, highs, mids = scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE)
        to_pairs(io.in_, powers, io.frames)
        to_pairs(io.in_, highs, io.frames)
        to_pairs(io.in_, mids, io.frames)
        process(io, s.band_bottom, powers, HIGHPASS, (p.freq, s.flat_q, s.flat_q))
        run(s.band_top, powers, io.frames)
        for i in range(0, 2 * io.frames, PAIRED_LANES):
            band = load(powers, i, PAIRED_LANES)
            store(powers, i, band * band)
        run(s.window, powers, io.frames)

        # gain·high-pass + √gain·band-pass + low-pass is a smooth shelf whose poles stay put.
        corners = scratch(MAX_FRAMES)
        scale_knob(p.freq, SHELF_RATIO, corners, io.frames)
        process(io, s.shelf_highpass, highs, HIGHPASS, (corners, s.flat_q, s.flat_q))
        process(io, s.shelf_bandpass, mids, BANDPASS, (corners, s.flat_q, s.flat_q))
        roots = scratch(MAX_FRAMES)
        _compute_root_gains(p, powers, roots, io.frames)
        for i in range(0, io.frames, LANES):
            root = load(roots, i, LANES)
            root = interleave(root, root)
            high, mid = to_f32(load(highs, 2 * i, root)), to_f32(load(mids, 2 * i, root))
            taken = (1 - root * root) * high + (1 - root) * mid
            store(io.out[0], i, load(io.in_[0], i, LANES) - evens(taken))
            store(io.out[1], i, load(io.in_[1], i, LANES) - odds(taken))


@kernel
def _compute_root_gains(p: Params, powers: Span, roots: Span, frames: int) -> None:
    """The square root of the shelf's gain. Short loops overlap their turns, where one long one would wait."""
    for i in range(0, frames, LANES):
        left, right = load_channels(powers, i)
        store(roots, i, max(max(left, right), 0.0))
    for i in range(0, frames, LANES):
        store(roots, i, 0.5 * fast.to_db(load(roots, i, LANES)) - load(p.threshold, i, LANES))
    for i in range(0, frames, LANES):
        cut = gain_reduction_db(load(roots, i, LANES), load(p.ratio, i, LANES), splat(KNEE_DB, LANES))
        store(roots, i, min(cut, MAX_REDUCTION_DB))
    last_power = to_f32(powers[2 * frames - 2] + powers[2 * frames - 1])
    for i in range(0, frames, LANES):
        store(roots, i, propagate_nan(fast.from_db(-0.5 * load(roots, i, LANES)), last_power))
