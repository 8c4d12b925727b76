"""Tremolo, plain or harmonic.

    w = s·√((1 + k) / (1 + k·s²)),    s = sin 2πφ,    k = 100·shape²
    y = low·(1 - depth·(1 - w) / 2) + high·(1 - depth·(1 ∓ w) / 2)

Algorithm: amplitude modulation by a sine that an algebraic sigmoid bends towards a square. The harmonic mode
splits the signal with a complementary first-order crossover, and modulates the two bands in antiphase.

Source: Standard practice; the harmonic mode follows the tremolo of Fender's amplifiers of the early 1960s.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    Choice,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.api.simd import load, sqrt, store
from nodes.dsp import fast
from nodes.dsp.control import modulator
from nodes.dsp.filters import one_pole
from nodes.time.parts.modulation import ModulationEffect, rate_knob

AMPLITUDE, HARMONIC = range(2)
MAX_STEEPNESS = 100
"""At 20 Hz an edge still takes over a millisecond, so that it chops without ticking."""


class Tremolo(ModulationEffect):
    """Makes the level pulse, from an old amplifier's throb to a hard chop.

    In `harmonic` mode the bass and the treble swell in turn, which adds a soft, phasey swirl. With `stereo`
    on, left and right take turns, which is an auto-pan.
    """

    synonyms = ("harmonic tremolo", "auto-pan", "autopan", "chopper", "amplitude modulation", "pedal")
    picture = Picture.ENVELOPE
    tail_seconds = 0.05

    rate = rate_knob(5, "Pulses a second")
    depth = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="How far the level dips; 1 is to silence")
    shape = Param(0, range=(0, 1), pace=SIGNAL, main=True, help="From a sine to a rounded square")
    mode = Choice(
        "amplitude", "harmonic", main=True, help="The whole sound pulses, or bass and treble in turn"
    )
    crossover = Param(
        650, range=(200, 2000), unit="Hz", taper=LOG, help="Where the harmonic mode parts bass from treble"
    )
    level = Param(0, range=(-12, 12), unit="dB", pace=SIGNAL, help="Makes up for the loudness that dips take")

    coefficients = State(np.float32, one_pole.SIZE)
    lows = State(np.float32, 2)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        one_pole.set_cutoff(s.coefficients, p.crossover, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        modulator.follow(s.lfo, io, p.sync, p.rate)
        for i in range(0, io.frames, LANES):
            sine, shape = fast.sine(modulator.wrap_phases(s.lfo, io, i, 1)), load(p.shape, i, LANES)
            steepness = MAX_STEEPNESS * shape * shape
            wave = sine * sqrt((1 + steepness) / (1 + steepness * sine * sine))
            level, half_depth = fast.from_db(load(p.level, i, LANES)), 0.5 * load(p.depth, i, LANES)
            centre, swing = level * (1 - half_depth), level * half_depth * wave
            for channel in range(2):
                x = moved = load(io.in_[channel], i, LANES)
                if p.mode == HARMONIC:
                    count = min(io.frames - i, LANES)
                    moved = 2 * one_pole.low_pass(x, count, s.coefficients, s.lows, channel) - x
                sign = -1.0 if p.stereo and channel else 1.0
                store(io.out[channel], i, centre * x + sign * swing * moved)
