import random

import numpy as np
import pytest
from scipy import signal

from engine import AudioIn, AudioOut, Node, NotesIn, PatchError, kernel
from engine.graph.bypass import NotesThrough
from engine.stream.stream import Stream
from tests.engine.toys import Knobs, LastNote, Late, PureDelay, Scale, graph, play, run, toy
from tests.support import RATE, impulse, noise, peak_db

NOISE = noise(0.05, channels=1)[:, 0]


@pytest.mark.parametrize("block", [1, 37, 128])
def test_a_loop_has_exactly_one_sample_of_delay(block):
    loop = graph("in a; a b; b a; a out", a=toy(Scale), b=toy(Scale, factor=0.5))
    assert peak_db(run(loop, NOISE, block) - signal.lfilter([1], [1, -0.5], NOISE)) < -130


def test_a_node_can_feed_itself():
    output = run(graph("in a; a a -0.5; a out", a=toy(Scale)), impulse(8))
    assert output.tolist() == [(-0.5) ** n for n in range(8)]


@pytest.mark.parametrize("seed", range(5))
def test_the_closing_cable_is_the_one_back_to_the_entry_whatever_the_order(seed):
    cables, names = ["in z", "z m", "m a", "a z 0.5", "a out"], ["z", "m", "a"]
    random.Random(seed).shuffle(cables)
    random.Random(seed).shuffle(names)
    stream = Stream(graph(";".join(cables), **dict.fromkeys(names, toy(Scale))), RATE, 1)
    assert stream.schedule.feedback == {("a", "z")}


@pytest.mark.parametrize("block", [1, 37, 128])
def test_a_loop_through_a_pure_delay_is_the_same_recursion(block):
    loop = graph("in a; a d; d a 0.9; a out", a=toy(Scale), d=toy(PureDelay, length=50))
    feedback = np.r_[1, np.zeros(50), -0.9]
    assert peak_db(run(loop, NOISE, block) - signal.lfilter([1], feedback, NOISE)) < -120


def test_a_loop_runs_in_chunks_as_long_as_its_delay():
    stream = Stream(graph("in a; a d; d a 0.9; a out", a=toy(Scale), d=toy(PureDelay, length=64)), RATE, 1)
    play(stream, NOISE[:1280])
    assert stream.instances["d"].state("calls") <= 1280 / 64 + 2


def test_a_modulated_delay_in_a_loop_ignores_the_block_size():
    loop = graph("in a; a d; d a 0.9; in d.length 0.1; a out", a=toy(Scale), d=toy(PureDelay))
    assert peak_db(run(loop, NOISE, 1) - run(loop, NOISE, 128)) < -130


def test_notes_cannot_run_in_a_circle():
    with pytest.raises(PatchError, match="circle"):
        Stream(
            graph("a b; b a; b n.notes; n out", a=toy(NotesThrough), b=toy(NotesThrough), n=toy(LastNote)),
            RATE,
            1,
        )


def test_parallel_paths_are_aligned():
    paths = graph("in a; a b; b out; in c; c out; in out", a=toy(Late), b=toy(Late, length=200), c=toy(Late))
    stream = Stream(paths, RATE, 1)
    assert stream.schedule.latency == 210
    assert np.array_equal(play(stream, impulse(400))[:, 0], 3 * np.roll(impulse(400), 210))


def test_delay_compensation_leaves_the_inside_of_a_loop_alone():
    """The short path from a to b stays short: delaying it would change the loop's pitch."""
    nodes = {"a": toy(Scale), "b": toy(Scale), "late": toy(Late, length=10)}
    output = run(graph("in a; a late; late b; a b; b a 0.25; b out", **nodes), NOISE)
    both_paths = np.r_[1, np.zeros(9), 1]
    assert peak_db(output - signal.lfilter(both_paths, np.r_[1, -0.25 * both_paths], NOISE)) < -120


@pytest.mark.parametrize(
    ("second_entry", "closing"),
    [
        ("k.signal_out a", ("a", "z")),  # audio comes before control,
        ("in a.factor", ("a", "z")),  # and an input before a knob,
        ("in a", ("z", "a")),  # and of equals the first by id
    ],
)
def test_a_loop_closes_where_its_main_signal_enters(second_entry, closing):
    loop = graph(f"in z; z a; a z 0.5; a out; {second_entry}", a=toy(Scale), z=toy(Scale), k=toy(Knobs))
    assert Stream(loop, RATE, 1).schedule.feedback == {closing}


