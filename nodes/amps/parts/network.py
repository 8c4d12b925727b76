"""Lays a neural network's operations out in the tables that the kernel runs (see `network_format`).

Every address in the tables is worked out here, so no file can choose one.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES
from engine.system.memory import aligned_zeros
from nodes.amps.parts import network_format as net
from nodes.amps.parts.network_format import BLOCK, GROUP

MAX_SAMPLES = 1 << 21
"""Float32 of history for each audio channel."""


class ModelError(Exception):
    """Why a model cannot be played, as a clause."""


class Operand(NamedTuple):
    """Some channels of a signal, `delay` frames ago."""

    signal: int
    channels: int
    first: int = 0
    delay: int = 0

    def halves(self) -> tuple["Operand", "Operand"]:
        """The first half of the channels, and the second."""
        half = self._replace(channels=self.channels // 2)
        return half, half._replace(first=self.first + half.channels)


# The signals that every network has. ZERO and UNUSED, which is never read, stand in for any width.
ZERO, UNUSED, AUDIO, KNOB = SHARED = [Operand(signal, 1) for signal in range(4)]


class Operation(NamedTuple):
    """One step of a network. `cells` is where an LSTM's state starts."""

    kind: int
    out: Operand
    total: Operand
    addend: Operand
    inputs: list[Operand]
    weights: NDArray[Any]
    cells: int


@dataclass(frozen=True)
class Network:
    """The kernel's tables, and what it takes to play them. Networks that sound the same are equal."""

    digest: bytes
    rate: float
    sample_count: int
    settling_frames: int
    """Frames after which the output no longer depends on an input."""
    has_knob: bool
    operations: NDArray[Any] = field(compare=False)
    cursor_table: NDArray[Any] = field(compare=False)
    guarded: NDArray[Any] = field(compare=False)
    weights: NDArray[Any] = field(compare=False)
    first_cells: NDArray[Any] = field(compare=False)


class _Storage(NamedTuple):
    """Where a signal's rows lie. `start` is that of the first row's ring."""

    start: int
    stride: int
    guard: int
    ring: int

    def cursors(self, operand: Operand, rows: int) -> list[tuple[int, int, int, int]]:
        """Columns of the table of cursors."""
        origin = self.ring * (operand.delay > self.guard) - operand.delay
        limit = self.ring - min(operand.delay, self.guard)
        starts = (self.start + (operand.first + row) * self.stride for row in range(rows))
        return [(start + origin, start + limit, self.ring, self.guard) for start in starts]


def lay_out(
    operations: list[Operation], output: Operand, cells: NDArray[Any], rate: float, settling_frames: int
) -> Network:
    """The network that gives `output`, which one of the operations makes."""
    operations = _needed(operations, output)
    storage, sample_count = _allocate(operations)
    cursors = [storage[each.signal].cursors(each, 1)[0] for each in (AUDIO, KNOB, output)]
    guarded = [(net.AUDIO, net.AUDIO + 1)]
    table, weight_count = [], 0
    for each in operations:
        row = [each.kind, each.out.channels, weight_count, each.cells]
        for operand in each.out, each.total, each.addend:
            row.append(len(cursors))
            cursors += storage[operand.signal].cursors(operand, _round_up(each.out.channels, GROUP))
        for operand, first in (each.out, row[net.OUT]), (each.total, row[net.SUM]):
            if storage[operand.signal].guard:
                guarded.append((first, first + operand.channels))
        row.append(len(cursors))
        for operand in each.inputs:
            cursors += storage[operand.signal].cursors(operand, operand.channels)
        table.append([*row, len(cursors)])
        weight_count += _round_up(each.weights.size, LANES)
    cursors += cursors[:1] * (-len(cursors) % LANES)
    weights = aligned_zeros(weight_count)
    for row, each in zip(table, operations, strict=True):
        weights[row[net.WEIGHTS] :][: each.weights.size] = each.weights.ravel()
    arrays = np.array(table), np.array(cursors).T, np.array(guarded), weights, cells
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
    has_knob = any(KNOB in each.inputs for each in operations)
    return Network(digest, rate, sample_count, settling_frames, has_knob, *arrays)


def _round_up(count: int, step: int) -> int:
    return -(-count // step) * step


def _needed(operations: list[Operation], output: Operand) -> list[Operation]:
    """The operations that the output depends on, without the sums that nothing reads."""
    wanted, kept = {output.signal}, []
    for each in reversed(operations):
        if {each.out.signal, each.total.signal} & wanted:
            kept.append(each if each.total.signal in wanted else each._replace(total=UNUSED))
            wanted |= {operand.signal for operand in (*each.inputs, each.addend)}
    return kept[::-1]


def _allocate(operations: list[Operation]) -> tuple[dict[int, _Storage], int]:
    """Each signal's storage, and the samples that they take in all.

    Signals with no history pass their storage on once they are spent, which keeps it in the cache.
    """
    history: dict[int, int] = defaultdict(int)
    last_use = {}
    for number, each in enumerate(operations):
        for operand in (each.out, each.total, each.addend, *each.inputs):
            history[operand.signal] = max(history[operand.signal], operand.delay)
            last_use[operand.signal] = number
    storage: dict[int, _Storage] = {}
    spare: dict[int, list[_Storage]] = defaultdict(list)
    borrowed_rows: dict[int, int] = {}
    size = 0

    def place(operand: Operand, can_share: bool) -> None:
        nonlocal size
        rows, past = _round_up(operand.channels, GROUP), history[operand.signal]
        if can_share and not past:
            borrowed_rows[operand.signal] = rows
            if spare[rows]:
                storage[operand.signal] = spare[rows].pop()
                return
        guard = min(_round_up(past, LANES), BLOCK)
        ring = BLOCK + (_round_up(past, BLOCK) if past > BLOCK else 0)
        # An odd number of cache lines spreads the rows over the cache's sets.
        stride = (guard + ring) | LANES if past else ring
        storage[operand.signal] = _Storage(
            size + guard, 0 if operand in (ZERO, UNUSED) else stride, guard, ring
        )
        size += rows * stride

    def release(operands: Iterable[Operand], number: int) -> None:
        for operand in operands:
            if operand.signal in borrowed_rows and last_use[operand.signal] == number:
                spare[borrowed_rows.pop(operand.signal)].append(storage[operand.signal])

    for operand in SHARED:
        place(operand, False)
    for number, each in enumerate(operations):
        if each.kind not in (net.CONVOLVE, net.LSTM):  # the others can work in place
            release([each.addend, *each.inputs], number)
        # An LSTM cannot work out earlier frames again, so they must stay.
        place(each.out, each.kind != net.LSTM)
        if each.total != UNUSED:
            place(each.total, True)
        release([each.out, each.addend, *each.inputs], number)
    if size > MAX_SAMPLES:
        raise ModelError(f"its history takes more than the limit of {4 * MAX_SAMPLES >> 20} MB")
    return storage, size
