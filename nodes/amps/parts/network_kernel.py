"""Runs a neural network from its tables (see `network_format`), for one audio channel at a time.

Convolutions have time in the vector lanes: GROUP output channels of LANES frames stay in registers while the
weights stream past, so one loop serves every shape. They always cover whole, aligned vectors. A call that
starts inside a vector works out its earlier frames again, with the same result, so the sound does not depend
on how the frames are divided among calls. An LSTM must go frame by frame, and has its units in the lanes.
"""

import numpy as np

from engine import LANES, Buffer, Node, Span, States, Table, Vec, kernel
from engine.api.simd import bits, from_bits, high_half, join, load, low_half, scratch, select, splat, store
from nodes.amps.parts import network_format as net
from nodes.amps.parts.network_format import BLOCK, GATES, GROUP, MAX_CHANNELS, UNITS
from nodes.dsp import fast

GATE_LANES = GATES * UNITS
MAX_LSTM_INPUTS, MAX_GATES = 2 * MAX_CHANNELS + UNITS, GATES * MAX_CHANNELS
LARGEST_CELL = 1e6
SIGN = -(1 << 31)
TANH_EDGE = int(np.float32(7 * net.TANH_SCALE).view(np.int32))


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


@kernel
def _tanh_of_scaled(x: Vec) -> Vec:
    """tanh(x / TANH_SCALE), to 2e-6 of the result: a minimax rational function, held where it reaches 1.

    The multipliers are what limits a network's speed. The scale spares them a step, by making both
    polynomials monic, and integer comparisons spare them the two of the clamp.
    """
    below_top = min(bits(x), TANH_EDGE)
    held = from_bits(select((below_top ^ SIGN) < TANH_EDGE, below_top, TANH_EDGE + SIGN))
    square = held * held
    above = 0.0001143333641 + square * (0.01829188479 + square * (0.4419787819 + square))
    below = 3.1730227e-06 + square * (0.001880869849 + square * (0.1131412477 + square))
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


@kernel(inline=False)
def _convolve(samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    outs, addends = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.ADDEND)
    inputs = _listed(cursors, operation, net.INPUTS)
    for row in range(0, len(outs), GROUP):
        for frame in range(0, frames, LANES):
            now, own = samples[frame:], weights[row * (len(inputs) + 1) :]
            a = own[0] + load(now, addends[row], LANES)
            b = own[1] + load(now, addends[row + 1], LANES)
            c = own[2] + load(now, addends[row + 2], LANES)
            d = own[3] + load(now, addends[row + 3], LANES)
            for j in range(len(inputs)):
                x, k = load(now, inputs[j], LANES), GROUP * (j + 1)
                a += own[k] * x
                b += own[k + 1] * x
                c += own[k + 2] * x
                d += own[k + 3] * x
            store(now, outs[row], a)
            store(now, outs[row + 1], b)
            store(now, outs[row + 2], c)
            store(now, outs[row + 3], d)


@kernel
def _load_rows(samples: Span, first: int, second: int) -> Vec:
    return join(load(samples, first, LANES), load(samples, second, LANES))


@kernel
def _store_rows(samples: Span, cursors: Span, pair: Vec) -> None:
    store(samples, cursors[0], low_half(pair))
    store(samples, cursors[1], high_half(pair))


@kernel(inline=False)
def _map_tanh(samples: Span, cursors: Span, operation: Span, frames: int) -> None:
    """Two rows at a time, since each step of one must wait for the step before."""
    outs, sums = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.SUM)
    addends, inputs = _listed(cursors, operation, net.ADDEND), _listed(cursors, operation, net.INPUTS)
    for row in range(0, len(inputs), 2):
        first, second = inputs[row], inputs[min(row + 1, len(inputs) - 1)]
        for frame in range(0, frames, LANES):
            now = samples[frame:]
            y = _tanh_of_scaled(_load_rows(now, first, second))
            total = y + _load_rows(now, addends[row], addends[row + 1])
            _store_rows(now, outs[row:], y)
            _store_rows(now, sums[row:], total)


@kernel
def _map_rows(kind: int, samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    """Another activation, or a product. A constant `kind` gives a loop of its own, with no branch in it."""
    outs, sums = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.SUM)
    addends, inputs = _listed(cursors, operation, net.ADDEND), _listed(cursors, operation, net.INPUTS)
    channels = operation[net.CHANNELS]
    for frame in range(0, frames, LANES):
        now = samples[frame:]
        for row in range(channels):
            x, addend = load(now, inputs[row], LANES), load(now, addends[row], LANES)
            if kind == net.PIECEWISE:
                own = weights[net.PIECEWISE_WEIGHTS * row :]
                held = min(max(x, own[0]), own[1])
                y = held + (x - held) * select(x < held, splat(own[2], x), splat(own[3], x))
            elif kind == net.MULTIPLY:
                y = addend + x * load(now, inputs[channels + row], LANES)
            else:
                y = _uncommon_activation(kind, x)
            store(now, outs[row], y)
            store(now, sums[row], addend + y)


