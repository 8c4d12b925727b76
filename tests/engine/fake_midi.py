"""Builds `fake_midi.c`, and puts it in the place of the systems' MIDI libraries."""

import ctypes
import subprocess
from pathlib import Path

from engine.devices import native_midi
from engine.devices.midi_systems import CLIENT_NAME, NATIVE_INPUTS
from engine.devices.native_midi import Source

KEYBOARD = Source(1, "Keys 21:0")


class FakeMidi:
    def __init__(self, folder):
        self.path, source = str(folder / "fake_midi.so"), Path(__file__).with_suffix(".c")
        flags = "-shared", "-fPIC", "-pthread", "-Wall", "-Werror"
        subprocess.run(["gcc", *flags, source, "-l:libasound.so.2", "-o", self.path], check=True)
        self.library = ctypes.CDLL(self.path)

    def install(self, monkeypatch):
        monkeypatch.setattr(native_midi, "load_library", lambda _: ctypes.CDLL(self.path))
        self.set_processor(monkeypatch, "arm64")

    def set_processor(self, monkeypatch, name):
        monkeypatch.setattr("engine.devices.core_midi.machine", lambda: name)
        self.variable("packet_alignment").value = {"arm64": 4, "x86_64": 1}[name]

    def variable(self, name):
        return ctypes.c_int.in_dll(self.library, name)

    def freeze_time(self, seconds):
        ctypes.c_int64.in_dll(self.library, "frozen_time").value = round(seconds * 1e9)

    def open(self, api, inputs):
        return NATIVE_INPUTS[api](CLIENT_NAME, KEYBOARD, inputs)

    def send(self, *messages):
        for message in messages:
            self.library.send_message(bytes(message), len(message))

    def add_packet(self, data, seconds=0):
        self.library.add_packet(bytes(data), len(data), ctypes.c_int64(round(seconds * 1e9)))

    def play_notes(self, times, interval):
        """Fills `times` with the nanosecond at which each note was sent."""
        self.library.play_notes(len(times), ctypes.c_int64(round(interval * 1e9)), times.ctypes)
