"""A Fourier transform for fast convolution, cut into passes so that its work can be spread over time.

Two blocks of real samples are packed as one complex block, `older + i·newer`, and evaluated as a polynomial
at the roots of x^size = i. A product of two such spectra is a convolution whose imaginary part has no
wrap-around, which is all that overlap-save needs: no bit reversal, and no step to untangle real signals.

Complex arrays are float32 in chunks: a vector of real parts, then a vector of imaginary parts.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, Vec, kernel
from engine.api.simd import evens, high_half, interleave, join, load, low_half, odds, store

CHUNK = 2 * LANES


def pass_count(size: int) -> int:
    """Passes in a transform of `size` points, a power of two from CHUNK up."""
    return size.bit_length() - 1


def twiddle_start(number: int) -> int:
    """Where one pass's factors begin in `twiddles`."""
    return sum(twiddle_length(earlier) for earlier in range(number))


def twiddle_length(number: int) -> int:
    """Floats after which one pass's factors repeat."""
    return max(2 << number, CHUNK)


def twiddles(size: int) -> NDArray[np.float32]:
    """The factors of every pass. Those of a smaller transform are the first of a larger one's."""
    factors = (np.exp(0.5j * _angles(number)) for number in range(pass_count(size)))
    return np.concatenate([_chunked(np.resize(each, max(len(each), LANES))).ravel() for each in factors])


def spectra(blocks: NDArray[Any]) -> NDArray[np.float32]:
    """Real `(..., size)` blocks as `(..., chunks, CHUNK)`, scaled so that the inverse passes need not be."""
    size = blocks.shape[-1]
    twisted = blocks * np.exp(0.5j * np.pi * np.arange(size) / size)
    order = np.rint(_angles(pass_count(size)) * size / (2 * np.pi) - 0.25).astype(int)
    return _chunked(np.fft.ifft(twisted)[..., order])


@functools.cache
def _angles(passes: int) -> NDArray[np.float64]:
    """Each pass splits x^n - r into x^(n/2) - √r and x^(n/2) + √r. These are the angles of every r."""
    if passes == 0:
        return np.array([np.pi / 2])
    return (_angles(passes - 1)[:, None] / 2 + [0, np.pi]).ravel()


def _chunked(values: NDArray[Any]) -> NDArray[np.float32]:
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
def forward_pass(source: Span, target: Span, size: int, factors: Span) -> None:
    """Combines the two halves of `source` into neighbours in `target`. Every pass has this one shape."""
    for i in range(0, size, CHUNK):
        a_re, a_im = load_chunk(source, i)
        b_re, b_im = load_chunk(source, size + i)
        w_re, w_im = load_chunk(factors, i & (len(factors) - 1))
        rotated_re, rotated_im = b_re * w_re - b_im * w_im, b_re * w_im + b_im * w_re
        real = interleave(a_re + rotated_re, a_re - rotated_re)
        imaginary = interleave(a_im + rotated_im, a_im - rotated_im)
        store_chunk(target, 2 * i, low_half(real), low_half(imaginary))
        store_chunk(target, 2 * i + CHUNK, high_half(real), high_half(imaginary))


@kernel
def inverse_pass(source: Span, target: Span, size: int, factors: Span) -> None:
    """Undoes `forward_pass`, but for a factor of two."""
    for i in range(0, size, CHUNK):
        first_re, first_im = load_chunk(source, 2 * i)
        second_re, second_im = load_chunk(source, 2 * i + CHUNK)
        real, imaginary = join(first_re, second_re), join(first_im, second_im)
        w_re, w_im = load_chunk(factors, i & (len(factors) - 1))
        difference_re, difference_im = evens(real) - odds(real), evens(imaginary) - odds(imaginary)
        store_chunk(target, i, evens(real) + odds(real), evens(imaginary) + odds(imaginary))
        store_chunk(
            target,
            size + i,
            difference_re * w_re + difference_im * w_im,
            difference_im * w_re - difference_re * w_im,
        )
