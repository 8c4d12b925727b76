"""MIDI from JACK's callback to the device's, with both called as their servers would call them."""

import ctypes

import numpy as np
import pytest

from engine.compiler.cache import native
from engine.devices import output as output_module
from engine.devices.direct_midi import DirectInputs, DirectPort
from engine.devices.selection import AudioSettings
from engine.runtime.callback import callback
from engine.runtime.fields import allocate
from engine.runtime.midi_input import JACK_EVENT, JACK_PORT, receive_jack
from engine.stream.stream import Stream
from engine.system.memory import address_of
from tests.engine.toys import LastNote, graph, toy
from tests.support import RATE

UNDEFINED = 0x5A5A << 32
"""What a C function may leave in the upper half of the register that holds its int."""


class Card:
    name, rate, inputs, outputs = "pretend", RATE, 0, 1

    def __init__(self, *_):
        self.start = lambda: None


class Keyboard:
    """A JACK port whose clock is at `now`."""

    def __init__(self, inputs, now=0, rate=RATE):
        self.now, self.events, self.event = now, [], np.zeros(1, JACK_EVENT)
        wrap = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)
        calls = lambda *_: self.now % 2**32, lambda *_: 1, lambda *_: len(self.events), self.get_event
        self.functions = [wrap(lambda *given, call=call: call(*given) | UNDEFINED) for call in calls]
        clock, buffer, count, event = (ctypes.cast(each, ctypes.c_void_p).value for each in self.functions)
        self.port = DirectPort(inputs, 0, clock, rate)
        places = {"port": self.port.address, "event": address_of(self.event)}
        self.record = allocate(JACK_PORT, get_buffer=buffer, get_event_count=count, get_event=event, **places)
        inputs.add(self.port)

    def get_event(self, _event, _buffer, index):
        time, data = self.events[index]
        self.event[0] = time, len(data), address_of(data)
        return 0

    def send(self, *events):
        self.events = [(time, np.array(data, np.uint8)) for time, data in events]
        native(receive_jack)(0, address_of(self.record))


class Rig:
    """A device whose output is the number of the last note."""

    def __init__(self):
        self.inputs, self.output = DirectInputs(), output_module.DeviceOutput(AudioSettings())
        self.stream = Stream(graph("midi n.notes; n out 0.001", n=toy(LastNote)), RATE, 2)
        self.output.attach(self.stream, self.inputs)
        self.output.play(True)

    def play(self, frames):
        played = np.zeros(frames, np.float32)
        native(callback)(0, address_of(played), frames, 0, 0, self.output._address)
        return np.round(1000 * played)


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(output_module, "PortAudioStream", Card)
    return Rig()


def note(number):
    return 0x90, number, 100


def find_changes(notes):
    return np.flatnonzero(np.diff(notes, prepend=0))


def run_cycles(rig, keys, times, period, block, seconds, speed=1.0):
    """The two clients of each cycle run in either order. `speed` is that of the keyboard's clock."""
    random, origin, parts, done = np.random.default_rng(1), keys.now, [], 0
    for start in range(0, round(seconds * RATE), period):
        now, then = round(start * speed), round((start + period) * speed)
        keys.now, is_first = origin + now, random.random() < 0.5
        due = [(times[n] - now, note(1 + n % 2)) for n in np.flatnonzero((now <= times) & (times < then))]
        keys.send(*due * is_first)
        while done < start + period:
            parts.append(rig.play(block))
            done += block
        keys.send(*due * (not is_first))
    return np.concatenate(parts)


@pytest.mark.parametrize(("period", "block"), [(128, 128), (256, 64), (64, 128), (512, 512), (256, 96)])
def test_every_event_is_delayed_alike_and_by_little(rig, period, block):
    times = np.arange(4000, 20000, 997)
    delays = find_changes(run_cycles(rig, Keyboard(rig.inputs, 12345), times, period, block, 0.5)) - times
    assert np.ptp(delays) == 0 and period <= delays[0] < period + block


@pytest.mark.parametrize("speed", [0.9998, 1.0002, 44100 / RATE])
def test_the_delay_follows_a_clock_that_drifts_or_has_another_rate(rig, speed):
    keys, times = Keyboard(rig.inputs, rate=44100 if speed < 0.99 else RATE), np.arange(1000, 8 * RATE, 9973)
    delays = find_changes(run_cycles(rig, keys, times, 512, 512, 9, speed)) - times / speed
    assert np.ptp(delays) < 0.0005 * RATE


def test_no_note_is_lost_as_the_clock_wraps(rig):
    times = np.arange(100, 4000, 50)
    assert len(find_changes(run_cycles(rig, Keyboard(rig.inputs, 2**32 - 2000), times, 128, 128, 0.1))) == 78


def test_ports_and_a_score_are_merged_in_order_of_time(rig):
    one, other = Keyboard(rig.inputs), Keyboard(rig.inputs, 777)
    rig.stream.play_score([(128 + 20, note(2)), (128 + 70, note(5))], tempo_map=[(128 + 40, 99)])
    rig.play(128)
    one.send((30, note(3)), (90, note(6)))
    other.send((10, note(1)), (50, note(4)))
    one.now, other.now = 128, 777 + 128
    played = rig.play(128)
    assert list(find_changes(played)) == [10, 20, 30, 50, 70, 90]
    assert list(np.unique(played)) == list(range(7)) and all(np.diff(played) >= 0)


def test_notes_played_while_stopped_or_with_no_device_never_sound(rig):
    keys = Keyboard(rig.inputs)
    keys.send((0, note(1)))
    keys.now = 10 * RATE
    assert not rig.play(2048).any()
    rig.output.play(False)
    keys.send((0, note(2)))
    for playing in (False, False, False, True, True):
        rig.output.play(playing)
        keys.now += 2048
        assert not rig.play(2048).any()


def test_python_gets_every_message_and_the_audio_thread_only_the_instruments(rig):
    rig.inputs.find_reserved = lambda: {(7, 0), (74, 2)}
    direct = [note(1), (0x80, 1, 0), (0xE3, 0, 64), (0xD0, 5), (0xB0, 64, 127), (0xB0, 74, 1)]
    kept = [(0xB9, 7, 1), (0xB1, 74, 1), (0xC0, 3), (0xF8,), (0xF2, 1, 2)]
    keys = Keyboard(rig.inputs)
    keys.send(*((0, each) for each in [*direct, (0xF0, 1, 2, 3, 0xF7), *kept]))
    assert list(keys.port.read()) == [(each, each in direct) for each in direct + kept]


def test_python_plays_what_a_full_ring_buffer_has_no_room_for(rig):
    keys, played = Keyboard(rig.inputs), []
    for _ in range(9):
        keys.send(*[(0, note(1))] * 1000)
        played += [is_played for _, is_played in keys.port.read()]
    assert played == [True] * 8192 + [False] * 808


def test_a_note_is_kept_if_the_clock_wraps_while_a_callback_runs(rig):
    keys = Keyboard(rig.inputs, 2**32 - 10)
    keys.send((30, note(1)))
    assert not rig.play(128).any()
    keys.now += 128
    assert list(find_changes(rig.play(128))) == [30]
