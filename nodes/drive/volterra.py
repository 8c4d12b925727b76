"""Plays a Volterra series.

    in → drive ─┬─ clean filter ──────────────────────────────────────────────────┬─ level → mix → out
                └─ input filter → u ─┬─ upsample → limit → branch k → downsample → kernel k ─┤
                                     └─ limit → Σ weight·(axis filter)² → downsample ────────┘

A full series of order 7 would need more coefficients than any recording could fit. So only its diagonal is
long, which makes it a parallel Hammerstein model: each branch is a polynomial of u, followed by a filter. The
cross terms are kept for the second order alone, with a short memory. `VolterraModel` defines the branches.

Algorithm: A parallel Hammerstein model with Chebyshev branches, and a full second-order kernel run on its
eigenvectors. It is oversampled with polyphase windowed-sinc filters.

Source: Charly Finn Schubertrügmer, Programming Audio Plugins, 2023, section 2.6, for the series as an effect.
The model's structure is Patcher's own.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import (
    LANES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Buffer,
    Choice,
    File,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    States,
    Table,
    Toggle,
    Vec,
    kernel,
)
from engine.api.simd import load, scratch, splat, store
from nodes.drive.parts.volterra_model import VolterraModel, linear_model, read_model
from nodes.dsp import fast
from nodes.dsp.convolution import partitioned
from nodes.dsp.convolution.partitioned import Route, block_offset
from nodes.dsp.filters import fir, sinc
from nodes.dsp.filters.fir import BLOCK

UP_DELAY, DOWN_DELAY = sinc.HALF_WIDTH, sinc.HALF_WIDTH - 1
OVERSAMPLED_HZ_PER_FACTOR = 64_000
"""A stream that is faster than this is already partly oversampled."""

MAX_INPUT = 1000
MIN_EIGENVALUE_RATIO = 1e-6

BRANCHES = FILTERED = 2
"""Where the branches begin among the convolution's inputs, and the filtered input among its outputs."""


