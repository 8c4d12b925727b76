"""A Fourier transform for fast convolution, cut into passes so that its work can be spread over time.

Two blocks of real samples are packed as one complex block, `older + i·newer`, and evaluated as a polynomial
at the roots of x^size = i. A product of two such spectra is a convolution whose imaginary part has no
wrap-around, which is all that overlap-save needs: no bit reversal, and no step to untangle real signals.

Complex arrays are float32 in chunks: a vector of real parts, then a vector of imaginary parts.

The transform is radix-2 and in place. Each level splits every group of points in half. While the halves are
longer than a vector, a level is one pass and needs no shuffle. The last five levels are one pass, in
registers, where two vectors exchange lanes until each point lies opposite its partner. They are not put back.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, Vec, kernel
from engine.api.simd import load, shuffle, store

CHUNK = 2 * LANES
LANE_BITS = LANES.bit_length() - 1
LAST_LEVELS = LANE_BITS + 1


def pass_count(size: int) -> int:
    """Passes in a transform of `size` points, a power of two from 2·CHUNK up."""
    return size.bit_length() - LAST_LEVELS


def twiddles(size: int) -> NDArray[np.float32]:
    """The factors of the last pass, in chunks; then one unused pair, and a pair for each earlier group."""
    early = pass_count(size) - 1
    last = [
        np.exp(0.5j * _angles(early + level))[points[:, 0] >> LAST_LEVELS - level]
        for level, points in enumerate(_follow_exchanges(size))
    ]
    groups = np.exp(0.5j * np.concatenate([[0], *map(_angles, range(early))]))
    pairs = np.resize(groups, max(len(groups), LANES)).astype(np.complex64).view(np.float32)
    return np.concatenate([_split_into_chunks(np.stack(last, axis=1).ravel()).ravel(), pairs])


def spectra(blocks: NDArray[Any]) -> NDArray[np.float32]:
    """Real `(..., size)` blocks as `(..., chunks, CHUNK)`, scaled so that the inverse passes need not be."""
    size = blocks.shape[-1]
    twisted = blocks * np.exp(0.5j * np.pi * np.arange(size) / size)
    angles = _angles(size.bit_length() - 1)[_follow_exchanges(size)[-1].ravel()]
    return _split_into_chunks(
        np.fft.ifft(twisted)[..., np.rint(angles * size / (2 * np.pi) - 0.25).astype(int)]
    )


def _follow_exchanges(size: int) -> list[NDArray[np.int64]]:
    """For each level of the last pass, the point that is in each lane, as `(pairs of chunks, 2, LANES)`."""
    levels = [np.arange(size).reshape(-1, 2, LANES)]
    for level in range(1, LAST_LEVELS):
        runs = levels[-1].reshape(len(levels[0]), 2, -1, 2, LANES >> level)
        levels.append(runs.swapaxes(1, 3).reshape(levels[0].shape))
    return levels


@functools.cache
def _angles(levels: int) -> NDArray[np.float64]:
    """Each level splits x^n - r into x^(n/2) - √r and x^(n/2) + √r. These are the angles of every r."""
    if levels == 0:
        return np.array([np.pi / 2])
    return (_angles(levels - 1)[:, None] / 2 + [0, np.pi]).ravel()


def _split_into_chunks(values: NDArray[Any]) -> NDArray[np.float32]:
    rows = values.reshape(*values.shape[:-1], -1, LANES)
    return np.concatenate([rows.real, rows.imag], axis=-1, dtype=np.float32)


@kernel
def load_chunk(span: Span, index: int) -> tuple[Vec, Vec]:
    return load(span, index, LANES), load(span, index + LANES, LANES)


@kernel
def store_chunk(span: Span, index: int, real: Vec, imaginary: Vec) -> None:
    store(span, index, real)
    store(span, index + LANES, imaginary)


@kernel
def _exchange(a: Vec, b: Vec, level: int) -> tuple[Vec, Vec]:
    """Swaps the odd runs of `LANES >> level` lanes in `a` with the even ones in `b`. Twice undoes it."""
    if level == 1:
        return (
            shuffle(a, b, 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23),
            shuffle(a, b, 8, 9, 10, 11, 12, 13, 14, 15, 24, 25, 26, 27, 28, 29, 30, 31),
        )
    if level == 2:
        return (
            shuffle(a, b, 0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27),
            shuffle(a, b, 4, 5, 6, 7, 20, 21, 22, 23, 12, 13, 14, 15, 28, 29, 30, 31),
        )
    if level == 3:
        return (
            shuffle(a, b, 0, 1, 16, 17, 4, 5, 20, 21, 8, 9, 24, 25, 12, 13, 28, 29),
            shuffle(a, b, 2, 3, 18, 19, 6, 7, 22, 23, 10, 11, 26, 27, 14, 15, 30, 31),
        )
    return (
        shuffle(a, b, 0, 16, 2, 18, 4, 20, 6, 22, 8, 24, 10, 26, 12, 28, 14, 30),
        shuffle(a, b, 1, 17, 3, 19, 5, 21, 7, 23, 9, 25, 11, 27, 13, 29, 15, 31),
    )


@kernel
def _exchange_complex(a: Any, b: Any, level: int) -> Any:
    (a_re, b_re), (a_im, b_im) = _exchange(a[0], b[0], level), _exchange(a[1], b[1], level)
    return (a_re, a_im), (b_re, b_im)


@kernel
def _split(a: Any, b: Any, w: Any) -> Any:
    """The butterfly a ± w·b, on (real, imaginary) pairs."""
    re, im = a[0] + b[0] * w[0] - b[1] * w[1], a[1] + b[0] * w[1] + b[1] * w[0]
    return (re, im), (2 * a[0] - re, 2 * a[1] - im)


@kernel
def _merge(a: Any, b: Any, w: Any) -> Any:
    """Undoes `_split`, but for a factor of two."""
    re, im = a[0] - b[0], a[1] - b[1]
    return (a[0] + b[0], a[1] + b[1]), (re * w[0] + im * w[1], im * w[0] - re * w[1])


@kernel
def _store_pair(data: Span, first: int, second: int, pair: Any) -> None:
    store_chunk(data, first, pair[0][0], pair[0][1])
    store_chunk(data, second, pair[1][0], pair[1][1])


@kernel
def _run_early_pass(data: Span, size: int, level: int, factors: Span, is_inverse: bool) -> None:
    half, pairs = size >> level, factors[LAST_LEVELS * size + (2 << level) :]
    for group in range(1 << level):
        w = pairs[2 * group], pairs[2 * group + 1]
        for i in range(2 * group * half, (2 * group + 1) * half, CHUNK):
            a, b = load_chunk(data, i), load_chunk(data, i + half)
            _store_pair(data, i, i + half, _merge(a, b, w) if is_inverse else _split(a, b, w))


@kernel
def _split_lanes(pair: Any, factors: Span, level: int) -> Any:
    a, b = _exchange_complex(pair[0], pair[1], level)
    return _split(a, b, load_chunk(factors, level * CHUNK))


@kernel
def _merge_lanes(pair: Any, factors: Span, level: int) -> Any:
    a, b = _merge(pair[0], pair[1], load_chunk(factors, level * CHUNK))
    return _exchange_complex(a, b, level)


@kernel
def forward_pass(data: Span, size: int, number: int, factors: Span) -> None:
    """One pass, in place. `factors` is `twiddles(size)`."""
    if size >> number > CHUNK:
        _run_early_pass(data, size, number, factors, False)
        return
    for i in range(0, 2 * size, 2 * CHUNK):
        w = factors[LAST_LEVELS * (i >> 1) :]
        pair = _split(load_chunk(data, i), load_chunk(data, i + CHUNK), load_chunk(w, 0))
        pair = _split_lanes(_split_lanes(pair, w, 1), w, 2)
        _store_pair(data, i, i + CHUNK, _split_lanes(_split_lanes(pair, w, 3), w, 4))


@kernel
def inverse_pass(data: Span, size: int, number: int, factors: Span) -> None:
    """Undoes `forward_pass`, but for a factor of two for each level."""
    if size >> number > CHUNK:
        _run_early_pass(data, size, number, factors, True)
        return
    for i in range(0, 2 * size, 2 * CHUNK):
        w = factors[LAST_LEVELS * (i >> 1) :]
        pair = _merge_lanes(_merge_lanes((load_chunk(data, i), load_chunk(data, i + CHUNK)), w, 4), w, 3)
        a, b = _merge_lanes(_merge_lanes(pair, w, 2), w, 1)
        _store_pair(data, i, i + CHUNK, _merge(a, b, load_chunk(w, 0)))
