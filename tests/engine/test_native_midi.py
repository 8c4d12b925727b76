"""WinMM, CoreMIDI and ALSA ports, against a C library that stands in for them and has a clock that we set."""

import contextlib
import ctypes.util
import itertools
import shutil
import struct
import sys
import threading
import time

import numpy as np
import pytest

from engine.compiler.background import compile_now
from engine.devices import midi, midi_systems, native_midi, winmm_midi
from engine.devices.direct_midi import DirectInputs
from engine.devices.midi_systems import NATIVE_INPUTS, MidiSystem
from engine.runtime.commands import observe, publish
from tests.engine.fake_midi import FakeMidi
from tests.engine.test_direct_midi import find_changes, note, rig  # noqa: F401
from tests.engine.test_midi_ports import Rack, rtmidi
from tests.support import RATE

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc") or not ctypes.util.find_library("asound"),
    reason="the stand-in needs Linux, gcc and libasound",
)
on_every_system = pytest.mark.parametrize("api", NATIVE_INPUTS)
UPTIME, BLOCK = 90_000, 128


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    compile_now([publish, observe, *(k for each in NATIVE_INPUTS.values() for k in each.list_kernels())])
    return FakeMidi(tmp_path_factory.mktemp("midi"))


@pytest.fixture
def fake(built, monkeypatch):
    built.install(monkeypatch)
    built.freeze_time(UPTIME)
    monkeypatch.delenv("PATCHER_MIDI", raising=False)
    monkeypatch.setattr("engine.devices.direct_midi.time", Hurried())
    yield built
    built.variable("calls_until_failure").value = 0
    assert built.variable("held").value == 0


class Hurried:
    """Saves each port from waiting, as it closes, for a device that is not playing."""

    sleep, monotonic = time.sleep, itertools.count().__next__


def wait_for(is_so):
    deadline = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def take(port, count):
    taken = []
    wait_for(lambda: taken.extend(port.read()) or len(taken) >= count)
    return taken


