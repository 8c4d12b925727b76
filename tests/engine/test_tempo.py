from fractions import Fraction

import numpy as np
import pytest

from engine import AudioIn, ControlIn, ControlOut, Node, PatchError, State, kernel
from engine.stream.stream import Stream
from tests.engine.toys import LastNote, graph, play, toy
from tests.support import RATE


class Metronome(Node):
    """Gives the beat, and the tempo as `update` last saw it."""

    out = ControlOut()
    bpm = ControlOut()
    seen = State(float)

    @kernel
    def update(io, p, s):
        s.seen = io.tempo

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            io.out[i] = io.beat + i * io.tempo / (60 * io.rate)
        io.bpm[:] = s.seen


class Sleeper(Node):
    tail_seconds = 0.0
    sink = True
    in_ = AudioIn()
    seen = State(float)
    awake_until = State(int)
    idle_beat = State(float)
    idle_clock = State(int)

    @kernel
    def update(io, p, s):
        s.seen = io.tempo

    @kernel
    def process(io, p, s):
        s.awake_until = io.clock + io.frames

    @kernel
    def idle(io, p, s):
        s.idle_beat, s.idle_clock = io.beat, io.clock


@pytest.mark.parametrize("block", [1, 37, 128])
def test_a_tempo_map_lands_on_its_frames_and_the_beat_is_its_integral(block):
    tempos = np.repeat([90, 200, 61.5], [301, 199, 500])
    for port, expected in ("bpm", tempos), ("out", 8 + np.r_[0, np.cumsum(tempos)[:-1]] / (60 * RATE)):
        stream = Stream(graph(f"m.{port} out", m=toy(Metronome)), RATE, 1, tempo=90)
        stream.process(None, 77)
        stream.play_score([], tempo_map=[(500, 61.5), (301, 200)], beat=8)
        assert np.allclose(stream.process(None, 1000, block)[:, 0], expected, rtol=1e-7, atol=0)


def test_the_beat_runs_on_through_a_change_of_tempo_and_jumps_only_when_set():
    stream = Stream(graph("m out", m=toy(Metronome)), RATE, 1)
    stream.process(None, RATE)
    stream.set_tempo(30)
    assert stream.process(None, RATE)[0, 0] == 2 and (stream.tempo, stream.beat) == (30, 2.5)
    stream.set_beat(-1)
    assert stream.process(None, RATE)[0, 0] == -1 and stream.beat == -0.5


def test_a_change_of_tempo_wakes_a_sleeping_node():
    stream = Stream(graph("", s=toy(Sleeper)), RATE, 1)
    stream.play_score([], tempo_map=[(5000, 77)])
    stream.process(None, 5001)
    node = stream.instances["s"]
    assert (node.state("seen"), node.state("awake_until")) == (77, 5001)


def test_the_beat_has_not_drifted_after_hours_of_sleep():
    rate, tempo = 1000, 133.7
    stream = Stream(graph("", s=toy(Sleeper)), rate, 1, tempo=tempo)
    for _ in range(3):
        stream.process(None, 3600 * rate, 37)
    node = stream.instances["s"]
    exact = int(node.state("idle_clock")) * Fraction(tempo) / (60 * rate)
    assert exact > 179 * tempo and abs(node.state("idle_beat") - float(exact)) < 1e-11


def test_a_looped_score_and_its_tempo_map_keep_to_a_length_that_is_not_whole():
    length, passes = 100.4, 50
    starts = np.floor(np.arange(passes) * length + 0.5)
    for cables, first, second in ("midi n.notes; n out", 1, 2), ("m.bpm out", 60, 90):
        stream = Stream(graph(cables, n=toy(LastNote), m=toy(Metronome)), RATE, 1)
        stream.play_score([(0, (0x90, 1, 9)), (40, (0x90, 2, 9))], length, [(0, 60), (40, 90)])
        steps = np.diff(stream.process(None, int(passes * length))[:, 0], prepend=second)
        assert np.array_equal(np.flatnonzero(steps == first - second), starts)
        assert np.array_equal(np.flatnonzero(steps == second - first), starts + 40)


def test_a_nodes_own_ports_named_tempo_and_beat_win():
    class Own(Node):
        tempo = ControlIn()
        beat = ControlOut()

        @kernel
        def process(io, p, s):
            io.beat[:] = io.tempo

    assert play(Stream(graph("in o.tempo; o.beat out", o=toy(Own)), RATE, 1), [3.0]).tolist() == [[3]]


@pytest.mark.parametrize("tempo", [0, -1, np.nan, np.inf])
def test_an_impossible_tempo_is_refused(tempo):
    with pytest.raises(PatchError, match="above 0 BPM"):
        Stream(graph(""), RATE, 1).set_tempo(tempo)
