"""Runs a neural network from its tables (see `network_format`), for one audio channel at a time.

Convolutions have time in the vector lanes: GROUP output channels of LANES frames stay in registers while the
weights stream past, so one loop serves every shape. They always cover whole, aligned vectors. A call that
starts inside a vector works out its earlier frames again, with the same result, so the sound does not depend
on how the frames are divided among calls. An LSTM must go frame by frame, and has its units in the lanes.
"""

import numpy as np

from engine import LANES, Buffer, Node, Span, States, Table, Vec, kernel
from engine.api.simd import high_half, join, load, low_half, select, splat, store
from nodes.amps.parts import network_format as net
from nodes.amps.parts.network_format import BLOCK, GATES, GROUP, UNITS
from nodes.dsp import fast

GATE_LANES = GATES * UNITS
LARGEST_CELL = 1e6

Group = tuple[Vec, Vec, Vec, Vec]
"""LANES frames of GROUP channels."""


class NetworkNode(Node):
    """The arrays that the functions here find in `s`. Buffers have a row for each audio channel."""

    operations = Table(np.int32, 2)
    cursor_table = Table(np.int32, 2)
    guarded = Table(np.int32, 2)
    """For each signal that has a guard, the range of the cursors that write it."""
    weights = Table()
    first_cells = Table()
    samples = Buffer(dimensions=2)
    cursors = Buffer(np.int32, 2)
    cells = Buffer(dimensions=2)
    lstm_inputs = Buffer()


@kernel
def tanh(x: Vec) -> Vec:
    """To 1.3e-6 of the result: a minimax rational function, in two thirds of the steps of `fast.tanh`."""
    held = min(max(x, -7.0), 7.0)
    square = held * held
    above = 6945.031769 + square * (855.7742413 + square * (15.92581518 + square * 0.02775234905))
    below = 6945.038928 + square * (3170.733551 + square * (146.8998883 + square))
    return held * above / below


@kernel
def _uncommon_activation(kind: int, x: Vec) -> Vec:
    size = abs(x)
    if kind == net.HARDSWISH:
        return x * min(max(x + 3, 0.0), 6.0) * (1 / 6)
    if kind == net.SOFTSIGN:
        return x / (1 + size)
    if kind == net.FAST_TANH:  # a model that names this approximation was trained with it
        above = 2.45550750702956 * (1 + size) + (0.893229853513558 + 0.821226666969744 * size) * x * x
        below = 2.44506634652299 + (2.44506634652299 + x * x) * size * (1 + 0.814642734961073 * size)
        return x * above / below
    sigmoid = 1 / (1 + fast.exp2(x * (-1 / fast.LN2)))
    return x * sigmoid if kind == net.SILU else sigmoid


@kernel
def block_of(s: States, channel: int, cursor: int) -> Span:
    """The present block of AUDIO, KNOB or OUTPUT."""
    return s.samples[channel][s.cursors[channel, cursor] :]


@kernel
def _listed(cursors: Span, operation: Span, column: int) -> Span:
    return cursors[operation[column] : operation[column + 1]]


@kernel
def _add_products(sums: Group, samples: Span, inputs: Span, weights: Span) -> Group:
    a, b, c, d = sums
    for j in range(len(inputs)):
        x, k = load(samples, inputs[j], LANES), GROUP * (j + 1)
        a += weights[k] * x
        b += weights[k + 1] * x
        c += weights[k + 2] * x
        d += weights[k + 3] * x
    return a, b, c, d


@kernel
def _biases(weights: Span) -> Group:
    return (
        splat(weights[0], LANES),
        splat(weights[1], LANES),
        splat(weights[2], LANES),
        splat(weights[3], LANES),
    )


@kernel
def _add_rows(group: Group, samples: Span, rows: Span) -> Group:
    return (
        group[0] + load(samples, rows[0], LANES),
        group[1] + load(samples, rows[1], LANES),
        group[2] + load(samples, rows[2], LANES),
        group[3] + load(samples, rows[3], LANES),
    )


@kernel
def _store_rows(group: Group, samples: Span, rows: Span) -> None:
    store(samples, rows[0], group[0])
    store(samples, rows[1], group[1])
    store(samples, rows[2], group[2])
    store(samples, rows[3], group[3])


@kernel(inline=False)
def _convolve(samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    outs, addends = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.ADDEND)
    inputs = _listed(cursors, operation, net.INPUTS)
    for row in range(0, len(outs), GROUP):
        own = weights[row * (len(inputs) + 1) :]
        for frame in range(0, frames, LANES):
            now = samples[frame:]
            sums = _add_products(_biases(own), now, inputs, own)
            _store_rows(_add_rows(sums, now, addends[row:]), now, outs[row:])


@kernel(inline=False)
def _convolve_tanh(samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    outs, addends = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.ADDEND)
    totals, inputs = _listed(cursors, operation, net.SUM), _listed(cursors, operation, net.INPUTS)
    for row in range(0, len(outs), GROUP):
        own = weights[row * (len(inputs) + 1) :]
        for frame in range(0, frames, LANES):
            now = samples[frame:]
            a, b, c, d = _add_products(_biases(own), now, inputs, own)
            first, second = tanh(join(a, b)), tanh(join(c, d))
            shaped = low_half(first), high_half(first), low_half(second), high_half(second)
            _store_rows(shaped, now, outs[row:])
            _store_rows(_add_rows(shaped, now, addends[row:]), now, totals[row:])


