"""Finds the filter that an effect has ahead of its distortion, as most pedals do.

Filters on the input's powers cannot stand in for it. The effect is taken to be a filter, a curve and another
filter, beside a clean path. The first filter and the curve are found by Levenberg-Marquardt; at each step,
the two later filters are solved for exactly, at each frequency of a short-time spectrum.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nodes.dsp.filters.minimum_phase import minimum_phase_log

FRAMES, WINDOW, TAPS = 1 << 17, 2048, 4096
HIGHEST_HZ = 10_000
KNOTS, WARP_HZ = 32, 30
"""The filter's gain in dB is a smooth curve through knots a third of an octave apart, from WARP_HZ up."""

SHARPNESSES = 2 ** np.arange(7, dtype=np.float32)[:, None]
"""The curve is a sum of tanh and tanh² at these gains, which reach from mild to hard clipping."""

STIFFNESS, PULL_TO_FLAT = 0.02, 2e-4
"""What a bend in the gain, and the gain itself, must earn, in nepers of residual per squared neper."""

MAX_STEPS, MIN_PROGRESS = 30, 0.01
FIRST_DAMPING, MAX_DAMPING = 1e-2, 1e3
NEGLIGIBLE_TAIL = 1e-9


class _Guess(NamedTuple):
    gains: NDArray[Any]
    weights: NDArray[Any]
    spectrum: NDArray[Any]
    """Of the filtered input, which `saturated` holds at each sharpness."""
    saturated: NDArray[Any]
    bent: NDArray[Any]
    span: NDArray[Any]
    """`(bins, windows, 4)`: orthonormal columns for all that the later filters can make."""
    later: NDArray[Any]
    """The gain of the filter after the curve."""
    error: NDArray[Any]
    cost: float


class Front(NamedTuple):
    """What was found: a minimum-phase impulse response, and the curve behind it."""

    input_filter: NDArray[Any]
    filtered: NDArray[Any]
    bent: NDArray[Any]
    """Samples going into the curve, and coming out of it."""
    unexplained: float
    """The fraction of the response that is left over."""


def find_front(played: NDArray[Any], heard: NDArray[Any], rate: float) -> Front:
    """From the first FRAMES of a loud signal and of the effect's answer."""
    search = _FilterSearch(played, heard, rate)
    mild = np.zeros((2, len(SHARPNESSES)))
    mild[:, 2] = 1, 0.3
    guess, damping = search.guess(np.zeros(KNOTS), mild.ravel()), FIRST_DAMPING
    for _ in range(MAX_STEPS):
        before = guess.cost
        guess, damping = search.improved(guess, damping)
        if before - guess.cost < MIN_PROGRESS:
            break
    taps = np.fft.irfft(np.exp(guess.gains @ search.shapes))[:TAPS]
    taps *= np.sin(np.pi / 2 * np.minimum(np.linspace(2, 0, len(taps)), 1)) ** 2
    tail = np.cumsum(taps[::-1] ** 2)[::-1]
    unexplained, scale = _energy(guess.error) / _energy(search.heard), np.abs(played).max()
    return Front(
        taps[tail > NEGLIGIBLE_TAIL * tail[0]], scale * np.fft.irfft(guess.spectrum), guess.bent, unexplained
    )


def _energy(spectra: NDArray[Any]) -> float:
    return float(np.vdot(spectra, spectra).real)


