"""Plays a neural network that was trained on an amp or a pedal.

    in → drive → to the model's rate → network → DC blocker, makeup gain → to the stream's rate → level → out

Algorithm: A feedforward WaveNet (dilated causal convolutions with residual and skip connections) or an LSTM,
between polyphase windowed-sinc resamplers.

Source: Wright, Damskägg, Juvela and Välimäki, "Real-Time Guitar Amplifier Emulation with Deep Learning",
2020. The .nam format is that of Steven Atkinson's Neural Amp Modeler.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import (
    LANES,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Buffer,
    File,
    Param,
    Params,
    PatchError,
    Picture,
    Ports,
    Setting,
    Span,
    State,
    States,
    Table,
    Toggle,
    kernel,
)
from engine.api.simd import load, select, store
from engine.api.sizes import SILENCE
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream.stream import Stream
from nodes.amps.parts import network_format, network_kernel, rate_conversion
from nodes.amps.parts.loudness import guitar_probe, weighted_level
from nodes.amps.parts.model_file import read_model
from nodes.amps.parts.network import AUDIO, Network
from nodes.amps.parts.network_builder import NetworkBuilder
from nodes.amps.parts.network_format import BLOCK
from nodes.dsp import fast

FARTHEST_INPUT = 1000
MAX_MAKEUP = 1000
"""`normalize` adds at most 60 dB, so that a model which says nothing stays finite."""
DC_CUTOFF_HZ = 5
LSTM_PRIMING_SECONDS = 0.5
STEREO_HOLD_SECONDS = 1
"""How long after the networks have come to agree that the DC blockers do too."""

# The items of `constants`. A pole of 0 leaves the DC in.
MAKEUP, DC_POLE, SETTLING_FRAMES, HAS_KNOB = range(4)
# The items of each channel's `counters`: its place in the network's block, and its frames of silence.
OFFSET, QUIET = range(2)
# The items of each channel's `recent`: the network's last output, its DC, and the knob.
OUTPUT, DC, KNOB = range(3)


class NeuralAmp(network_kernel.NetworkNode):
    """Plays a neural capture of an amp or pedal: a Neural Amp Modeler .nam file, or a GuitarML .json.

    A capture of an amp alone needs a `convolver` after it, as its cabinet. Models play at any sample rate,
    under 1 ms late where it is not their own. A stereo input takes twice the CPU. With no file, the sound
    passes through.
    """

    synonyms = (
        "nam",
        "neural amp modeler",
        "capture",
        "profile",
        "amp",
        "guitarml",
        "proteus",
        "wavenet",
        "lstm",
    )
    picture = Picture.LEVELS

    in_ = AudioIn()
    out = AudioOut()
    file = File(".nam", ".json", help="A Neural Amp Modeler or GuitarML model")
    drive = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Level going into the model")
    level = Param(0, range=(-24, 24), unit="dB", pace=SIGNAL, main=True, help="Level coming out of it")
    knob = Param(0.5, range=(0, 1), pace=SIGNAL, help="The captured knob of a GuitarML model that has one")
    normalize = Toggle(
        True, help="Keeps a guitar about as loud as it went in, with no DC; off, the model as it is"
    )
    size = Setting(1, range=(0, 1), help="In a file with several sizes, such as A2, lower takes less CPU")

    to_model = Table(dimensions=2)
    from_model = Table(dimensions=2)
    constants = Table(np.float64)
    driven = Buffer(dimensions=2)
    model_inputs = Buffer(dimensions=2)
    model_outputs = Buffer(dimensions=2)
    counters = State(int, (2, 2))
    recent = State(float, (2, 3))
    stereo_frames = State(int)
    """For how much longer the right channel needs a network of its own."""

    def prepare(self) -> None:
        if not self.file:
            builder = NetworkBuilder(self.sample_rate)
            self.load_network(builder.finish(builder.scale(AUDIO, 1)))
            self.notice = "No model is loaded, so the sound passes through. Choose a .nam file."
            return
        network, self.caption, needs_cabinet = read_model(self.file, self.size)
        self.load_network(network, _measure_makeup(network) if self.normalize else None)
        if network.first_cells.size:
            self.first_cells = _settle_cells(network, self.knob * network.has_knob)
        if needs_cabinet:
            self.notice = (
                "This is a capture of an amp alone. It needs a cabinet after it, unless the patch has one."
            )

    def load_network(self, network: Network, makeup: float | None = None) -> None:
        """Assigns every array. With a `makeup` gain, DC is blocked too."""
        self.operations, self.cursor_table = network.operations, network.cursor_table
        self.guarded, self.weights, self.first_cells = network.guarded, network.weights, network.first_cells
        self.samples = np.zeros((2, network.sample_count), np.float32)
        self.cursors = np.zeros((2, network.cursor_table.shape[1]))
        self.cells = np.zeros((2, len(network.first_cells)))

        self.to_model, self.from_model, self.latency = rate_conversion.design(self.sample_rate, network.rate)
        model_frames = MAX_FRAMES * len(self.to_model) // len(self.from_model) + 1
        self.driven = np.zeros((2, self.to_model.shape[1] + MAX_FRAMES + LANES))
        self.model_inputs = np.zeros((2, model_frames))
        self.model_outputs = np.zeros((2, self.from_model.shape[1] + model_frames))

        pole = math.exp(-2 * math.pi * DC_CUTOFF_HZ / network.rate) if makeup else 0
        self.constants = np.array([makeup or 1, pole, network.settling_frames, network.has_knob])
        self.tail_seconds = network.settling_frames / network.rate + (1 / DC_CUTOFF_HZ if makeup else 0)
        self.state_key = object()  # one model's history means nothing to another, so each starts afresh

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        # As if it had heard only silence, so that there is no thump.
        network_kernel.prime(s, 0, p.knob[0])
        rest = network_kernel.block_of(s, 0, network_format.OUTPUT)[0]
        s.recent[0, OUTPUT], s.recent[0, DC], s.recent[0, KNOB] = rest, rest, p.knob[0]
        s.model_outputs[0][:] = 0 if s.constants[DC_POLE] else rest

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        differences = 0
        for i in range(io.frames):
            differences += io.in_[0, i] != io.in_[1, i]
        if differences:
            if s.stereo_frames <= 0:
                _copy_left_to_right(s)
            s.stereo_frames = s.constants[SETTLING_FRAMES] * s.from_model.shape[0] / s.to_model.shape[0]
            s.stereo_frames += io.frames + STEREO_HOLD_SECONDS * io.rate
        for channel in range(2 if s.stereo_frames > 0 else 1):
            _process_channel(io, p, s, channel)
        if s.stereo_frames <= 0:
            io.out[1][:] = io.out[0]
        s.stereo_frames -= io.frames


@kernel
def _copy_row(rows: Span) -> None:
    rows[1][:] = rows[0]


@kernel
def _copy_left_to_right(s: States) -> None:
    _copy_row(s.samples)
    _copy_row(s.cursors)
    _copy_row(s.cells)
    _copy_row(s.driven)
    _copy_row(s.model_outputs)
    _copy_row(s.counters)
    _copy_row(s.recent)


@kernel
def _process_channel(io: Ports, p: Params, s: States, channel: int) -> None:
    (up, input_taps), (down, output_taps) = s.to_model.shape, s.from_model.shape
    driven, outputs, out = s.driven[channel], s.model_outputs[channel], io.out[channel]
    for i in range(0, io.frames, LANES):
        x = load(io.in_[channel], i, LANES)
        x = select(abs(x) > SILENCE, x, 0.0) * fast.from_db(load(p.drive, i, LANES))
        store(driven, input_taps + i, min(max(x, -FARTHEST_INPUT), FARTHEST_INPUT))
    audio, knob = s.model_inputs[0], s.model_inputs[1]
    count = rate_conversion.convert_in(s.to_model, down, io.clock, driven, p.knob, io.frames, audio, knob)
    done = 0
    while done < count:
        end = min(done + BLOCK - s.counters[channel, OFFSET], count)
        _run_network(s, channel, audio[done:end], knob[done:], outputs[output_taps + done :])
        done = end
    if s.constants[DC_POLE]:
        _block_dc(s, channel, outputs[output_taps:][:count])
    rate_conversion.convert_out(s.from_model, up, io.clock, outputs, io.frames, out)
    for i in range(0, io.frames, LANES):
        store(out, i, load(out, i, LANES) * fast.from_db(load(p.level, i, LANES)))


@kernel
def _run_network(s: States, channel: int, audio: Span, knob: Span, out: Span) -> None:
    """Frames that lie within one block. A network that has settled in silence is not run."""
    count, counters, recent = len(audio), s.counters[channel], s.recent[channel]
    changes = 0
    for i in range(count):
        changes += audio[i] != 0
    if s.constants[HAS_KNOB]:
        for i in range(count):
            changes += knob[i] != recent[KNOB]
        recent[KNOB] = knob[count - 1]
    if not changes and counters[QUIET] >= s.constants[SETTLING_FRAMES]:
        out[:count] = recent[OUTPUT]
        return
    counters[QUIET] = 0 if changes else counters[QUIET] + count
    first = counters[OFFSET]
    network_kernel.block_of(s, channel, network_format.AUDIO)[first:][:count] = audio
    network_kernel.block_of(s, channel, network_format.KNOB)[first:][:count] = knob
    network_kernel.run(s, channel, first, first + count)
    out[:count] = network_kernel.block_of(s, channel, network_format.OUTPUT)[first:]
    recent[OUTPUT], counters[OFFSET] = out[count - 1], (first + count) % BLOCK
    if counters[OFFSET] == 0:
        network_kernel.advance(s, channel)


@kernel
def _block_dc(s: States, channel: int, samples: Span) -> None:
    """Takes away a one-pole low-pass of the samples, and applies the makeup gain."""
    offset, pole, makeup = s.recent[channel, DC], s.constants[DC_POLE], s.constants[MAKEUP]
    for i in range(len(samples)):
        x = samples[i]
        samples[i] = (x - offset) * makeup
        offset = pole * offset + (1 - pole) * x
    s.recent[channel, DC] = offset


class _BareNetwork(NeuralAmp):
    """Plays the network in its settings as it is. It shares `NeuralAmp`'s compiled kernel."""

    def prepare(self) -> None:
        self.load_network(self.settings["network"])


