"""Through the real MIDI system, where it has ALSA's loopback port. Wine offers that to WinMM too."""

import contextlib
import time

import pytest

from engine.compiler.background import compile_now
from engine.devices import midi_systems
from engine.devices.direct_midi import DirectInputs
from engine.devices.native_midi import NativeInput
from engine.runtime.commands import observe, publish

LOOPBACK = "Midi Through"


@pytest.fixture
def loopback():
    """The system, the port's address there, and a function that sends to it."""
    for system in midi_systems.midi_systems():
        with contextlib.closing(system):
            found = [address for name, address in (system.ports() or {}).items() if LOOPBACK in name]
            if found and system._native:
                compile_now([publish, observe, *system._native.list_kernels()])
                keys = system._library.MidiOut(system._api)
                keys.open_port([LOOPBACK in name for name in keys.get_ports()].index(True))
                yield system, found[0], keys.send_message
                keys.close_port()
                return
    pytest.skip(f"there is no '{LOOPBACK}' port")


def test_every_message_arrives_once_around_sysex_and_after_reopening(loopback):
    (system, address, send), inputs = loopback, DirectInputs()
    played = [(0x90, 60, 100), (0x80, 60, 0), (0xE3, 1, 64), (0xD0, 5), (0xB0, 64, 127)]
    kept = [(0xC0, 3), (0xF8,), (0xFA,)]
    for _ in range(3):
        with contextlib.closing(system.open(address, inputs)) as port:
            assert isinstance(port, NativeInput)
            for _ in range(20):
                for message in (0xF0, 1, 2, 0xF7), *played, (0xF0, *[5] * 1500, 0xF7), *kept:
                    send(message)
                taken, deadline = [], time.monotonic() + 60
                while len(taken) < len(played + kept) and time.monotonic() < deadline:
                    taken += port.read()
                    time.sleep(0.001)
                assert taken == [(each, each in played) for each in played + kept]
