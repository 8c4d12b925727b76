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
    State,
    States,
    kernel,
)
from engine.simd import load, scratch, scratch64, splat, store
from nodes.dsp import fast
from nodes.dsp.detectors import reduction_db
from nodes.dsp.pairs import PAIRED_LANES, PAIRS, channels_at, from_pairs, to_pairs
from nodes.dsp.sections import SECTION, follow, run, tune
from nodes.dsp.two_pole import FLAT_Q, HIGH_SHELF, HIGHPASS, LOWPASS

BAND_TOP_HZ = 16000
WINDOW_MS = 5
WINDOW_HZ = 1000 / (math.pi * WINDOW_MS)
WINDOW_Q = 0.5
"""Two equal poles: a window that never goes negative, centred WINDOW_MS back."""
KNEE_DB, DEEPEST_DB = 6, 24
SHELF_SHARE = 0.7
"""The shelf's midpoint lies this far below `freq`, so that the band itself gets most of the cut."""


class Deesser(Node):
    """Tames harsh highs, such as pick scrape and fizz, only while they are too loud.

    It measures the RMS level between `freq` and 16 kHz over about 5 ms. Above the threshold, a high shelf
    turns that band down by the ratio, 24 dB at most, and leaves the body of the sound alone.
    """

    synonyms = ("de-esser", "sibilance", "harsh", "fizz", "dynamic eq", "high frequency limiter")
    picture = Picture.RESPONSE
    memory = 0.1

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
    band_bottom = State(float, SECTION)
    band_top = State(float, SECTION)
    window = State(float, SECTION)
    shelf = State(float, SECTION)
    flat_q = State(np.float32, MAX_FRAMES)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.flat_q[:] = FLAT_Q
        tune(s.band_top, LOWPASS, BAND_TOP_HZ, 0, FLAT_Q, io.rate)
        tune(s.window, LOWPASS, WINDOW_HZ, 0, WINDOW_Q, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pairs, corners, cuts = scratch64(PAIRS), scratch(MAX_FRAMES), scratch(MAX_FRAMES)
        to_pairs(io.in_, pairs, io.frames)
        follow(io, s.band_bottom, pairs, HIGHPASS, (p.freq, s.flat_q, s.flat_q), io.moving)
        run(s.band_top, pairs, io.frames)
        for i in range(0, 2 * io.frames, PAIRED_LANES):
            band = load(pairs, i, PAIRED_LANES)
            store(pairs, i, band * band)
        run(s.window, pairs, io.frames)
        for i in range(0, io.frames, LANES):
            left, right = channels_at(pairs, i)
            over = 0.5 * fast.to_db(max(max(left, right), 0.0)) - load(p.threshold, i, LANES)
            cut = reduction_db(over, load(p.ratio, i, LANES), splat(KNEE_DB, LANES))
            store(cuts, i, -min(cut, DEEPEST_DB))
            store(corners, i, SHELF_SHARE * load(p.freq, i, LANES))
        to_pairs(io.in_, pairs, io.frames)
        follow(io, s.shelf, pairs, HIGH_SHELF, (corners, cuts, s.flat_q), True)
        from_pairs(pairs, io.out, io.frames)
