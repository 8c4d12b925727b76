import threading
import weakref

import numpy as np
import pytest

from engine import AudioIn, AudioOut, Node, NotesOut, State, kernel
from engine.api import events
from engine.runtime.records import LIVE_EVENTS
from engine.stream.command_queue import CommandQueue
from engine.stream.stream import Stream
from tests.engine.toys import Fragile, LastNote, Late, Scale, graph, play, run, toy
from tests.support import RATE, impulse, tone


def test_a_node_that_gives_nan_is_silenced_reset_and_named_while_the_rest_plays_on():
    stream = Stream(graph("in f; f out; in out", f=toy(Fragile)), RATE, 1)
    audio = np.full(6400, 0.25)
    audio[200] = 3
    output = play(stream, audio)[:, 0]
    assert np.all(output[:128] == 0.5) and np.all(output[256:2048] == 0.25) and np.all(output[-128:] == 0.5)
    assert list(stream.faults()) == ["f"] and "NaN" in str(stream.faults()["f"])


def test_runaway_feedback_never_reaches_the_output_as_infinity():
    stream = Stream(graph("in a; a a 4; a out; a out", a=toy(Scale, factor=4)), RATE, 1)
    assert np.isfinite(play(stream, tone(220, 0.2))).all()
    assert "a" in stream.faults()


def test_a_bad_input_sample_is_taken_as_silence():
    assert run(graph("in a; a out", a=toy(Scale)), [1, np.nan, np.inf, 1]).tolist() == [1, 0, 0, 1]


class Counter(Node):
    tail_seconds = 0.01
    in_ = AudioIn(channels=1)
    out = AudioOut(channels=1)
    awake = State(int)
    asleep = State(int)

    @kernel
    def process(io, p, s):
        s.awake += io.frames
        io.out[:] = io.in_

    @kernel
    def idle(io, p, s):
        s.asleep += io.frames


def test_a_node_sleeps_after_its_memory_has_passed_and_wakes_on_the_next_sample():
    stream = Stream(graph("in c; c out", c=toy(Counter)), RATE, 1)
    audio = impulse(12800) + np.roll(impulse(12800), 12700)
    assert np.array_equal(play(stream, audio)[:, 0], audio)
    counter = stream.instances["c"]
    assert 480 < counter.state("awake") < 1000 and counter.state("awake") + counter.state("asleep") == 12800


def test_sleep_does_not_swallow_a_late_echo():
    output = run(graph("in e; e out", e=toy(Late, length=20000, role="echo")), impulse(30000))
    assert np.flatnonzero(output).tolist() == [20000]


def test_a_whole_loop_sleeps_and_wakes():
    stream = Stream(graph("in c; c c 0.5; c out", c=toy(Counter)), RATE, 1)
    output = play(stream, impulse(12800) + np.roll(impulse(12800), 12700))[:, 0]
    assert np.array_equal(output[12700:12720], output[:20]) and stream.instances["c"].state("asleep") > 11000


def test_denormals_are_flushed_only_while_processing():
    denormal = np.float32(1e-40)
    assert not run(graph("in f; f out", f=toy(Fragile)), [denormal]).any()
    assert denormal * np.float32(2) > 0


@pytest.mark.parametrize("block", [1, 37, 128])
def test_score_events_land_on_their_exact_frames(block):
    stream = Stream(graph("midi n.notes; n out", n=toy(LastNote)), RATE, 1)
    stream.play_score([(300, (0x90, 3, 9)), (0, (0x90, 1, 9)), (129, (0x90, 2, 9)), (200, (0x90, 7, 0))])
    assert np.array_equal(stream.process(None, 400, block)[:, 0], np.repeat([1, 2, 3], [129, 171, 100]))


def test_a_flood_of_events_is_late_but_not_lost():
    stream = Stream(graph("midi n.notes; n out", n=toy(LastNote)), RATE, 1)
    stream.play_score([(0, (0x90, 1, 9))] * 3000 + [(0, (0x90, 2, 9))])
    assert stream.process(None, 1280)[-1] == 2


def test_edits_from_one_thread_are_safe_while_another_processes():
    stream, done, peaks = Stream(graph("in out"), RATE, 1), threading.Event(), []

    def keep_processing():
        while not done.is_set():
            peaks.append(np.abs(play(stream, np.ones(4096))).max())

    worker = threading.Thread(target=keep_processing)
    worker.start()
    for edit in range(300):
        stream.update(graph(f"in n{edit}; n{edit} out", **{f"n{edit}": toy(Late, length=5000, role="echo")}))
    stream.update(graph("in out 0.5"))
    done.set()
    worker.join()
    assert max(peaks) < 2 and np.all(play(stream, np.ones(4096))[-100:] == 0.5)


def test_a_node_stays_awake_for_its_latency_as_well_as_its_tail():
    class NoTail(Late):
        def prepare(self):
            super().prepare()
            self.tail_seconds = 0.0

    output = run(graph("in e; e out", e=toy(NoTail, length=1000)), impulse(2000))
    assert np.flatnonzero(output).tolist() == [1000]


def test_notes_from_two_cables_are_merged_in_order_of_time():
    class Early(Node):
        out = NotesOut()

        @kernel
        def process(io, p, s):
            if io.clock <= 10 < io.clock + io.frames:
                events.send(io.out, 10 - io.clock, events.message(0x90, 0, 1, 9))

    for frame, expected in (5, [0] * 5 + [2] * 5 + [1] * 10), (15, [0] * 10 + [1] * 5 + [2] * 5):
        stream = Stream(graph("midi n.notes; e n.notes; n out", n=toy(LastNote), e=toy(Early)), RATE, 1)
        stream.play_score([(frame, (0x90, 2, 9))])
        assert stream.process(None, 20)[:, 0].tolist() == expected


def test_live_midi_that_does_not_fit_is_refused_and_overwrites_nothing():
    stream = Stream(graph("midi n.notes; n out", n=toy(LastNote)), RATE, 1)
    assert all(stream.send_midi((0x90, 1, 9)) for _ in range(LIVE_EVENTS))
    assert not stream.send_midi((0x90, 2, 9))
    assert np.all(stream.process(None, 2000) == 1) and stream.send_midi((0x90, 2, 9))


def test_the_last_applied_batch_lives_until_the_audio_thread_has_followed_its_link():
    queue, kept = CommandQueue(), np.zeros(1)
    queue.send([], keep=kept)
    queue.send([])
    kept = weakref.ref(kept)
    for applied, is_alive in (1, True), (2, False):
        queue.engine["applied"] = applied
        queue.collect()
        assert (kept() is not None) == is_alive
