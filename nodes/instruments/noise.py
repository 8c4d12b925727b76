"""White, pink and brown noise.

Algorithm: A counter-based hash of the node's seed and the frame gives uniform white noise. Eight parallel
one-pole lowpasses tilt it, with weights fitted to the slope by iterated least squares at each sample rate.

Source: Standard practice.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from engine import (
    LANES,
    SIGNAL,
    AudioOut,
    Choice,
    Node,
    Param,
    Params,
    Ports,
    State,
    States,
    Table,
    kernel,
)
from engine.api.simd import load, scratch, splat, store, total
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.noise import white

SLOPES = {"white": 0.0, "pink": 0.5, "brown": 1.0}
"""Amplitude falls as this power of frequency."""
FLAT_BELOW = 15.0
BANDWIDTH = 24_000
"""Faster sample rates get no more, so that the audible level and the measured one both stay the same."""
BAND_TAPS, BAND_BETA = 33, 4.0
POLES = 8
FIT_POINTS, FIT_ROUNDS, POWER_POINTS = 200, 20, 4000
UNIFORM_POWER = 1 / 3
WORK_SIZE = ROW + BAND_TAPS

Design = tuple[NDArray[np.float64], NDArray[np.float64]]


@functools.cache
def _design(slope: float, rate: float) -> Design:
    """Taps that limit the band; poles and weights of parallel one-poles that tilt it, to an RMS of 1."""
    taps = np.ones(1)
    if rate > 2 * BANDWIDTH:
        times = np.arange(BAND_TAPS) - BAND_TAPS // 2
        taps = np.sinc(2 * BANDWIDTH / rate * times) * np.kaiser(BAND_TAPS, BAND_BETA)
    top = min(rate / 2, BANDWIDTH)
    poles = np.append(np.exp(-2 * np.pi * np.geomspace(FLAT_BELOW, top / 2, POLES - 1) / rate), 0)

    def responses(frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        return (1 - poles) / (1 - poles * np.exp(-2j * np.pi * frequencies[:, None] / rate))

    # Only the magnitude matters, so each round of the fit aims for the phase that the last one had.
    frequencies = np.geomspace(FLAT_BELOW / 4, top, FIT_POINTS)
    relative = responses(frequencies) * np.hypot(frequencies / FLAT_BELOW, 1)[:, None] ** slope
    target = np.ones(FIT_POINTS, complex)
    for _ in range(FIT_ROUNDS):
        weights = np.linalg.lstsq(
            np.vstack([relative.real, relative.imag]), np.append(target.real, target.imag)
        )[0]
        target = np.exp(1j * np.angle(relative @ weights))

    frequencies = np.append(0, np.geomspace(1, rate / 2, POWER_POINTS))
    gains = responses(frequencies) @ weights * np.polyval(taps, np.exp(2j * np.pi * frequencies / rate))
    power = UNIFORM_POWER * np.trapezoid(np.abs(gains) ** 2, frequencies) / (rate / 2)
    return taps, np.array([poles, weights * (1 - poles) / np.sqrt(power)])


class Noise(Node):
    """Hiss, from bright to rumbling: for wind, drums, plucking a comb, or measuring a patch.

    White has equal energy in every hertz, pink in every octave, and brown falls by 6 dB an octave. Each node
    has noise of its own, the same on every run; merge two for stereo.
    """

    synonyms = ("hiss", "white", "pink", "brown", "random", "wind", "generator")

    out = AudioOut(channels=1)
    color = Choice(*SLOPES, main=True, help="How the energy is spread")
    level = Param(-20, range=(-96, 0), unit="dB", pace=SIGNAL, main=True, help="The RMS level")
    amplitude = Param(1, range=(0, 1), pace=SIGNAL, help="Scales the level. With an envelope, it is a drum")
    taps = Table(np.float32)
    tilt = Table(np.float64, dimensions=2)
    filters = State(float, POLES)

    def prepare(self) -> None:
        self.taps, self.tilt = _design(SLOPES[self.color], self.sample_rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        raw = scratch(WORK_SIZE)
        for i in range(io.frames + len(s.taps) - 1):
            raw[i] = white(io.seed, io.clock + i)
        for i in range(0, io.frames, LANES):
            limited = splat(0, LANES)
            for tap in range(len(s.taps)):
                limited += s.taps[tap] * load(raw, i + tap, LANES)
            store(io.out, i, limited)

        poles, weights, filters = (
            load(s.tilt[0], 0, POLES),
            load(s.tilt[1], 0, POLES),
            load(s.filters, 0, POLES),
        )
        for i in range(io.frames):
            filters = poles * filters + weights * io.out[i]
            io.out[i] = total(filters)
        store(s.filters, 0, filters)
        for i in range(0, io.frames, LANES):
            level = fast.from_db(load(p.level, i, LANES)) * load(p.amplitude, i, LANES)
            store(io.out, i, load(io.out, i, LANES) * level)
