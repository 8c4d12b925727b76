"""Builds a neural network operation by operation, checking its shapes and its limits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nodes.amps.parts import network_format as net
from nodes.amps.parts.network import SHARED, UNUSED, ZERO, ModelError, Network, Operand, Operation, lay_out
from nodes.amps.parts.network_format import GATES, GROUP, UNITS

MAX_WORK = 250_000
"""Multiply-adds for each frame at 48 kHz, which is 18 standard WaveNets."""
MAX_OPERATIONS = 2048
MAX_RECEPTIVE_FIELD = 1 << 16
ACTIVATION_WORK = 16
"""What an activation costs for each channel, in multiply-adds."""
LSTM_SETTLING_SECONDS = 1


class Filter(NamedTuple):
    """A causal convolution: `weights[out, in, tap]`, oldest tap first, and `bias[out]`."""

    weights: NDArray[Any]
    bias: NDArray[Any]
    dilation: int = 1


class Activation(NamedTuple):
    """A kind of operation. PIECEWISE has its weights for each channel, or one set for all."""

    kind: int
    weights: Sequence[Sequence[float]] = ()


def _pad(array: NDArray[Any], axis: int, step: int) -> NDArray[Any]:
    shape = list(array.shape)
    shape[axis] = -shape[axis] % step
    return np.concatenate([array, np.zeros(shape)], axis)


def _require_channels(operand: Operand, channels: int) -> None:
    if operand != ZERO and operand.channels != channels:
        raise ModelError(f"its layers do not fit together: {operand.channels} channels meet {channels}")


class NetworkBuilder:
    """Each method adds an operation and returns its result. The limits are checked as the network grows."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._operations: list[Operation] = []
        self._reach = [0] * len(SHARED)
        """For each signal, how far into the past of the input it depends."""
        self._cells: list[float] = []
        self._work = 0
        self._widenings: dict[Operand, tuple[NDArray[Any], Operand]] = {}
        """Signals that are only a matrix times a narrower signal."""

    def convolve(self, *parts: tuple[Filter, Operand], addend: Operand = ZERO) -> Operand:
        """The sum of some filtered signals and `addend`."""
        channels, inputs, columns = len(parts[0][0].bias), [], []
        for (weights, _, dilation), source in parts:
            _require_channels(source, weights.shape[1])
            if source in self._widenings:  # as in a WaveNet's first layer: filter the one channel, not all
                gains, source = self._widenings[source]
                weights = np.einsum("omt,mi->oit", weights, gains)
            taps = weights.shape[2]
            inputs += [source._replace(delay=(taps - 1 - tap) * dilation) for tap in range(taps)]
            columns.append(weights.transpose(0, 2, 1).reshape(channels, -1))
        bias = np.sum([each.bias for each, _ in parts], axis=0)
        matrix = _pad(np.column_stack([bias, *columns]), 0, GROUP)
        grouped = matrix.reshape(-1, GROUP, matrix.shape[1]).transpose(0, 2, 1)
        out = self._add(net.CONVOLVE, channels, inputs, grouped, addend).out
        if len(inputs) == 1 and inputs[0].channels < channels and addend == ZERO and not bias.any():
            self._widenings[out] = columns[0], inputs[0]
        return out

    def scale(self, source: Operand, factor: float, addend: Operand = ZERO) -> Operand:
        """`factor × source + addend`."""
        last = self._operations[-1] if self._operations else None
        if last and (last.kind, last.out, last.addend) == (net.CONVOLVE, source, ZERO):
            # Scale its weights instead. The original is left out later, unless something else reads it.
            self._work -= last.weights.size
            return self._add(net.CONVOLVE, source.channels, last.inputs, factor * last.weights, addend).out
        gains = Filter(factor * np.eye(source.channels)[:, :, None], np.zeros(source.channels))
        return self.convolve((gains, source), addend=addend)

    def multiply(self, first: Operand, second: Operand, addend: Operand = ZERO) -> Operand:
        """`first × second + addend`."""
        _require_channels(second, first.channels)
        return self._add(net.MULTIPLY, first.channels, [first, second], np.zeros(0), addend).out

    def activate(self, activation: Activation, source: Operand) -> Operand:
        """A function of each sample."""
        return self.activate_and_add(activation, source, ZERO)[0]

    def activate_and_add(
        self, activation: Activation, source: Operand, addend: Operand
    ) -> tuple[Operand, Operand]:
        """A function of each sample, and that plus `addend`."""
        kind, weights = activation.kind, np.array(activation.weights)
        if kind == net.PIECEWISE:
            if len(weights) not in (1, source.channels):
                raise ModelError(f"an activation has {len(weights)} slopes for {source.channels} channels")
            weights = np.broadcast_to(weights, (source.channels, net.PIECEWISE_WEIGHTS))
        if kind == net.TANH:
            source = self.scale(source, net.TANH_SCALE)
        operation = self._add(kind, source.channels, [source], weights, addend, has_total=True)
        return operation.out, operation.total

    def lstm(
        self, inputs: list[Operand], weights: NDArray[Any], bias: NDArray[Any], state: NDArray[Any]
    ) -> Operand:
        """One layer. `weights[gate × unit, input + unit]` is as in PyTorch, and `state` is `[h, c]`."""
        units = state.shape[1]
        if weights.shape != (GATES * units, sum(each.channels for each in inputs) + units):
            raise ModelError("an LSTM layer does not fit its input")
        columns = np.column_stack([bias, _pad(weights, 1, 2)]).reshape(GATES, units, -1)
        halved = _pad(columns * np.reshape([0.5, 0.5, 1, 0.5], (GATES, 1, 1)), 1, UNITS)
        grouped = halved.reshape(GATES, -1, UNITS, halved.shape[2]).transpose(1, 3, 0, 2)
        out = self._add(net.LSTM, units, inputs, grouped, ZERO).out
        self._cells += _pad(state, 1, UNITS).ravel().tolist()
        return out

    def _add(
        self,
        kind: int,
        channels: int,
        inputs: list[Operand],
        weights: NDArray[Any],
        addend: Operand,
        has_total: bool = False,
    ) -> Operation:
        _require_channels(addend, channels)
        self._work += weights.size if kind in (net.CONVOLVE, net.LSTM) else ACTIVATION_WORK * channels
        reach = max(self._reach[each.signal] + each.delay for each in (*inputs, addend))
        if self._work * max(self._rate / 48000, 1) > MAX_WORK:
            raise ModelError(f"it needs more than the limit of {MAX_WORK:,} multiply-adds a frame at 48 kHz")
        if reach > MAX_RECEPTIVE_FIELD:
            raise ModelError(f"its receptive field is over the limit of {MAX_RECEPTIVE_FIELD:,} frames")
        if len(self._operations) == MAX_OPERATIONS:
            raise ModelError(f"it has more than the limit of {MAX_OPERATIONS:,} operations")
        out = self._new_signal(channels, reach)
        total = self._new_signal(channels, reach) if has_total else UNUSED
        self._operations.append(Operation(kind, out, total, addend, inputs, weights, len(self._cells)))
        return self._operations[-1]

    def _new_signal(self, channels: int, reach: int) -> Operand:
        self._reach.append(reach)
        return Operand(len(self._reach) - 1, channels)

    def finish(self, output: Operand) -> Network:
        """The network that gives this result of an operation."""
        if output.channels != 1:
            raise ModelError(f"it has {output.channels} output channels, and only 1 is supported")
        settling = self._reach[output.signal] + 1
        if self._cells:
            settling += round(LSTM_SETTLING_SECONDS * self._rate)
        return lay_out(self._operations, output, np.array(self._cells, np.float32), self._rate, settling)