class _FilterSearch:
    def __init__(self, played: NDArray[Any], heard: NDArray[Any], rate: float) -> None:
        frames = min(FRAMES, 1 << len(played).bit_length() - 1)
        played, heard = ((each / np.abs(each).max()).astype(np.float32)[:frames] for each in (played, heard))
        self._size = min(WINDOW, frames // 16)
        self._bins = round(self._size * min(HIGHEST_HZ / rate, 0.4))
        angles = np.linspace(0, 2 * np.pi, self._size, endpoint=False, dtype=np.float32)
        # With the window's slope beside it, a filter's group delay is allowed for as well as its gain.
        self._window, self._slope = 1 - np.cos(angles), np.sin(angles)
        self._input, self.heard = np.fft.rfft(played), self._short_time(heard, self._window)
        self._clean = [self._short_time(played, each) for each in (self._window, self._slope)]
        places = np.log1p(np.fft.rfftfreq(frames, 1 / rate) / WARP_HZ)
        bumps = np.exp(-((places / places[-1] * (KNOTS - 1) - np.arange(KNOTS)[:, None]) ** 2))
        self.shapes = minimum_phase_log(bumps / bumps.sum(axis=0)).astype(np.complex64)
        bends = np.diff(np.eye(KNOTS), 2, axis=0)
        self._penalty = STIFFNESS * bends.T @ bends + PULL_TO_FLAT * np.eye(KNOTS)

    def _short_time(self, signals: NDArray[Any], window: NDArray[Any]) -> NDArray[Any]:
        """`(bins, windows, signals)`. The first windows, into which the filter wraps round, are left out."""
        views = np.lib.stride_tricks.sliding_window_view(np.atleast_2d(signals), self._size, axis=1)
        spectra = np.fft.rfft(views[:, 2 * self._size :: self._size // 2] * window, norm="ortho")
        return np.ascontiguousarray(spectra[..., 2 : self._bins].T)

    def guess(self, gains: NDArray[Any], weights: NDArray[Any]) -> _Guess:
        spectrum = self._input * np.exp(np.float32(gains) @ self.shapes)
        filtered = np.fft.irfft(spectrum)
        saturated = np.tanh(SHARPNESSES * filtered)
        bent = np.float32(weights) @ np.concatenate([saturated, saturated**2])
        columns = [*self._clean, *(self._short_time(bent, each) for each in (self._slope, self._window))]
        span, triangle = np.linalg.qr(np.concatenate(columns, axis=2))
        fractions = span.conj().mT @ self.heard
        error = self.heard - span @ fractions
        cost = np.log(_energy(error)) + gains @ self._penalty @ gains
        return _Guess(
            gains,
            weights,
            spectrum,
            saturated,
            bent,
            span,
            fractions[:, -1] / triangle[:, -1, -1:],
            error,
            cost,
        )

    def improved(self, guess: _Guess, damping: float) -> tuple[_Guess, float]:
        """A better guess if there is one nearby, and the damping to go on with."""
        curvature, downhill = self._linearise(guess)
        scales = np.diag(np.repeat([1.0, 1 / np.sum(guess.weights**2)], [KNOTS, len(guess.weights)]))
        while damping < MAX_DAMPING:
            step = np.linalg.solve(curvature + damping * scales, downhill)
            rival = self.guess(guess.gains + step[:KNOTS], guess.weights + step[KNOTS:])
            if rival.cost < guess.cost:
                return rival, damping / 5
            damping *= 8
        return guess, damping

    def _linearise(self, guess: _Guess) -> tuple[NDArray[Any], NDArray[Any]]:
        saturated, (odd, even) = guess.saturated, np.float32(guess.weights).reshape(2, -1, 1)
        slope = np.sum(SHARPNESSES * (1 - saturated**2) * (odd + 2 * even * saturated), axis=0)
        changes = np.concatenate(
            [slope * np.fft.irfft(guess.spectrum * self.shapes), saturated, saturated**2]
        )
        columns = self._short_time(changes, self._window) * guess.later[:, None]
        columns -= guess.span @ (guess.span.conj().mT @ columns)
        flat = columns.reshape(-1, len(changes)).astype(complex)
        energy, adjoint = _energy(guess.error), flat.conj().T
        curvature, downhill = (adjoint @ flat).real / energy, (adjoint @ guess.error.ravel()).real / energy
        curvature[:KNOTS, :KNOTS] += self._penalty
        downhill[:KNOTS] -= self._penalty @ guess.gains
        return curvature, downhill
