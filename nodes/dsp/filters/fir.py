"""Direct FIR filters, for signals that are cut into runs which never cross a multiple of RUN frames.

A *line* holds a signal's past, then the RUN frames being filled, then RUN more that vectors may stray into.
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
    """Silent lines that each remember `past` frames."""
    return np.zeros((count, round_up_to_lanes(past) + 2 * BLOCK), np.float32)


@kernel
def seek(line: Span, offset: int) -> Span:
    """A line from the frame `offset` of the current RUN on; a negative offset reaches into its past."""
    return line[len(line) - 2 * BLOCK + offset :]


@kernel
def shift_histories(lines: Span) -> None:
    """Moves every line's full RUN into its past."""
    for row in range(lines.shape[0]):
        line = lines[row]
        for i in range(0, len(line) - 2 * BLOCK, LANES):
            store(line, i, load(line, i + BLOCK, LANES))


@kernel(inline=False)
def add_filtered(line: Span, offset: int, count: int, taps: Span, out: Span) -> None:
    """Filters `count` frames of a line from `offset` on, and adds them to `out`, which is RUN long."""
    signal = seek(line, offset + 1 - len(taps))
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
