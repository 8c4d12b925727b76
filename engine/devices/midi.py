"""Listens to MIDI ports by name, as they are plugged in and pulled out."""

import atexit
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from engine.api.events import NOTE_OFF
from engine.devices.midi_systems import MidiSystem, midi_systems
from engine.errors import PatchError, suggest
from engine.stream.held_notes import HeldNotes, Message

NO_MIDI_SYSTEM = "there is no MIDI system. On Linux, start JACK or load ALSA's snd-seq module."
SYSTEM_MESSAGES = 0xF0
POLL_SECONDS, IDLE_SECONDS, SCAN_SECONDS = 0.001, 0.05, 0.5


class MidiPort(NamedTuple):
    """A source of MIDI."""

    name: str
    system: str


class _Line(NamedTuple):
    """An open port."""

    system: MidiSystem
    client: Any
    held: HeldNotes


def midi_ports() -> list[MidiPort]:
    """Every port that can be listened to. Raises PatchError if there is no MIDI system."""
    systems = midi_systems()
    try:
        found = _scan(systems)
    finally:
        for system in systems:
            system.close()
    if found is None:
        raise PatchError(NO_MIDI_SYSTEM)
    return list(found)


def _scan(systems: list[MidiSystem]) -> dict[MidiPort, MidiSystem] | None:
    running = {system: names for system in systems if (names := system.ports()) is not None}
    found = {MidiPort(name, system.name): system for system, names in running.items() for name in names}
    return found if running else None


def _matching(ports: list[MidiPort], name: str) -> list[MidiPort]:
    exact = [port for port in ports if port.name == name]
    return exact or [port for port in ports if name.casefold() in port.name.casefold()]


class MidiListener:
    """Passes each channel message to `deliver`, on a thread of its own.

    It hears the ports that have `name` in theirs, so "" is all of them. The thread polls RtMidi's queue,
    since a callback would make JACK's audio thread wait for the GIL. Another looks for ports, which in a busy
    program takes long enough to make notes late.
    """

    def __init__(self, deliver: Callable[[Message], None], name: str = "") -> None:
        self.name = name
        """May be changed at any time."""
        self.ports: list[MidiPort] = []
        self.connected: list[MidiPort] = []
        self.problem = ""
        """A sentence for the user, or empty."""
        self.scanned = threading.Event()
        """Set once the three above have been filled in."""
        self._deliver = deliver
        self._lines: dict[MidiPort, _Line] = {}
        self._unplugged = ""
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._threads = [
            threading.Thread(target=job, name="midi", daemon=True) for job in (self._watch, self._listen)
        ]
        for thread in self._threads:
            thread.start()
        atexit.register(self.close)

    def close(self) -> None:
        """Releases any held notes, and lets go of the ports."""
        atexit.unregister(self.close)
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _watch(self) -> None:
        systems = midi_systems()
        try:
            while not self._closing.is_set():
                self._follow_plugs(systems)
                self.scanned.set()
                self._closing.wait(SCAN_SECONDS)
        finally:
            self.scanned.set()
            for port in list(self._lines):
                self._drop(port)
            for system in systems:
                system.close()

    def _listen(self) -> None:
        while not self._closing.is_set():
            with self._lock:
                for line in self._lines.values():
                    self._drain(line)
            time.sleep(POLL_SECONDS if self._lines else IDLE_SECONDS)

    def _drain(self, line: _Line) -> None:
        while received := line.client.get_message():
            message = tuple(received[0])
            if NOTE_OFF <= message[0] < SYSTEM_MESSAGES:
                line.held.follow(message)
                self._deliver(message)

    def _drop(self, port: MidiPort) -> None:
        with self._lock:
            line = self._lines.pop(port)
        line.system.hang_up(line.client)
        for message in line.held.releases():
            self._deliver(message)

    def _follow_plugs(self, systems: list[MidiSystem]) -> None:
        found = _scan(systems)
        ports = list(found or ())
        wanted = _matching(ports, self.name)
        for port in self._lines.keys() - wanted:
            self._drop(port)
            if port not in ports:
                self._unplugged = f"The MIDI port '{port.name}' was unplugged. Plug it back in to play on."
        for port in wanted:
            if found and port not in self._lines and (client := found[port].open(port.name)):
                with self._lock:
                    self._lines[port], self._unplugged = _Line(found[port], client, HeldNotes()), ""
        self.ports, self.connected = ports, list(self._lines)
        self.problem = self._unplugged or self._obstacle(found is not None, wanted)

    def _obstacle(self, is_running: bool, wanted: list[MidiPort]) -> str:
        if not is_running:
            return NO_MIDI_SYSTEM[0].upper() + NO_MIDI_SYSTEM[1:]
        if self.name and not wanted:
            others = suggest(self.name, (port.name for port in self.ports))
            return f"There is no MIDI port '{self.name}' yet. {others}"
        busy = [port.name for port in wanted if port not in self._lines]
        return f"The MIDI port '{busy[0]}' would not open. Is another program using it?" if busy else ""
