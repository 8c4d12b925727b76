"""The shared filters, delay line and oversampler in their simplest form, which `patcher.dsp` makes public.

Each keeps two channels. Unlike the rest of `nodes.dsp`, these names and arguments can never change.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Buffer, Span, State, kernel
from engine.api.simd import scratch64, splat
from nodes.dsp.delays import ring_buffer
from nodes.dsp.filters import oversampling, sections
from nodes.dsp.filters.one_pole import pole_for_cutoff
from nodes.dsp.filters.pairs import PAIRS_SIZE, from_pairs, to_pairs
from nodes.dsp.layout import RowLayout

MIN_FREQUENCY, MIN_Q = 1e-3, 1e-3
"""At zero or below, a filter would divide by zero or grow without end."""


class Biquad(State):
    """A two-pole filter. Tune it with `set_biquad` before it runs."""

    def __init__(self) -> None:
        super().__init__(float, sections.SECTION_SIZE)


@kernel
def set_biquad(biquad: Span, kind: int, frequency: float, q: float, gain: float, rate: float) -> None:
    """Tunes it, without a click. `gain` is in dB, and only the peak and the shelves use it."""
    sections.tune(biquad, kind, max(frequency, MIN_FREQUENCY), gain, max(q, MIN_Q), rate)


@kernel
def biquad_sample(biquad: Span, channel: int, x: float) -> float:
    """Filters the next sample of channel 0 or 1."""
    return sections.run_sample(biquad, channel, x)


@kernel
def biquad_block(biquad: Span, source: Span, out: Span, frames: int) -> None:
    """Filters a stereo port into another, or into itself. It is several times faster than `biquad_sample`."""
    pairs = scratch64(PAIRS_SIZE)
    to_pairs(source, pairs, frames)
    sections.run(biquad, pairs, frames)
    from_pairs(pairs, out, frames)


_one_pole = RowLayout()
POLE = _one_pole.add()
OUTPUTS = _one_pole.add(2)


class OnePole(State):
    """A low-pass of 6 dB an octave. Its input less its output is a high-pass."""

    def __init__(self) -> None:
        super().__init__(float, _one_pole.size)


@kernel
def set_one_pole(one_pole: Span, cutoff: float, rate: float) -> None:
    """Tunes it to be 3 dB down at `cutoff` Hz."""
    one_pole[POLE] = pole_for_cutoff(max(cutoff, MIN_FREQUENCY), rate)


@kernel
def one_pole_sample(one_pole: Span, channel: int, x: float) -> float:
    """Filters the next sample of channel 0 or 1."""
    outputs = one_pole[OUTPUTS:]
    outputs[channel] = y = (1 - one_pole[POLE]) * x + one_pole[POLE] * outputs[channel]
    return y


class DelayLine(Buffer):
    """A ring buffer. In `prepare`, assign it `delay_memory(...)`."""

    def __init__(self) -> None:
        super().__init__(np.float32, dimensions=2)


def delay_memory(max_delay: float) -> NDArray[Any]:
    """Room for a `DelayLine` of up to this many frames."""
    return ring_buffer.allocate(2, max(max_delay, 1))


@kernel
def delay_write(line: Span, channel: int, now: int, x: float) -> None:
    """Stores the sample for the frame `now`, which is `io.clock + i`. Write every frame, in order."""
    ring_buffer.write(line[channel], now, splat(x, LANES))


@kernel
def delay_read(line: Span, channel: int, now: int, delay: float) -> float:
    """The signal `delay` frames before `now`, by cubic interpolation.

    The least delay is 1 once `now` has been written. Before that, as in a feedback loop, it is 2.
    """
    ring = line[channel]
    clamped = min(max(delay, 1.0), ring_buffer.max_delay(ring))
    whole = math.floor(clamped)
    samples = ring_buffer.read(ring, now - whole - 2)
    return ring_buffer.interpolate_cubic(samples[3], samples[2], samples[1], samples[0], clamped - whole)


_oversampler = RowLayout()
SAMPLES = _oversampler.add(oversampling.OVERSAMPLED_SIZE)
UP = _oversampler.add(oversampling.STATE_SIZE)
DOWN = _oversampler.add(oversampling.STATE_SIZE)
STAGES = _oversampler.add()


class Oversampler(State):
    """The filters and the memory for one trip to a higher rate and back."""

    def __init__(self) -> None:
        super().__init__(np.float32, _oversampler.size)


@kernel
def upsample(oversampler: Span, source: Span, factor: int, frames: int) -> Span:
    """A stereo port at 1, 2, 4 or 8 times the rate, as left, right, left, … Change the samples in place."""
    oversampler[STAGES] = stages = int(factor >= 2) + int(factor >= 4) + int(factor >= 8)
    samples = oversampler[SAMPLES:UP]
    return samples[: oversampling.upsample(source, samples, oversampler[UP:DOWN], stages, frames)]


@kernel
def downsample(oversampler: Span, out: Span, frames: int) -> None:
    """Brings the samples that `upsample` gave back to the patch's rate, in a stereo port."""
    samples = oversampler[SAMPLES:UP]
    oversampling.downsample(samples, samples, oversampler[DOWN:STAGES], int(oversampler[STAGES]), frames)
    oversampling.deinterleave(samples, out, frames)