def test_a_loop_closes_where_control_enters_if_no_audio_does():
    loop = graph("k.signal_out z; z a; a z 0.5; a out", a=toy(Scale), z=toy(Scale), k=toy(Knobs))
    assert Stream(loop, RATE, 1).schedule.feedback == {("a", "z")}


def test_a_knob_is_not_held_back_with_the_audio():
    built = graph("in a; a b; k.signal_out b.factor; b out", a=toy(Late), b=toy(Scale), k=toy(Knobs))
    assert not Stream(built, RATE, 1).schedule.delays


def test_what_cannot_be_heard_does_not_run():
    stream = Stream(graph("in a; a out; in b", a=toy(Scale), b=toy(Scale)), RATE, 1)
    assert "a" in stream.instances and "b" not in stream.instances


class Sides(Node):
    in_ = AudioIn(channels=1)
    key = AudioIn(channels=1, normal="in")
    out = AudioOut(channels=2)

    @kernel
    def process(io, p, s):
        io.out[0][:] = io.in_
        io.out[1][:] = io.key


def test_width_follows_the_source_and_stereo_mixes_down_into_a_mono_input():
    assert play(Stream(graph("in a; a out", a=toy(Scale)), RATE, 1), NOISE).shape[1] == 1
    widened = graph("in s; s a; a out", s=toy(Sides), a=toy(Scale))
    assert play(Stream(widened, RATE, 1), NOISE).shape[1] == 2
    assert play(Stream(widened, RATE, 2), [[1.0, 0.5]]).tolist() == [[0.75, 0.75]]


def test_a_cable_replaces_a_normalled_input():
    keyed = graph("in s; in s.key -2; s out", s=toy(Sides))
    assert play(Stream(keyed, RATE, 1), [1.0]).tolist() == [[1, -2]]


@pytest.mark.parametrize("seed", range(10))
def test_any_network_of_gains_equals_its_algebra(seed):
    """Buffers are reused by liveness, so a mistake there would mix up the branches."""
    choose = random.Random(seed)
    gains, cables, nodes = {"in": 1.0}, [], {}
    for name in choose.sample([f"n{index}" for index in range(40)], 40):
        sources = {source: choose.choice([1, 0.5, -0.25]) for source in choose.choices(list(gains), k=2)}
        cables += [f"{source} {name} {depth}" for source, depth in sources.items()]
        nodes[name] = toy(Scale, factor=choose.uniform(-1, 1))
        gains[name] = nodes[name].settings["factor"] * sum(gains[each] * sources[each] for each in sources)
    heard = choose.sample(sorted(nodes), 8)
    output = run(graph(";".join(cables + [f"{name} out" for name in heard]), **nodes), NOISE)
    assert peak_db(output - sum(gains[name] for name in heard) * NOISE) < -120


def test_notes_and_macro_curves_are_exempt_from_delay_compensation():
    class Keyed(Scale):
        notes = NotesIn()

    built = graph("in a; a b; midi b.notes; in b.factor; b out", a=toy(Late), b=toy(Keyed))
    assert [edge.inlet for edge in Stream(built, RATE, 1).schedule.delays] == ["factor"]
    built.edges[3] = built.edges[3]._replace(curve=((0, 0), (1, 1)))
    assert not Stream(built, RATE, 1).schedule.delays


def test_the_tail_is_the_longest_sum_along_a_path():
    echoes = {name: toy(Late, length=4800 * n, role="echo") for name, n in zip("abc", (2, 3, 4), strict=True)}
    stream = Stream(graph("in a; a b; b out; in c; c out", **echoes), RATE, 1)
    assert stream.schedule.tail_seconds == pytest.approx(0.5)


class SideChained(Scale):
    key = AudioIn(normal="in")


def test_a_stereo_side_chain_does_not_widen_a_mono_signal():
    built = graph("in a; in s; s a.key; a out", a=toy(SideChained), s=toy(Sides))
    assert Stream(built, RATE, 1).output_channels == 1


def test_a_bypassed_node_passes_on_its_main_input_only():
    built = graph("in a; in a.key 2; in a.factor 4; a out", a=toy(SideChained, bypass=True))
    assert run(built, [1.0]).tolist() == [1]
