"""Valve stages, for whole vectors of an oversampled signal.

Both kinds clip along f(x) = x / √(1 + x²). A triode works off the centre of that curve, at its bias, so one
side clips sooner and makes even harmonics. A push-pull pair works at the centre.

Oversampling alone cannot keep a high-gain cascade from aliasing: its output is nearly a square wave, whose
harmonics fall by only 6 dB an octave. So each stage also gives the mean of f over the straight line between
two samples, in place of f at one of them. That is first-order antiderivative anti-aliasing (Parker,
Zavalishin and Le Bivic, 2016), and it has a null at each multiple of the rate, which is just where audible
aliases come from. The antiderivative of this curve is F(x) = √(1 + x²), so

    (F(x₁) − F(x₀)) / (x₁ − x₀) = (x₁ + x₀) / (F(x₁) + F(x₀))

and the usual division by a vanishing difference never arises.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, Vec, kernel
from engine.api.simd import load, slide, splat, sqrt, store
from nodes.dsp.filters import one_pole
from nodes.dsp.layout import RowLayout


class Triode(NamedTuple):
    """One preamp stage."""

    low_cut: float
    """Hz, from the coupling and cathode capacitors. It keeps the bass from turning chords to mud."""
    gain: float
    """dB into the curve."""
    bias: float
    high_cut: float
    """Hz, from the Miller capacitance of the next grid."""


LAST_LANE = LANES - 1

# A triode's coefficients, as `design_triode` gives them.
_coefficients = RowLayout()
LOW_CUT = _coefficients.add(one_pole.SIZE)
HIGH_CUT = _coefficients.add(one_pole.SIZE)
GAIN = _coefficients.add()
BIAS = _coefficients.add()

# The float32 state of a stage of either kind.
_state = RowLayout()
GRID = _state.add()  # the last sample into the curve
LOWS = _state.add()  # of `cut_lows`
HIGHS = _state.add()  # of `cut_highs`
CURRENT = _state.add()  # drawn from the supply
STATE_SIZE = _state.size


def design_low_pass(cutoff: float, rate: float) -> NDArray[Any]:
    """A row of `one_pole` coefficients, for a cutoff far below the rate."""
    pole = float(np.float32(math.exp(-2 * math.pi * cutoff / rate)))
    return np.append(pole ** np.arange(1, LANES + 1), 1 - pole)


def design_triode(triode: Triode, rate: float) -> NDArray[Any]:
    """The coefficients that `run_triode` takes."""
    filters = design_low_pass(triode.low_cut, rate), design_low_pass(triode.high_cut, rate)
    return np.concatenate([*filters, [10 ** (triode.gain / 20), triode.bias]])


@kernel
def _antiderivative(x: Vec) -> Vec:
    return sqrt(1 + x * x)


@kernel
def clip(audio: Span, bias: float, state: Span) -> None:
    """f(x + bias) − f(bias) in place, anti-aliased. It is half a sample late."""
    rest = splat(bias, LANES)
    offset = rest / _antiderivative(rest)
    last = rest + state[GRID]
    last_root, state[GRID] = _antiderivative(last), audio[len(audio) - 1]
    for i in range(0, len(audio), LANES):
        x = rest + load(audio, i, LANES)
        root = _antiderivative(x)
        mean = (slide(last, x, LAST_LANE) + x) / (slide(last_root, root, LAST_LANE) + root)
        store(audio, i, mean - offset)
        last, last_root = x, root


@kernel
def cut_lows(audio: Span, low_pass: Span, amount: float, gain: float, state: Span) -> None:
    """gain·(x − amount·lowpass(x)) in place: a high-pass at an amount of 1, and a shelf below that."""
    last = state[LOWS]
    for i in range(0, len(audio), LANES):
        x = load(audio, i, LANES)
        lows = one_pole.prefix_scan(x * low_pass[one_pole.GAIN], low_pass, last)
        store(audio, i, gain * (x - amount * lows))
        last = lows[LAST_LANE]
    state[LOWS] = last


@kernel
def cut_highs(audio: Span, low_pass: Span, state: Span) -> None:
    """A low-pass in place."""
    last = state[HIGHS]
    for i in range(0, len(audio), LANES):
        y = one_pole.prefix_scan(load(audio, i, LANES) * low_pass[one_pole.GAIN], low_pass, last)
        store(audio, i, y)
        last = y[LAST_LANE]
    state[HIGHS] = last


@kernel
def run_triode(audio: Span, coefficients: Span, state: Span) -> None:
    """High-pass, gain, biased clipping and low-pass, in place.

    A real stage inverts. Here the bias of every other stage has the opposite sign instead.
    """
    cut_lows(audio, coefficients[LOW_CUT:], 1.0, coefficients[GAIN], state)
    clip(audio, coefficients[BIAS], state)
    cut_highs(audio, coefficients[HIGH_CUT:], state)


@kernel
def run_push_pull(audio: Span, supply: Span, sag: float, gain: float, state: Span) -> None:
    """Symmetric clipping in place, under a supply that droops by 1 / (1 + sag·current) and recovers.

    The current is the output's power, through `supply`, the low-pass of the rectifier and its reservoir.
    """
    clip(audio, 0.0, state)
    last = state[CURRENT]
    for i in range(0, len(audio), LANES):
        y = load(audio, i, LANES)
        current = one_pole.prefix_scan(y * y * supply[one_pole.GAIN], supply, last)
        store(audio, i, gain * y / (1 + sag * current))
        last = current[LAST_LANE]
    state[CURRENT] = last