def _render(network: Network, knob: float, audio: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """What a network makes of some audio at its own rate, and its LSTM state afterwards."""
    nodes = Graph().nodes | {"model": Spec(_BareNetwork, {"network": network, "knob": knob})}
    edges = [Edge(HOST_IN, "audio", "model", "in"), Edge("model", "out", HOST_OUT, "audio")]
    stream = Stream(Graph(nodes, edges), network.rate, 1)
    output = stream.process(audio[:, None], len(audio))[:, 0]
    if stream.instances["model"].head["faults"]:
        raise PatchError("The model's output is not finite. Its file is damaged, or its training failed.")
    return output, stream.instances["model"].state("cells")[0]


def _priming_silence(network: Network) -> NDArray[np.float32]:
    return np.zeros(round(LSTM_PRIMING_SECONDS * network.rate) * bool(network.first_cells.size), np.float32)


@functools.lru_cache(maxsize=16)
def _settle_cells(network: Network, knob: float) -> NDArray[Any]:
    """The state that an LSTM comes to in silence, which would take too long to find on the audio thread."""
    return _render(network, knob, _priming_silence(network))[1]


@functools.lru_cache(maxsize=16)
def _measure_makeup(network: Network) -> float:
    """The gain that makes a model as loud as its input. Few files state a loudness, so measure it."""
    silence, probe = _priming_silence(network), guitar_probe(network.rate)
    output, _ = _render(network, NeuralAmp.knob.default, np.concatenate([silence, probe]))
    gain = weighted_level(output[len(silence) :], network.rate) / weighted_level(probe, network.rate)
    return 1 / max(gain, 1 / MAX_MAKEUP)