class Volterra(partitioned.ConvolutionNode):
    """Plays a pedal, plug-in or patch that was captured with `patcher capture`.

    The model is a Volterra series: an input filter, then the signal's powers up to the 15th, each through its
    own long filter, and products of the signal with its recent past. It suits preamps, tape, overdrive,
    equalizers and cabinets. Input beyond the range of the series is held at its edge, so it never blows up.

    A model plays at any sample rate, up to 2 ms late. With no file, the sound passes through.
    """

    synonyms = ("capture", "profile", "clone", "model", "amp", "preamp", "hammerstein")
    picture = Picture.TRANSFER

    in_ = AudioIn()
    out = AudioOut()
    file = File(".npz", help="A model made by `patcher capture`")
    drive = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Level going into the model")
    level = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Level coming out of it")
    mix = Param(1, range=(0, 1), pace=SIGNAL, main=True, help="From the dry sound to the model alone")
    oversample = Choice(1, 2, 4, 8, default=4, help="Higher keeps the harmonics from aliasing, for more CPU")
    invert = Toggle(
        help="Flips the model's polarity, so that one which inverts can be mixed with the dry sound"
    )

    dry = Buffer(dimensions=2)
    driven = Buffer(dimensions=2)
    limited = Buffer(dimensions=2)
    branches = Buffer(dimensions=2)
    squares = Buffer(dimensions=2)
    up_taps = Table(dimensions=2)
    down_taps = Table(dimensions=2)
    axes = Table(dimensions=3)
    axis_weights = Table()
    axes_down_taps = Table(dimensions=2)
    headroom = Table()
    dry_delay = Table(np.int64)
    polarity = Table()

    def prepare(self) -> None:
        if self.file:
            model = read_model(self.file)
        else:
            model = linear_model(self.sample_rate, np.ones(1))
            self.notice = "No model is loaded, so the sound passes through. Make one with 'patcher capture'."
        phases, step = self.oversample, model.rate / self.sample_rate
        while phases > 1 and phases * self.sample_rate > self.oversample * OVERSAMPLED_HZ_PER_FACTOR:
            phases //= 2
        lead = self._prepare_filters(model, step)
        self._prepare_quadratic(model, step, lead + UP_DELAY, min(phases, 2))
        phases *= len(model.kernels) > 0
        self.up_taps, self.down_taps = _design_upsampler(phases), _design_downsampler(phases)
        reach = max(self.latency, self.axes.shape[2], self.up_taps.shape[1])
        self.dry = self.driven = self.limited = fir.allocate_histories(2, reach)
        self.branches = fir.allocate_histories(2 * phases * len(model.kernels), 2 * sinc.HALF_WIDTH)
        self.headroom, self.dry_delay = np.array([model.headroom]), np.array([self.latency])
        self.polarity = np.array([-1 if self.invert else 1])
        longest = max(len(model.clean), len(model.input_filter) + model.kernels.shape[1])
        self.tail_seconds = longest / model.rate + (self.latency + reach + BLOCK) / self.sample_rate

    def _prepare_filters(self, model: VolterraModel, step: float) -> int:
        """Sets up the long filters and the latency, and returns the kernels' lead at the stream's rate."""
        kernels, lead = _resample(model.kernels, model.lead, step)
        (clean,), _ = _resample(model.clean[None], model.lead, step)
        is_only_gain = len(model.input_filter) == 1
        (input_filter,), input_lead = _resample(model.input_filter[None], 0, 1 if is_only_gain else step)
        has_series, order = bool(model.kernels.size or model.quadratic.size), len(kernels)
        self.latency = lead + has_series * (input_lead + UP_DELAY + DOWN_DELAY)
        rows = [*kernels, input_filter, np.pad(clean, (self.latency - lead, 0))]
        filters = np.zeros((len(rows), max(map(len, rows))), np.float32)
        for padded, row in zip(filters, rows, strict=True):
            padded[: len(row)] = row
        routes = []
        for side in range(2):
            routes += [Route(BRANCHES + side * order + k, side, k) for k in range(order)]
            routes += [Route(side, FILTERED + side, order), Route(side, side, order + 1)]
        self.convolve_with(filters, routes)
        return lead

    def _prepare_quadratic(self, model: VolterraModel, step: float, delay: int, phases: int) -> None:
        """On its principal axes, the quadratic form is a sum of squared filters, which suit any rate."""
        weights, axes = np.linalg.eigh((model.quadratic + model.quadratic.T) / 2)
        kept = np.abs(weights) > MIN_EIGENVALUE_RATIO * np.abs(weights).max(initial=0)
        phases = phases if kept.any() else 0
        taps = [
            _resample_at_delay(axes.T[kept], model.lead, step, delay, phase / phases)
            for phase in range(phases)
        ]
        self.axes = fir.pack_taps(np.array(taps) if phases else np.zeros((0, 0, 0)))
        self.axis_weights, self.axes_down_taps = weights[kept], _design_downsampler(phases)
        self.squares = fir.allocate_histories(2 * phases, 2 * sinc.HALF_WIDTH)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        wet, done = scratch(BLOCK), 0
        while done < io.frames:
            count = partitioned.frames_to_boundary(s, io.frames - done)
            for channel in range(2):
                wet[:] = 0
                _take_input(s, channel, io.in_[channel][done:], p.drive[done:], count)
                _feed_branches(s, channel, count)
                _add_quadratic(s, channel, count, wet)
                partitioned.add_convolved(s, channel, count, wet)
                dry = fir.seek(s.dry[channel], block_offset(s) - s.dry_delay[0])
                out = io.out[channel][done:]
                partitioned.mix_block(dry, wet, s.polarity[0], p.level[done:], p.mix[done:], out, count)
            partitioned.advance(s, count)
            if block_offset(s) == 0:
                fir.shift_histories(s.dry)
                fir.shift_histories(s.driven)
                fir.shift_histories(s.limited)
                fir.shift_histories(s.branches)
                fir.shift_histories(s.squares)
            done += count


def _resample(filters: NDArray[Any], lead: int, step: float) -> tuple[NDArray[Any], int]:
    """Filters with `lead` taps before time zero, at a rate `step` times slower, and their lead there."""
    if step == 1:
        return filters, lead
    delay = math.ceil((lead + sinc.ringing_taps(step)) / step)
    return _resample_at_delay(filters, lead, step, delay), delay


