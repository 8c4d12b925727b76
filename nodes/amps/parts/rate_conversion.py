"""Polyphase filters from the stream's rate to a model's own and back, with a whole number of frames' delay.

For every `down` frames of the stream there are `up` of the model. The model's frame m is due with the first
stream frame n for which n·up ≥ m·down. The remainder, n·up - m·down, is the *phase*, and chooses the filter.
A *line* holds a signal's last frames, as many as its filter has taps, and then the frames of this call.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import Span, kernel
from engine.api.simd import load, splat, total
from nodes.dsp.filters import sinc

MAX_PHASES = 1000
"""An odd pair of rates is rounded to a ratio with so many, which runs the model under 0.05% off its rate."""
TAP_LANES = 8


class Conversion(NamedTuple):
    """`[phase, tap]`, oldest tap first. There are `up` phases to the model and `down` from it."""

    to_model: NDArray[Any]
    from_model: NDArray[Any]
    latency: int


def design(stream_rate: float, model_rate: float) -> Conversion:
    """The filters for a pair of rates. Equal rates have one phase and no taps."""
    slower, faster = sorted((stream_rate, model_rate))
    ratio = Fraction(slower / faster).limit_denominator(MAX_PHASES)
    if ratio == 1:
        return Conversion(np.zeros((1, 0)), np.zeros((1, 0)), 0)
    up, down = (ratio if model_rate < stream_rate else 1 / ratio).as_integer_ratio()
    delay = math.ceil(sinc.HALF_WIDTH * max(down / up, 1))
    return Conversion(
        _phases(up, delay, up / down, 1), _phases(down, delay * up / down, down / up, -1), 2 * delay
    )


def _phases(count: int, delay: float, ratio: float, direction: int) -> NDArray[Any]:
    """Filters that read a line `delay` frames back, and then the phase further or less far."""
    ages = np.arange(math.ceil((2 * delay + 1) / TAP_LANES) * TAP_LANES)[::-1]
    times = delay + direction * np.arange(count)[:, None] / count - ages
    taps = sinc.windowed_sinc(times * min(ratio, 1))
    return taps / taps.sum(axis=1, keepdims=True)


@kernel
def _dot(taps: Span, samples: Span) -> float:
    products = splat(0, TAP_LANES)
    for j in range(0, len(taps), TAP_LANES):
        products += load(taps, j, TAP_LANES) * load(samples, j, TAP_LANES)
    return total(products)


@kernel
def convert_in(
    filters: Span, down: int, clock: int, line: Span, knob: Span, frames: int, out: Span, knob_out: Span
) -> int:
    """Writes the model's frames that fall due, with the knob as it stands at each, and returns how many."""
    up, taps = filters.shape
    if not taps:
        out[:frames] = line
        knob_out[:frames] = knob
        return frames
    phase, count = (clock - 1) * up % down, 0
    for i in range(frames):
        phase += up
        while phase >= down:
            phase -= down
            out[count], knob_out[count] = _dot(filters[phase], line[i + 1 :]), knob[i]
            count += 1
    line[:taps] = line[frames:]
    return count


@kernel
def convert_out(filters: Span, up: int, clock: int, line: Span, frames: int, out: Span) -> None:
    """Writes the stream's frames, from the model's answer to what `convert_in` gave it."""
    down, taps = filters.shape
    if not taps:
        out[:frames] = line
        return
    phase, count = (clock - 1) * up % down, 0
    for i in range(frames):
        phase += up
        while phase >= down:
            phase -= down
            count += 1
        out[i] = _dot(filters[phase], line[count:])
    line[:taps] = line[count:]