@kernel
def _sum_gates(weights: Span, inputs: Span, gates: Span) -> None:
    """Two vectors of gates at a time, or else two inputs at a time, so that the sums do not wait in turn."""
    size = GATE_LANES * (len(inputs) + 1)
    paired = len(gates) & -(2 * GATE_LANES)
    for gate in range(0, paired, 2 * GATE_LANES):
        own = weights[gate * (len(inputs) + 1) :]
        first, second = load(own, 0, GATE_LANES), load(own, size, GATE_LANES)
        for j in range(len(inputs)):
            first += inputs[j] * load(own, (j + 1) * GATE_LANES, GATE_LANES)
            second += inputs[j] * load(own, size + (j + 1) * GATE_LANES, GATE_LANES)
        store(gates, gate, join(first, second))
    if paired < len(gates):
        own = weights[paired * (len(inputs) + 1) :]
        first, second = load(own, 0, GATE_LANES), splat(0, GATE_LANES)
        for j in range(0, len(inputs), 2):
            first += inputs[j] * load(own, (j + 1) * GATE_LANES, GATE_LANES)
            second += inputs[j + 1] * load(own, (j + 2) * GATE_LANES, GATE_LANES)
        store(gates, paired, first + second)


@kernel
def _update_cells(gates: Span, hidden: Span, cell: Span) -> None:
    """sigmoid(x) = (1 + tanh(x / 2)) / 2. Short passes let the processor overlap the units."""
    for gate in range(0, len(gates), GATE_LANES):
        store(gates, gate, fast.tanh(load(gates, gate, GATE_LANES)))
    for unit in range(0, len(cell), UNITS):
        own = gates[GATES * unit :]
        admit, keep = 0.5 + 0.5 * load(own, 0, UNITS), 0.5 + 0.5 * load(own, UNITS, UNITS)
        candidate, emit = load(own, 2 * UNITS, UNITS), 0.5 + 0.5 * load(own, 3 * UNITS, UNITS)
        state = keep * load(cell, unit, UNITS) + admit * candidate
        store(cell, unit, min(max(state, -LARGEST_CELL), LARGEST_CELL))  # which also forgets a NaN
        store(hidden, unit, emit * fast.tanh(state))


@kernel(inline=False)
def _run_lstm(samples: Span, cursors: Span, weights: Span, operation: Span, state: Span, frames: int) -> None:
    outs, rows = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.INPUTS)
    units = operation[net.CHANNELS]
    padded = (units + UNITS - 1) & -UNITS
    # The inputs end where the hidden state starts, on a cache line.
    both, gates = scratch(MAX_LSTM_INPUTS), scratch(MAX_GATES)[: GATES * padded]
    inputs, hidden = both[MAX_CHANNELS - len(rows) :][: (len(rows) + units + 1) & -2], both[MAX_CHANNELS:]
    hidden[:padded] = state
    hidden[padded] = 0
    for frame in range(frames):
        for j in range(len(rows)):
            inputs[j] = samples[rows[j] + frame]
        _sum_gates(weights, inputs, gates)
        _update_cells(gates, hidden, state[padded:][:padded])
        for unit in range(units):
            samples[outs[unit] + frame] = hidden[unit]
    state[:padded] = hidden


@kernel(inline=False)
def _run_operations(s: States, channel: int, numbers: tuple[int, int], first: int, end: int) -> None:
    aligned = first & -LANES
    samples, cursors, frames = s.samples[channel][aligned:], s.cursors[channel], end - aligned
    for number in range(numbers[0], numbers[1]):
        operation = s.operations[number]
        kind, weights = operation[net.KIND], s.weights[operation[net.WEIGHTS] :]
        if kind == net.CONVOLVE:
            _convolve(samples, cursors, weights, operation, frames)
        elif kind == net.TANH:
            _map_tanh(samples, cursors, operation, frames)
        elif kind == net.PIECEWISE:
            _map_rows(net.PIECEWISE, samples, cursors, weights, operation, frames)
        elif kind == net.LSTM:
            state = s.cells[channel][operation[net.CELLS] :]
            _run_lstm(s.samples[channel][first:], cursors, weights, operation, state, end - first)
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