def _resample_at_delay(
    filters: NDArray[Any], lead: int, step: float, delay: int, sooner: float = 0
) -> NDArray[Any]:
    """A model's filters at the stream's rate, with their time zero at the tap `delay - sooner`."""
    length = delay + math.ceil((max(filters.shape[1] - lead, 1) + sinc.ringing_taps(step)) / step)
    return sinc.resample_response(filters, step, lead - (delay - sooner) * step, length)


def _design_upsampler(phases: int) -> NDArray[Any]:
    """For each phase, the filter that finds the signal that far between two samples."""
    times = np.arange(2 * sinc.HALF_WIDTH) - UP_DELAY + np.linspace(0, 1, phases, endpoint=False)[:, None]
    return fir.pack_taps(sinc.windowed_sinc(times))


def _design_downsampler(phases: int) -> NDArray[Any]:
    """Each phase's part of the low-pass that leads back to the stream's rate."""
    times = np.arange(2 * sinc.HALF_WIDTH) - DOWN_DELAY - np.linspace(0, 1, phases, endpoint=False)[:, None]
    return fir.pack_taps(sinc.windowed_sinc(times) / max(phases, 1))


@kernel
def _count_branches(s: States) -> int:
    return s.head_taps.shape[0] - 2


@kernel
def _soft_limit(u: Vec, headroom: float) -> Vec:
    """Unchanged within ±1, and never more than `headroom` outside."""
    inside = min(max(u, -1.0), 1.0)
    return inside + headroom * fast.tanh((u - inside) * (1 / headroom))


@kernel
def _take_input(s: States, channel: int, samples: Span, drive: Span, count: int) -> None:
    dry = fir.seek(s.dry[channel], block_offset(s))
    driven = fir.seek(s.driven[channel], block_offset(s))
    limited = fir.seek(s.limited[channel], block_offset(s))
    unfiltered, filtered = partitioned.input_block(s, channel), scratch(BLOCK)
    dry[:count] = samples
    for i in range(0, count, LANES):
        u = load(dry, i, LANES) * fast.from_db(load(drive, i, LANES))
        store(unfiltered, i, min(max(u, -MAX_INPUT), MAX_INPUT))
    filtered[:] = 0
    partitioned.add_convolved(s, FILTERED + channel, count, filtered)
    for i in range(0, count, LANES):
        u = load(filtered, i, LANES)
        store(driven, i, u)
        store(limited, i, _soft_limit(u, s.headroom[0]))


@kernel
def _feed_branches(s: States, channel: int, count: int) -> None:
    """Works out every branch at each phase between the samples, and brings it back to the stream's rate."""
    phases, order, offset = s.up_taps.shape[0], _count_branches(s), block_offset(s)
    driven, sums = s.driven[channel], scratch(BLOCK)
    for phase in range(phases):
        first = (channel * phases + phase) * order
        sums[:] = 0
        fir.add_filtered(driven, offset, count, s.up_taps[phase], sums)
        for i in range(0, count, LANES):
            u = _soft_limit(load(sums, i, LANES), s.headroom[0])
            store(fir.seek(s.branches[first], offset), i, u)
            lower, chebyshev = u, splat(1, LANES)
            for k in range(1, order):
                store(fir.seek(s.branches[first + k], offset), i, u * u * chebyshev)
                lower, chebyshev = chebyshev, 2 * u * chebyshev - lower
    for k in range(order):
        sums[:] = 0
        for phase in range(phases):
            branch = s.branches[(channel * phases + phase) * order + k]
            fir.add_filtered(branch, offset, count, s.down_taps[phase], sums)
        partitioned.input_block(s, BRANCHES + channel * order + k)[:count] = sums


@kernel
def _add_quadratic(s: States, channel: int, count: int, out: Span) -> None:
    phases, offset, along = s.axes.shape[0], block_offset(s), scratch(BLOCK)
    for phase in range(phases):
        line = s.squares[channel * phases + phase]
        squares = fir.seek(line, offset)
        squares[:BLOCK] = 0
        for axis in range(len(s.axis_weights)):
            along[:] = 0
            fir.add_filtered(s.limited[channel], offset, count, s.axes[phase, axis], along)
            for i in range(0, count, LANES):
                x = load(along, i, LANES)
                store(squares, i, load(squares, i, LANES) + s.axis_weights[axis] * x * x)
        fir.add_filtered(line, offset, count, s.axes_down_taps[phase], out)
