"""Sixteen one-pole low-passes side by side, which damp the delay lines of a reverberator.

    y[n] = (1 − a)·x[n] + a·y[n − 1]

Each filter has a row of successive samples. Four frames of all the rows are transposed, so that a vector
holds one frame of every filter and the recursion is a single multiply-add, and are then transposed back. That
is quicker than a prefix scan of each row.
"""

from typing import Any

from engine import LANES, Span, Vec, kernel
from engine.api.simd import high_half, join, load, low_half, shuffle, store

FILTERS = LANES
QUAD = 4


@kernel
def _load_quads(rows: Span, row: int, frame: int) -> Vec:
    """Four frames of every fourth row."""
    low = join(load(rows[row], frame, QUAD), load(rows[row + QUAD], frame, QUAD))
    return join(low, join(load(rows[row + 2 * QUAD], frame, QUAD), load(rows[row + 3 * QUAD], frame, QUAD)))


@kernel
def _store_quads(rows: Span, row: int, frame: int, quads: Vec) -> None:
    store(rows[row], frame, low_half(low_half(quads)))
    store(rows[row + QUAD], frame, high_half(low_half(quads)))
    store(rows[row + 2 * QUAD], frame, low_half(high_half(quads)))
    store(rows[row + 3 * QUAD], frame, high_half(high_half(quads)))


@kernel
def _interleave_quads(a: Vec, b: Vec) -> tuple[Vec, Vec]:
    return (
        shuffle(a, b, 0, 16, 1, 17, 4, 20, 5, 21, 8, 24, 9, 25, 12, 28, 13, 29),
        shuffle(a, b, 2, 18, 3, 19, 6, 22, 7, 23, 10, 26, 11, 27, 14, 30, 15, 31),
    )


@kernel
def _transpose_quads(a: Vec, b: Vec, c: Vec, d: Vec) -> Any:
    """Transposes each of the four 4 × 4 matrices that lie side by side."""
    (a, c), (b, d) = _interleave_quads(a, c), _interleave_quads(b, d)
    return _interleave_quads(a, b) + _interleave_quads(c, d)


@kernel
def low_pass(rows: Span, count: int, poles: Vec, states: Span) -> None:
    """Filters the first `count` frames of float32 `(FILTERS, LANES)` in place, with unity gain at DC."""
    gains = 1 - poles
    last = load(states, 0, FILTERS) / gains
    for frame in range(0, count, QUAD):
        a, b, c, d = _transpose_quads(
            _load_quads(rows, 0, frame),
            _load_quads(rows, 1, frame),
            _load_quads(rows, 2, frame),
            _load_quads(rows, 3, frame),
        )
        a += poles * last
        b += poles * a
        c += poles * b
        last = d + poles * c
        for row, quads in enumerate(_transpose_quads(gains * a, gains * b, gains * c, gains * last)):
            _store_quads(rows, row, frame, quads)
    store(states, 0, gains * last)
    if count % QUAD:
        for row in range(FILTERS):
            states[row] = rows[row, count - 1]