@kernel
def _map_rows(kind: int, samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    """An activation or a product. A constant `kind` gives a loop of its own, with no branch in it."""
    outs, sums = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.SUM)
    addends, inputs = _listed(cursors, operation, net.ADDEND), _listed(cursors, operation, net.INPUTS)
    channels = operation[net.CHANNELS]
    for frame in range(0, frames, LANES):
        now = samples[frame:]
        for row in range(channels):
            x, addend = load(now, inputs[row], LANES), load(now, addends[row], LANES)
            if kind == net.TANH:
                y = tanh(x)
            elif kind == net.PIECEWISE:
                own = weights[net.PIECEWISE_WEIGHTS * row :]
                held = min(max(x, own[0]), own[1])
                y = held + (x - held) * select(x < held, splat(own[2], x), splat(own[3], x))
            elif kind == net.MULTIPLY:
                y = addend + x * load(now, inputs[channels + row], LANES)
            else:
                y = _uncommon_activation(kind, x)
            store(now, outs[row], y)
            store(now, sums[row], addend + y)


@kernel(inline=False)
def _step_lstm(weights: Span, inputs: Span, hidden: Span, cell: Span) -> None:
    """One frame. `inputs` is the layer's input and then its last hidden state, an even number in all."""
    for unit in range(0, len(hidden), UNITS):
        own = weights[unit * GATES * (len(inputs) + 1) :]
        even, odd = load(own, 0, GATE_LANES), splat(0, GATE_LANES)
        for j in range(0, len(inputs), 2):
            even += inputs[j] * load(own, (j + 1) * GATE_LANES, GATE_LANES)
            odd += inputs[j + 1] * load(own, (j + 2) * GATE_LANES, GATE_LANES)
        # sigmoid(x) = (1 + tanh(x / 2)) / 2. Feedback multiplies errors, so this takes the finer tanh.
        gates = fast.tanh(even + odd)
        admit, keep = 0.5 + 0.5 * low_half(low_half(gates)), 0.5 + 0.5 * high_half(low_half(gates))
        candidate, emit = low_half(high_half(gates)), 0.5 + 0.5 * high_half(high_half(gates))
        state = keep * load(cell, unit, UNITS) + admit * candidate
        store(cell, unit, min(max(state, -LARGEST_CELL), LARGEST_CELL))  # which also forgets a NaN
        store(hidden, unit, emit * fast.tanh(state))


@kernel
def _run_lstm(s: States, channel: int, operation: Span, first: int, end: int) -> None:
    samples, cursors, units = s.samples[channel], s.cursors[channel], operation[net.CHANNELS]
    outs, rows = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.INPUTS)
    padded = (units + UNITS - 1) & -UNITS
    state, inputs = s.cells[channel][operation[net.CELLS] :], s.lstm_inputs[: (len(rows) + units + 1) & -2]
    for frame in range(first, end):
        for j in range(len(rows)):
            inputs[j] = samples[rows[j] + frame]
        for unit in range(0, padded, UNITS):
            store(s.lstm_inputs, len(rows) + unit, load(state, unit, UNITS))
        _step_lstm(s.weights[operation[net.WEIGHTS] :], inputs, state[:padded], state[padded:])
        for unit in range(units):
            samples[outs[unit] + frame] = state[unit]


@kernel(inline=False)
def _run_operations(s: States, channel: int, numbers: tuple[int, int], first: int, end: int) -> None:
    aligned = first & -LANES
    samples, cursors, frames = s.samples[channel][aligned:], s.cursors[channel], end - aligned
    for number in range(numbers[0], numbers[1]):
        operation = s.operations[number]
        kind, weights = operation[net.KIND], s.weights[operation[net.WEIGHTS] :]
        if kind == net.CONVOLVE:
            _convolve(samples, cursors, weights, operation, frames)
        elif kind == net.CONVOLVE_TANH:
            _convolve_tanh(samples, cursors, weights, operation, frames)
        elif kind == net.PIECEWISE:
            _map_rows(net.PIECEWISE, samples, cursors, weights, operation, frames)
        elif kind == net.LSTM:
            _run_lstm(s, channel, operation, first, end)
        else:
            _map_rows(kind, samples, cursors, weights, operation, frames)


@kernel
def run(s: States, channel: int, first: int, end: int) -> None:
    """Works out some frames of the present block, once AUDIO and KNOB hold them."""
    _run_operations(s, channel, (0, s.operations.shape[0]), first, end)


@kernel
def advance(s: States, channel: int) -> None:
    """Moves on to the next block."""
    samples, cursors, table = s.samples[channel], s.cursors[channel], s.cursor_table
    for i in range(0, len(cursors), LANES):
        moved = load(cursors, i, LANES) + BLOCK
        has_wrapped = moved >= load(table[net.LIMIT], i, LANES)
        store(cursors, i, select(has_wrapped, moved - load(table[net.RING], i, LANES), moved))
    for signal in range(s.guarded.shape[0]):
        first, end = s.guarded[signal, 0], s.guarded[signal, 1]
        if cursors[first] == table[net.ORIGIN, first]:
            ring = table[net.RING, first]
            for i in range(-table[net.GUARD, first], 0, LANES):
                for row in range(first, end):
                    store(samples, cursors[row] + i, load(samples, cursors[row] + ring + i, LANES))


@kernel
def prime(s: States, channel: int, knob: float) -> None:
    """Leaves cleared buffers as endless silence would. All signals are then constant: one frame will do."""
    samples, cursors, table = s.samples[channel], s.cursors[channel], s.cursor_table
    cursors[:] = table[net.ORIGIN]
    s.cells[channel][:] = s.first_cells
    block_of(s, channel, net.KNOB)[0] = knob
    for number in range(s.operations.shape[0]):
        _run_operations(s, channel, (number, number + 1), 0, 1)
        for row in range(s.operations[number, net.OUT], s.operations[number, net.ADDEND]):
            start = cursors[row]
            samples[start - table[net.GUARD, row] : start + table[net.RING, row]] = samples[start]
