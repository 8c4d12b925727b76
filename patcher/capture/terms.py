"""The signals of which a model is a filtered sum, and their correlations.

They are worked out free of aliasing, unless the effect `aliases`, as a plug-in with no oversampling does.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from patcher.capture.probe import OVERSAMPLING, between_samples

FRAMES_AT_ONCE = 1 << 16
"""It bounds the memory that a correlation takes."""


def soft_limit(u: NDArray[Any], headroom: float) -> NDArray[Any]:
    """Unchanged within ±1, and never more than `headroom` outside, as the volterra node holds it."""
    inside = np.clip(u, -1, 1)
    return inside + headroom * np.tanh((u - inside) / headroom)


def branch_terms(u: NDArray[np.float32], order: int, headroom: float, aliases: bool) -> NDArray[np.float32]:
    """The input of each of a model's branches."""
    fine = soft_limit(u if aliases else between_samples(u, OVERSAMPLING), headroom)
    terms, lower, higher = [_decimate(fine, len(u))], fine * fine * fine, fine * fine
    for _ in range(1, order):
        terms.append(_decimate(higher, len(u)))
        lower, higher = higher, 2 * fine * higher - lower
    return np.array(terms)


def cross_terms(u: NDArray[np.float32], lags: int, aliases: bool) -> NDArray[np.float32]:
    """(u[n] - u[n - lag])² for each lag from 1 up.

    With u² they span the products u[n]·u[n - lag], which for a guitar are all nearly the same signal.
    """
    fine, factor = (u, 1) if aliases else (between_samples(u, 2), 2)
    return np.array(
        [_decimate((fine - np.roll(fine, factor * lag)) ** 2, len(u)) for lag in range(1, lags + 1)]
    )


def as_quadratic_form(lags: NDArray[Any], taps: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The symmetric matrix that equals these weights on cross terms, each delayed by its tap."""
    size = int((taps + lags).max()) + 1
    form = np.zeros((size, size))
    form[taps, taps + lags] = form[taps + lags, taps] = -weights
    return form - np.diag(form.sum(axis=1))


def correlations(first: NDArray[Any], second: NDArray[Any], lags: int) -> NDArray[np.float64]:
    """`[a, b, lag]` is the sum over n of first[a, n]·second[b, n + lag]."""
    sums = np.zeros((lags + 1, len(first), len(second)), complex)
    blocks = max(FRAMES_AT_ONCE // lags, 1)
    for start in range(0, first.shape[1], blocks * lags):
        late = _block_spectra(second, start, blocks + 1, lags)
        early = (late[..., :-1] if first is second else _block_spectra(first, start, blocks, lags)).conj()
        # The next block lies half a transform later, which flips every other bin.
        late[0::2, :, :-1] += late[0::2, :, 1:]
        late[1::2, :, :-1] -= late[1::2, :, 1:]
        sums += early @ late[..., :-1].mT
    return np.fft.irfft(sums.transpose(1, 2, 0))[..., :lags].copy()


def _block_spectra(signals: NDArray[Any], start: int, count: int, length: int) -> NDArray[np.complex128]:
    """`(bins, signals, blocks)`, of blocks padded to twice their length."""
    padded, part = np.zeros((len(signals), count * length)), signals[:, start : start + count * length]
    padded[:, : part.shape[1]] = part
    spectra = np.empty((length + 1, len(signals), count), complex)
    np.fft.rfft(padded.reshape(len(signals), count, length), 2 * length, out=spectra.transpose(1, 2, 0))
    return spectra


def _decimate(fine: NDArray[Any], frames: int) -> NDArray[Any]:
    if len(fine) == frames:
        return fine
    return np.fft.irfft(np.fft.rfft(fine, norm="forward")[: frames // 2 + 1], frames, norm="forward")