@on_every_system
def test_each_note_sounds_one_block_after_it_arrived(fake, rig, api):  # noqa: F811
    times, parts = np.arange(300, 6000, 211), []
    with contextlib.closing(fake.open(api, rig.inputs)) as port:
        for start in range(0, 6400, BLOCK):
            # Two callbacks in three run late, which must not move the notes.
            late = 37 * (start // BLOCK % 3)
            due = [(times[n], n) for n in np.flatnonzero((start <= times) & (times < start + BLOCK))]
            for frame, number in sorted([*due, (start + late, -1)]):
                fake.freeze_time(UPTIME + frame / RATE)
                if number < 0:
                    parts.append(rig.play(BLOCK))
                else:
                    fake.send(note(1 + number % 2))
                    take(port, 1)
    assert find_changes(np.concatenate(parts)) - times == pytest.approx(BLOCK, abs=1)


@on_every_system
def test_python_gets_each_message_once_and_knows_which_were_played(fake, api):
    inputs = DirectInputs()
    inputs.find_reserved = lambda: {(7, 0)}
    played = [note(1), note(2), (0x80, 1, 0), (0xE3, 1, 64), (0xD0, 5), (0xA1, 60, 9), (0xB0, 64, 127)]
    kept = [(0xB9, 7, 1), (0xC0, 3), (0xF8,), (0xFA,), (0xF2, 1, 2), (0xFC,)]
    with contextlib.closing(fake.open(api, inputs)) as port:
        fake.send(*played, (0xF0, 1, 2, 3, 0xF7), (0xF0, *range(100), 0xF7), *kept)
        assert take(port, len(played + kept)) == [(each, each in played) for each in played + kept]
    assert not list(port.read())


@pytest.mark.parametrize("processor", ["arm64", "x86_64"])
def test_core_midi_packets_of_every_length_hold_several_messages_or_part_of_a_sysex(
    fake, monkeypatch, processor
):
    fake.set_processor(monkeypatch, processor)
    packets = [[], [(0xF8,)], [(0xC0, 3)], [note(1)], [note(2), (0xD0, 5), note(3)], [note(4)] * 200]
    with contextlib.closing(fake.open("MACOSX_CORE", DirectInputs())) as port:
        for packet in packets:
            fake.add_packet(sum(packet, ()))
        fake.add_packet((0xF0, 1, 2))
        fake.send((3, 4, 0xF8, 5, 6), (7, 8, 0xF7), (0x90, 5, 0xFA, 100), (0x90, 6), (100,))
        expected = [*itertools.chain(*packets), (0xF8,), (0xFA,), note(5)]
        assert [message for message, _ in port.read()] == expected


def test_core_midi_times_are_used_if_they_are_plausible_and_never_reorder_notes(fake, rig):  # noqa: F811
    with contextlib.closing(fake.open("MACOSX_CORE", rig.inputs)):
        rig.play(BLOCK)
        fake.freeze_time(UPTIME + 100.5 / RATE)
        for number, frame in enumerate((10.5, 50.5, 30.5, -5 * RATE, 5 * RATE), 1):
            fake.add_packet(note(number), UPTIME + frame / RATE)
        fake.send(())
        fake.freeze_time(UPTIME + BLOCK / RATE)
        played = rig.play(BLOCK)
    assert list(find_changes(played)) == [10, 50, 100] and list(np.unique(played)) == [0, 1, 3, 5]


def test_alsa_events_are_no_messages_or_several(fake):
    port_subscribed, registered_parameter = 66, 16
    with contextlib.closing(fake.open("LINUX_ALSA", DirectInputs())) as port:
        for kind in port_subscribed, registered_parameter:
            fake.library.send_event(struct.pack("<B15xB3xIi", kind, 2, 0, 12 << 7))
        expected = [(0xB2, 101, 0), (0xB2, 100, 0), (0xB2, 6, 12), (0xB2, 38, 0)]
        assert [message for message, _ in take(port, 4)] == expected


def test_winmm_never_runs_out_of_buffers_for_sysex(fake):
    with contextlib.closing(fake.open("WINDOWS_MM", DirectInputs())) as port:
        for _ in range(3):
            fake.send(*[(0xF0, 1, 0xF7)] * winmm_midi.SYSEX_BUFFERS)
            assert not list(port.read())
    assert not list(port.read()) and fake.variable("dropped_sysex").value == 0


@on_every_system
def test_a_port_closes_while_notes_pour_in(fake, api):
    inputs, is_done = DirectInputs(), threading.Event()
    fake.freeze_time(0)

    def pour():
        while not is_done.is_set():
            fake.play_notes(np.zeros(500, np.int64), 1e-5)

    (keyboard := threading.Thread(target=pour)).start()
    try:
        for _ in range(40):
            with contextlib.closing(fake.open(api, inputs)) as port:
                assert {message for message, _ in take(port, 10)} <= {note(1), note(2)}
    finally:
        is_done.set()
        keyboard.join()


@on_every_system
def test_a_failure_at_any_step_of_opening_leaves_nothing_open(fake, api):
    inputs = DirectInputs()
    for step in itertools.count(1):
        fake.variable("calls_until_failure").value = step
        with contextlib.suppress(RuntimeError):
            fake.open(api, inputs).close()
            break
        assert fake.variable("held").value == 0
    assert step > 3 and fake.variable("calls_until_failure").value == 1 and not any(inputs._ports)


@contextlib.contextmanager
def listening(monkeypatch, api):
    rack, delivered, played = Rack(api, "Pads", "Keys"), [], []
    monkeypatch.setattr(MidiSystem, "_is_running", lambda _: True)
    monkeypatch.setattr(midi, "SCAN_SECONDS", 0.01)
    monkeypatch.setattr(midi, "midi_systems", lambda: [MidiSystem(rack, rtmidi.RtMidiAPI[api])])
    with contextlib.closing(
        midi.MidiListener(delivered.append, "Keys", DirectInputs(), played.append)
    ) as listener:
        wait_for(lambda: listener.connected)
        yield rack, listener, delivered, played


@on_every_system
def test_unplugging_ends_the_notes_and_replugging_plays_on(fake, monkeypatch, api):
    with listening(monkeypatch, api) as (rack, listener, delivered, played):
        fake.send(note(60))
        wait_for(lambda: played)
        keys = rack.devices.pop()
        wait_for(lambda: "unplugged" in listener.problem)
        assert [message[:2] for message in delivered] == [(0x80, 60)]
        rack.devices.append(keys)
        wait_for(lambda: listener.connected)
        fake.send(note(62))
        wait_for(lambda: played == [note(60), note(62)])


@on_every_system
@pytest.mark.parametrize("cause", ["variable", "refusal", "no library"])
def test_rtmidi_takes_over(fake, monkeypatch, api, cause):
    if cause == "variable":
        monkeypatch.setenv("PATCHER_MIDI", "RtMidi")
    elif cause == "refusal":
        fake.variable("calls_until_failure").value = 2
    else:
        monkeypatch.setattr(native_midi, "load_library", lambda _: ctypes.CDLL(fake.path + ".missing"))
    with listening(monkeypatch, api) as (rack, listener, delivered, played):
        rack.devices[1][1].append(note(60))
        wait_for(lambda: delivered)
        assert delivered == [note(60)] and not played and not listener.problem


def test_rtmidi_plays_until_the_runtime_is_compiled(fake, monkeypatch):
    ready = threading.Event()
    monkeypatch.setattr(midi_systems, "is_compiled", lambda _: ready.is_set())
    with listening(monkeypatch, "WINDOWS_MM") as (rack, _, delivered, played):
        rack.devices[1][1].append(note(60))
        wait_for(lambda: delivered)
        ready.set()
        wait_for(lambda: fake.send(note(62)) or played)
