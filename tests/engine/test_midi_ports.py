"""MIDI ports keep their names when RtMidi renumbers them."""

import time

import pytest

from engine.api.events import CLOCK
from engine.devices import midi
from engine.devices.midi_systems import MidiSystem

rtmidi = pytest.importorskip("supriya_midi")
SUFFIXES = {"WINDOWS_MM": " {}", "LINUX_ALSA": " 2{}:0", "MACOSX_CORE": ""}


class Rack:
    """Stands in for RtMidi. Each device is a name and a queue of messages."""

    RtMidiAPI, RtMidiError, get_api_display_name = rtmidi.RtMidiAPI, rtmidi.RtMidiError, str

    def __init__(self, api, *names):
        self.api, self.devices = api, [(name, []) for name in names]

    def list_names(self):
        return [name + SUFFIXES[self.api].format(index) for index, (name, _) in enumerate(self.devices)]

    def MidiIn(self, *_):
        return Client(self)


class Client:
    def __init__(self, rack):
        self.rack, self.get_ports = rack, rack.list_names
        self.close_port = self.delete = lambda: None

    def ignore_types(self, timing):
        self.hears_clock = not timing

    def open_port(self, index, _):
        self.queue = self.rack.devices[index][1]
        return self

    def get_message(self):
        message = self.queue.pop(0) if self.queue else None
        return (message, 0) if message and (message != (CLOCK,) or self.hears_clock) else None


@pytest.fixture
def listen(monkeypatch):
    listeners = []
    monkeypatch.setattr(MidiSystem, "_is_running", lambda _: True)
    monkeypatch.setattr(midi, "SCAN_SECONDS", 0.01)

    def start(rack, name):
        monkeypatch.setattr(midi, "midi_systems", lambda: [MidiSystem(rack, rtmidi.RtMidiAPI[rack.api])])
        received = []
        listeners.append(listener := midi.MidiListener(received.append, name))
        assert listener.scanned.wait(60)
        return listener, received

    yield start
    for listener in listeners:
        listener.close()


def is_received(device, received, program):
    message, deadline = (0xC0, program), time.monotonic() + 60
    device[1].append(message)
    while message not in received and time.monotonic() < deadline:
        time.sleep(0.005)
    return message in received


@pytest.mark.parametrize("api", SUFFIXES)
def test_a_saved_port_is_found_after_the_ports_reorder(listen, api):
    rack = Rack(api, "Pads", "Keystation 49", "Keystation 49 MK3")
    listener, received = listen(rack, "Keystation 49")
    assert [port.name for port in listener.ports] == ["Pads", "Keystation 49", "Keystation 49 MK3"]
    keys = rack.devices[1]
    assert is_received(keys, received, 1)
    rack.devices = rack.devices[1:]
    assert is_received(keys, received, 2)


@pytest.mark.parametrize(
    ("api", "saved"), [("WINDOWS_MM", "Keystation 49 3"), ("LINUX_ALSA", "Keystation 49 28:0")]
)
def test_a_name_that_was_saved_with_another_index_still_finds_its_port(listen, api, saved):
    listener, _ = listen(Rack(api, "Keystation 49 MK3", "Keystation 49"), saved)
    assert [port.name for port in listener.connected] == ["Keystation 49"] and not listener.problem


@pytest.mark.parametrize("api", ["WINDOWS_MM", "LINUX_ALSA", "MACOSX_CORE"])
def test_identical_keyboards_are_told_apart_and_either_may_leave(listen, api):
    rack = Rack(api, "Keys", "Keys")
    listener, received = listen(rack, "")
    assert [port.name for port in listener.connected] == ["Keys", "Keys #2"]
    assert is_received(rack.devices[0], received, 1) and is_received(rack.devices[1], received, 2)
    rack.devices = rack.devices[1:]
    assert is_received(rack.devices[0], received, 3)


def test_an_error_in_a_driver_is_reported_and_survived(listen, monkeypatch):
    rack = Rack("WINDOWS_MM", "Keys")
    listener, received = listen(rack, "")
    with monkeypatch.context() as broken:
        broken.setattr(Client, "get_message", lambda _: 1 / 0)
        while "ZeroDivisionError" not in listener.problem:
            time.sleep(0.005)
    assert is_received(rack.devices[0], received, 1)


def test_clock_is_heard_from_one_port_only(listen, monkeypatch):
    monkeypatch.setattr(midi, "CLOCK_TIMEOUT_SECONDS", 3600)
    rack = Rack(next(iter(SUFFIXES)), "Drums", "Sequencer")
    _, received = listen(rack, "")
    for program, device in enumerate(rack.devices):
        device[1].extend([(CLOCK,)] * (3 + program))
        assert is_received(device, received, program)
    assert received.count((CLOCK,)) == 3


@pytest.mark.parametrize(
    "bridge",
    ["a2j:Keys 49 [20] (capture): Keys 49 MIDI 1", "Midi-Bridge:Keys 49 3:(capture_0) Keys 49 MIDI 1"],
)
def test_a_keyboard_that_is_bridged_to_jack_is_heard_only_there(bridge):
    keys, pads = (midi.MidiPort(f"{name}:{name} MIDI 1", "ALSA") for name in ("Keys 49", "Pads"))
    repeated = midi.MidiPort(bridge, "Jack")
    assert midi._drop_bridged([keys, pads, repeated]) == [pads, repeated]
