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

HALF_LANES = LANES // 2
WIDE_LANES = LANES + HALF_LANES
GATE_LANES = GATES * UNITS
MAX_LSTM_INPUTS, MAX_GATES = 2 * MAX_CHANNELS + UNITS, GATES * MAX_CHANNELS
LARGEST_CELL = 1e6
SIGN = -(1 << 31)
TANH_EDGE = int(np.float32(7 * net.TANH_SCALE).view(np.int32))

Group = tuple[Vec, Vec, Vec, Vec]
"""Some frames of GROUP channels."""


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
def _fine_tanh(x: Vec) -> Vec:
    """tanh to float32's rounding, in few successive steps: an LSTM feeds back both errors and waits."""
    held = min(max(x, -9.0), 9.0)
    s = held * held
    s2 = s * s
    above = 1285957.2957 + 172073.98868 * s + s2 * (4495.1424639 + 26.501829045 * s + 0.0171727462 * s2)
    below = 1285957.3221 + 600726.20147 * s + s2 * (33276.563226 + 422.51293109 * s + s2)
    return held * above / below


@kernel
def _tanh_of_scaled(x: Vec) -> Vec:
    """tanh(x / TANH_SCALE), to 2e-6 of the result: a minimax rational function, held where it reaches 1.

    The multipliers limit a network's speed. The scale spares them a step, by making both polynomials monic,
    and integer comparisons spare them the two of the clamp.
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


@kernel
def _start_sums(samples: Span, biases: Span, addends: Span, lanes: Vec) -> Group:
    return (
        biases[0] + load(samples, addends[0], lanes),
        biases[1] + load(samples, addends[1], lanes),
        biases[2] + load(samples, addends[2], lanes),
        biases[3] + load(samples, addends[3], lanes),
    )


@kernel
def _store_sums(samples: Span, outs: Span, sums: Group) -> None:
    store(samples, outs[0], sums[0])
    store(samples, outs[1], sums[1])
    store(samples, outs[2], sums[2])
    store(samples, outs[3], sums[3])


@kernel
def _convolve_tile(now: Span, weights: Span, inputs: Span, addends: Span, outs: Span, is_wide: bool) -> None:
    """GROUP channels of LANES frames, or of WIDE_LANES. `is_wide` is a constant: the rest compiles away."""
    later = now[LANES * is_wide :]
    a, b, c, d = _start_sums(now, weights, addends, splat(0, LANES))
    e, f, g, h = _start_sums(later, weights, addends, splat(0, HALF_LANES))
    for j in range(len(inputs)):
        x, y, k = load(now, inputs[j], LANES), load(later, inputs[j], HALF_LANES), GROUP * (j + 1)
        # One weight at a time: on AVX2 the sums and the inputs leave only one register.
        a, e = a + weights[k] * x, e + weights[k] * y
        b, f = b + weights[k + 1] * x, f + weights[k + 1] * y
        c, g = c + weights[k + 2] * x, g + weights[k + 2] * y
        d, h = d + weights[k + 3] * x, h + weights[k + 3] * y
    _store_sums(now, outs, (a, b, c, d))
    if is_wide:
        _store_sums(later, outs, (e, f, g, h))


@kernel(inline=False)
def _convolve(samples: Span, cursors: Span, weights: Span, operation: Span, frames: int) -> None:
    outs, addends = _listed(cursors, operation, net.OUT), _listed(cursors, operation, net.ADDEND)
    inputs = _listed(cursors, operation, net.INPUTS)
    # Two wide tiles cover three vectors, with sums enough to keep the multipliers busy through a stall.
    wide_frames = 2 * WIDE_LANES * (frames > 2 * LANES)
    for row in range(0, len(outs), GROUP):
        own = weights[row * (len(inputs) + 1) :]
        for frame in range(0, wide_frames, WIDE_LANES):
            _convolve_tile(samples[frame:], own, inputs, addends[row:], outs[row:], True)
        for frame in range(wide_frames, frames, LANES):
            _convolve_tile(samples[frame:], own, inputs, addends[row:], outs[row:], False)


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
def _sum_gates(weights: Span, inputs: Span) -> Vec:
    """The gates of UNITS units. Two inputs at a time, so that the sums do not wait in turn."""
    even, odd = load(weights, 0, GATE_LANES), splat(0, GATE_LANES)
    for j in range(0, len(inputs), 2):
        even += inputs[j] * load(weights, (j + 1) * GATE_LANES, GATE_LANES)
        odd += inputs[j + 1] * load(weights, (j + 2) * GATE_LANES, GATE_LANES)
    return even + odd


@kernel
def _sum_gates_twice(weights: Span, inputs: Span) -> Vec:
    """The gates of twice UNITS units, which share the loading of each input."""
    following = weights[GATE_LANES * (len(inputs) + 1) :]
    first, second = load(weights, 0, GATE_LANES), load(following, 0, GATE_LANES)
    for j in range(len(inputs)):
        first += inputs[j] * load(weights, (j + 1) * GATE_LANES, GATE_LANES)
        second += inputs[j] * load(following, (j + 1) * GATE_LANES, GATE_LANES)
    return join(first, second)


@kernel
def _update_units(gates: Vec, hidden: Span, cell: Span) -> None:
    """`gates` have been through tanh, and sigmoid(x) = (1 + tanh(x / 2)) / 2."""
    admit, keep = 0.5 + 0.5 * low_half(low_half(gates)), 0.5 + 0.5 * high_half(low_half(gates))
    candidate, emit = low_half(high_half(gates)), 0.5 + 0.5 * high_half(high_half(gates))
    state = keep * load(cell, 0, UNITS) + admit * candidate
    store(cell, 0, min(max(state, -LARGEST_CELL), LARGEST_CELL))  # which also forgets a NaN
    store(hidden, 0, emit * _fine_tanh(state))


@kernel
def _step_lstm(weights: Span, inputs: Span, gates: Span, hidden: Span, cell: Span) -> None:
    """One frame. A small layer stays in registers. A larger one takes short passes, whose turns overlap."""
    if len(gates) == GATE_LANES:
        _update_units(_fine_tanh(_sum_gates(weights, inputs)), hidden, cell)
        return
    paired = len(gates) & -(2 * GATE_LANES)
    for gate in range(0, paired, 2 * GATE_LANES):
        store(gates, gate, _sum_gates_twice(weights[gate * (len(inputs) + 1) :], inputs))
    if paired < len(gates):
        store(gates, paired, _sum_gates(weights[paired * (len(inputs) + 1) :], inputs))
    for gate in range(0, len(gates), GATE_LANES):
        store(gates, gate, _fine_tanh(load(gates, gate, GATE_LANES)))
    for unit in range(0, len(gates) // GATES, UNITS):
        _update_units(load(gates, GATES * unit, GATE_LANES), hidden[unit:], cell[unit:])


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
        _step_lstm(weights, inputs, gates, hidden, state[padded:])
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
