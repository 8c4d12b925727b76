"""Nodes simple enough that a test can say exactly what the engine must do with them."""

import math

import numpy as np

from engine import (
    LOG,
    SIGNAL,
    TICK,
    AudioIn,
    AudioOut,
    Buffer,
    Choice,
    ControlOut,
    Node,
    NotesIn,
    Param,
    Setting,
    State,
    kernel,
)  # fmt: skip
from engine.api.events import ALL_NOTES_OFF, CONTROL_CHANGE, NOTE_ON, decode
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream.stream import Stream
from tests.support import RATE


class Scale(Node):
    tail_seconds = 0.0
    in_ = AudioIn()
    out = AudioOut()
    factor = Param(1, range=(-4, 4))
    sign = Choice("plus", "minus")

    @kernel
    def process(io, p, s):
        for channel in range(2):
            for i in range(io.frames):
                io.out[channel, i] = io.in_[channel, i] * p.factor * (1 - 2 * p.sign)


class Late(Node):
    """A delay that either owns up to its latency or is an echo."""

    in_ = AudioIn()
    out = AudioOut()
    length = Setting(10, range=(1, 20000), whole=True)
    role = Choice("latency", "echo", "same echo")
    line = Buffer(dimensions=2)

    def prepare(self):
        self.line = np.zeros((2, self.length))
        self.latency = self.length * (self.role == "latency")
        self.tail_seconds = self.length / self.sample_rate

    @kernel
    def process(io, p, s):
        for channel in range(2):
            for i in range(io.frames):
                place = (io.clock + i) % p.length
                io.out[channel, i] = s.line[channel, place]
                s.line[channel, place] = io.in_[channel, i]


class PureDelay(Node):
    tail_seconds = 0.05
    in_ = AudioIn()
    out = AudioOut()
    length = Param(50, range=(1, 1000))
    line = State(np.float32, (2, 2048))
    calls = State(int)

    @kernel
    def write_input(io, p, s):
        for channel in range(2):
            for i in range(io.frames):
                s.line[channel, (io.clock + i) & 2047] = io.in_[channel, i]

    @kernel
    def process(io, p, s):
        s.calls += 1
        for channel in range(2):
            for i in range(io.frames):
                io.out[channel, i] = s.line[channel, (io.clock + i - int(p.length)) & 2047]

    @kernel
    def available_frames(io, p, s):
        return int(p.length)


class Knobs(Node):
    """Gives each of its parameters, as the kernel sees it, on an output."""

    sampled_out = ControlOut()
    ticked_out = ControlOut()
    signal_out = ControlOut()
    sampled = Param(100, range=(10, 1000), taper=LOG)
    ticked = Param(0, range=(-1, 1), pace=TICK)
    signal = Param(0, range=(-1, 1), pace=SIGNAL)
    updated = State(float)

    @kernel
    def update(io, p, s):
        s.updated = p.sampled

    @kernel
    def process(io, p, s):
        io.sampled_out[:] = s.updated
        io.ticked_out[:] = p.ticked
        io.signal_out[:] = p.signal


class Fragile(Node):
    """Passes its input until a sample is over 2, and gives NaN from then on."""

    in_ = AudioIn(channels=1)
    out = AudioOut(channels=1)
    poison = State(float)

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            s.poison += math.nan if io.in_[i] > 2 else 0
            io.out[i] = io.in_[i] + s.poison


class LastNote(Node):
    notes = NotesIn()
    out = ControlOut()
    note = State(float)

    @kernel
    def process(io, p, s):
        for index in range(len(io.notes)):
            kind, _, first, _ = decode(io.notes[index])
            if kind == NOTE_ON:
                s.note = first
            elif kind == CONTROL_CHANGE and first == ALL_NOTES_OFF:
                s.note = 0
        io.out[:] = s.note


def toy(node, bypass=False, **settings):
    return Spec(node, settings, bypass)


def graph(cables, **nodes):
    """Cables are "a b.port depth; ..." with `in`, `midi` and `out` for the host, and main ports left out."""
    built = Graph()
    built.nodes |= nodes
    ends = {"in": (HOST_IN, "audio"), "midi": (HOST_IN, "notes"), "out": (HOST_OUT, "audio")}
    for cable in filter(str.strip, cables.split(";")):
        source, destination, *depth = cable.split()
        start = ends.get(source) or (*source.split("."), "out")[:2]
        end = ends.get(destination) or (*destination.split("."), "in")[:2]
        built.edges.append(Edge(*start, *end, *map(float, depth)))
    return built


def play(stream, audio, block=128):
    frames = np.ascontiguousarray(np.reshape(audio, (len(audio), -1)), np.float32)
    return stream.process(frames, len(frames), block)


def run(built, audio, block=128):
    """The first channel of a graph's answer."""
    return play(Stream(built, RATE, 1), audio, block)[:, 0]


def edited(audio, *graphs, block=128):
    """Audio cut into equal parts, each played through the next graph."""
    stream, parts = Stream(graphs[0], RATE, 1), []
    for built, part in zip(graphs, np.array_split(audio, len(graphs)), strict=True):
        stream.update(built)
        parts.append(play(stream, part, block)[:, 0])
    return np.concatenate(parts)
