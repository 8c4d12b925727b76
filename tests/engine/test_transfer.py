"""What an edit or a reset costs the audio thread, and what a node keeps through it."""

import gc
import threading

import numpy as np
import pytest
import soundfile

from engine import AudioIn, AudioOut, Buffer, Choice, ControlOut, Node, PatchError, State, Table, kernel
from engine.runtime.faults import BYTES_CLEARED_PER_FRAME
from engine.runtime.records import COMMAND, COPY
from engine.stream import preparation
from engine.stream.command_queue import CommandQueue
from engine.stream.stream import Stream
from engine.stream.transfer import MAX_COPIED_BYTES
from engine.system import memory
from engine.system.garbage_collection import collector_paused
from nodes.space.convolver import Convolver
from tests.engine.toys import Late, Scale, edited, graph, play, run, toy
from tests.support import RATE, click_db, impulse, noise, peak_db, tone

SIZE, ECHO_FRAMES = 1 << 20, 6000


@pytest.fixture
def copied(monkeypatch):
    """The bytes that each batch has the audio thread copy."""
    sizes, send = [], CommandQueue.send

    def spy(queue, commands, *others, **named):
        table = np.array(commands, COMMAND)
        sizes.append(table["length"][table["action"] == COPY].sum())
        send(queue, commands, *others, **named)

    monkeypatch.setattr(CommandQueue, "send", spy)
    return sizes


@kernel
def echo(io, p, s):
    for i in range(io.frames):
        s.line[(io.clock + i) % SIZE] = io.in_[i]
        io.out[i] = s.gain[0] * s.line[(io.clock + i + SIZE - ECHO_FRAMES) % SIZE]
        io.out[i] += np.nan if io.in_[i] > 2 else 0


class Vast(Node):
    in_ = AudioIn(1)
    out = AudioOut(1)
    sign = Choice("plus", "minus")
    gain = Table()
    line = Buffer()
    process = echo

    def prepare(self):
        self.line, self.gain = np.zeros(SIZE), np.array([1 if self.sign == "plus" else -1])


class VastState(Vast):
    line = State(np.float32, SIZE)

    def prepare(self):
        self.gain = np.array([1 if self.sign == "plus" else -1])


@pytest.mark.parametrize("node", [Vast, VastState])
@pytest.mark.parametrize("block", [37, 128])
def test_a_large_memory_survives_a_new_choice_with_no_copy_and_no_click(node, block, copied):
    before, after = (graph("in e; e out", e=toy(node, sign=sign)) for sign in ("plus", "minus"))
    audio = tone(220, 0.9)
    audio[:2000] *= np.sin(np.linspace(0, np.pi / 2, 2000)) ** 2
    output = edited(audio, before, after, before, block=block)
    assert 0 < max(copied) < 1000 and click_db(output[10000:]) < -70
    # It has dipped for two fades, and has lost nothing of its input.
    assert np.array_equal(output[14400 + 1920 : 28800], run(after, audio)[14400 + 1920 : 28800])
    assert np.array_equal(output[28800 + 1920 :], run(before, audio)[28800 + 1920 :])


def test_many_middling_buffers_share_one_edits_allowance(copied):
    names = [f"e{number}" for number in range(20)]
    cables = ";".join(f"in {name}; {name} out" for name in names)
    before, after = (
        graph(cables, **dict.fromkeys(names, toy(Late, length=20000, role=role)))
        for role in ("echo", "same echo")
    )
    output = edited(impulse(30000), before, after)
    assert max(copied) < 1.1 * MAX_COPIED_BYTES and np.array_equal(
        output, 20 * np.roll(impulse(30000), 20000)
    )


def test_a_long_delay_compensation_is_not_copied_either(copied):
    slow = {f"d{number}": toy(Late, length=20000) for number in range(5)}
    cables = "in d0; d0 d1; d1 d2; d2 d3; d3 d4; d4 a; in a; a out"
    before, after = (graph(cables, a=toy(Scale, sign=sign), **slow) for sign in ("plus", "minus"))
    output = edited(impulse(120000), before, after)
    assert max(copied) < 1000 and np.array_equal(output, -2 * np.roll(impulse(120000), 100000))


def test_normalize_on_a_long_convolution_is_a_plain_crossfade_with_no_copy(tmp_path, copied):
    room = 0.05 * noise(3, channels=1) * np.exp(-np.arange(3 * RATE) / RATE)[:, None]
    soundfile.write(tmp_path / "room.wav", room, RATE, "FLOAT")
    on, off = (
        graph("in c; c out", c=toy(Convolver, file=str(tmp_path / "room.wav"), normalize=normalize))
        for normalize in (True, False)
    )
    audio = tone(220, 0.5)
    t = np.clip((np.arange(len(audio)) - len(audio) // 2) / 960, 0, 1)
    share = t * t * (3 - 2 * t)
    expected = (1 - share) * run(on, audio) + share * run(off, audio)
    assert peak_db(edited(audio, on, off, block=37) - expected) < peak_db(expected) - 100
    assert max(copied) < 1000


@pytest.mark.parametrize("node", [Vast, VastState])
def test_a_reset_clears_a_large_memory_a_little_at_a_time_and_then_plays_again(node):
    stream = Stream(graph("in e; e out", e=toy(node)), RATE, 1)
    line = stream.instances["e"].state("line")
    line[:] = 1
    play(stream, [3.0])
    assert line[1:].all()
    play(stream, np.zeros(128))
    assert 0 < 4 * np.count_nonzero(line == 0) <= 128 * BYTES_CLEARED_PER_FRAME
    assert not play(stream, np.zeros(line.nbytes // BYTES_CLEARED_PER_FRAME)).any() and not line.any()
    assert np.flatnonzero(play(stream, impulse(7000))).tolist() == [ECHO_FRAMES]


def make_counter(first, step):
    class Counter(Node):
        out = ControlOut()
        value = State(float)

        @kernel
        def start(io, p, s):
            s.value = first

        @kernel
        def process(io, p, s):
            for i in range(io.frames):
                s.value += step
                io.out[i] = s.value

    return graph("c out", c=toy(Counter))


def test_reloaded_code_keeps_its_state_unless_start_has_changed():
    assert edited(np.zeros(4000), make_counter(5, 1), make_counter(5, 0))[-1] == 2005
    assert edited(np.zeros(4000), make_counter(5, 1), make_counter(7, 0))[-1] == 7


def test_a_patch_that_needs_too_much_memory_is_refused_before_any_is_touched(monkeypatch):
    touched = []
    monkeypatch.setattr(preparation, "MAX_MEMORY", 6 * SIZE)
    monkeypatch.setattr("engine.stream.instance.touch", lambda array: touched.append(array) or array)
    with pytest.raises(PatchError, match="needs more than"):
        Stream(graph("in a; a b; b out", a=toy(Vast), b=toy(Vast)), RATE, 1)
    assert not touched
    Stream(graph("in a; a out", a=toy(Vast)), RATE, 1)
    assert [array.size for array in touched] == [SIZE]


def test_touching_keeps_what_prepare_wrote():
    values = np.arange(5000.0).reshape(2, -1)
    assert np.array_equal(memory.touch(values.copy()), values)


def test_the_collector_stays_paused_until_the_last_of_overlapping_pauses_ends():
    entered, leave = threading.Event(), threading.Event()

    def pause():
        with collector_paused():
            entered.set()
            leave.wait()

    other = threading.Thread(target=pause)
    with collector_paused():
        other.start()
        entered.wait()
    was_paused = not gc.isenabled()
    leave.set()
    other.join()
    assert was_paused and gc.isenabled()
