"""Direct-form FIR filters, y[n] = Σ h[k]·x[n − k], on segments that never cross a multiple of BLOCK frames.

A history is a linear buffer: a signal's past, then the BLOCK frames being filled, then BLOCK more that
vectors may run into. Unlike a ring buffer it never wraps, so every tap is one contiguous load.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, kernel
from engine.api.simd import load, splat, store, total

BLOCK = 4 * LANES
MAX_DOT_PRODUCT_FRAMES = 6
"""Up to here it is quicker to put taps in the lanes than frames."""


def round_up_to_lanes(count: int) -> int:
    """A count rounded up to a multiple of LANES."""
    return -(-count // LANES) * LANES


def pack_taps(responses: NDArray[Any]) -> NDArray[np.float32]:
    """Impulse responses along the last axis as `add_filtered` takes them: padded, and oldest first."""
    taps = np.zeros((*responses.shape[:-1], round_up_to_lanes(responses.shape[-1])), np.float32)
    taps[..., taps.shape[-1] - responses.shape[-1] :] = responses[..., ::-1]
    return taps


def allocate_histories(count: int, past: int) -> NDArray[np.float32]:
    """Silent histories that each hold `past` frames."""
    return np.zeros((count, round_up_to_lanes(past) + 2 * BLOCK), np.float32)


@kernel
def seek(history: Span, offset: int) -> Span:
    """A history from the frame `offset` of the current block on. A negative offset reaches into its past."""
    return history[len(history) - 2 * BLOCK + offset :]


@kernel
def shift_histories(histories: Span) -> None:
    """Moves every history's full block into its past."""
    for row in range(histories.shape[0]):
        history = histories[row]
        for i in range(0, len(history) - 2 * BLOCK, LANES):
            store(history, i, load(history, i + BLOCK, LANES))


@kernel(inline=False)
def add_filtered(history: Span, offset: int, count: int, taps: Span, out: Span) -> None:
    """Filters `count` frames of a history from `offset` on, and adds them to `out`, which is BLOCK long."""
    signal = seek(history, offset + 1 - len(taps))
    a = b = c = d = splat(0, LANES)
    if count <= MAX_DOT_PRODUCT_FRAMES:
        for i in range(count):
            products = a
            for j in range(0, len(taps), LANES):
                products += load(taps, j, LANES) * load(signal, i + j, LANES)
            out[i] += total(products)
        return
    for j in range(len(taps)):
        tap = taps[j]
        a += tap * load(signal, j, LANES)
        b += tap * load(signal, j + LANES, LANES)
        c += tap * load(signal, j + 2 * LANES, LANES)
        d += tap * load(signal, j + 3 * LANES, LANES)
    store(out, 0, load(out, 0, LANES) + a)
    store(out, LANES, load(out, LANES, LANES) + b)
    store(out, 2 * LANES, load(out, 2 * LANES, LANES) + c)
    store(out, 3 * LANES, load(out, 3 * LANES, LANES) + d)
