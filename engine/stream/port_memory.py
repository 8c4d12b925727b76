"""Shares memory among ports: each has a place from the group that writes it to the last that reads it."""

import numpy as np
from numpy.typing import NDArray

from engine.api.events import EVENT_SLOTS
from engine.api.sizes import ROW

SIGNAL_BYTES = 2 * ROW * 4
NOTES_BYTES = -(-EVENT_SLOTS * 8 // SIGNAL_BYTES) * SIGNAL_BYTES

Integers = NDArray[np.int64]


def place_ports(first: Integers, last: Integers, is_notes: NDArray[np.bool_]) -> tuple[Integers, int]:
    """Each port's offset, given its first and last group, and the bytes in all. Offset 0 stays silent."""
    offsets, size = np.zeros(len(first), np.int64), SIGNAL_BYTES
    for chosen, width in ((~is_notes, SIGNAL_BYTES), (is_notes, NOTES_BYTES)):
        places, count = _assign(first[chosen], last[chosen])
        offsets[chosen] = size + width * np.array(places, np.int64)
        size += width * count
    return offsets, size


def _assign(first: Integers, last: Integers) -> tuple[list[int], int]:
    """Linear-scan allocation. The place last freed is taken first, since it is still in the cache."""
    ports = len(first)
    places, count = [0] * ports, 0
    free: list[int] = []
    # A port takes its place before its first group runs, and frees it after its last has.
    for event in np.argsort(np.concatenate([2 * first, 2 * last + 1]), kind="stable").tolist():
        if event >= ports:
            free.append(places[event - ports])
        elif free:
            places[event] = free.pop()
        else:
            places[event], count = count, count + 1
    return places, count
