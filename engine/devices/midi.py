"""Listens to MIDI ports by name, as they are plugged in and pulled out."""

import atexit
import re
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from engine.api.events import CLOCK, CLOCK_MESSAGES, NOTE_OFF
from engine.devices.direct_midi import DirectInputs
from engine.devices.midi_systems import MidiSystem, OpenPort, PortAddress, midi_systems
from engine.errors import PatchError, suggest
from engine.stream.held_notes import HeldNotes, Message
from engine.system.worker import Worker, describe_error

NO_MIDI_SYSTEM = "there is no MIDI system. On Linux, start JACK or load ALSA's snd-seq module."
SYSTEM_MESSAGES = 0xF0
BRIDGES = "a2j:", "Midi-Bridge:"
"""How the JACK ports begin through which a2jmidid and PipeWire repeat ALSA's."""
CLOCK_TIMEOUT_SECONDS = 0.5
POLL_SECONDS, IDLE_SECONDS, SCAN_SECONDS = 0.001, 0.05, 0.5


class MidiPort(NamedTuple):
    """A source of MIDI."""

    name: str
    system: str


class _Source(NamedTuple):
    """How to reach a port."""

    system: MidiSystem
    address: PortAddress


class _Connection(NamedTuple):
    """An open port."""

    source: _Source
    client: OpenPort
    is_direct: bool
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


def _scan(systems: list[MidiSystem]) -> dict[MidiPort, _Source] | None:
    running = {system: ports for system in systems if (ports := system.ports()) is not None}
    found = {
        MidiPort(name, system.name): _Source(system, address)
        for system, ports in running.items()
        for name, address in ports.items()
    }
    return found if running else None


def _find_ports(sources: dict[MidiPort, _Source], name: str) -> list[MidiPort]:
    """Those with this name, or with it in theirs. It may have been saved with RtMidi's suffix."""
    listed = {port: source.address.listed_name for port, source in sources.items()}
    return (
        [port for port in sources if name == port.name]
        or [port for port in sources if name == listed[port]]
        or [port for port, source in sources.items() if source.system.strip_position(name) == port.name]
        or [port for port in sources if name.casefold() in f"{port.name}\n{listed[port]}".casefold()]
    )


def _drop_bridged(ports: list[MidiPort]) -> list[MidiPort]:
    """Leaves out those that a bridge repeats in JACK, or each of their notes would be played twice."""
    words = {port: set(re.findall(r"\w+", port.name)) for port in ports}
    bridges = [port for port in ports if port.name.startswith(BRIDGES)]
    return [
        port
        for port in ports
        if not any(port.system != bridge.system and words[port] <= words[bridge] for bridge in bridges)
    ]


class MidiListener:
    """Passes each channel and clock message to `deliver`, on a thread of its own.

    It opens the ports that have `name` in theirs, so "" is all of them. Where a system allows, it gives them
    to `direct`, and a message that the audio thread has from there goes to `played` instead. A second thread
    looks for ports, which in a busy program takes long enough to make notes late.
    """

    def __init__(
        self,
        deliver: Callable[[Message], None],
        name: str = "",
        direct: DirectInputs | None = None,
        played: Callable[[Message], None] = lambda message: None,
    ) -> None:
        self.name = name
        """May be changed at any time."""
        self.ports: list[MidiPort] = []
        self.connected: list[MidiPort] = []
        self.scanned = threading.Event()
        """Set once those two and `problem` have been filled in."""
        self._deliver, self._direct, self._played = deliver, direct, played
        self._clock_source: _Source | None = None
        self._clock_until = 0.0
        self._systems: list[MidiSystem] | None = None
        self._connections: dict[MidiPort, _Connection] = {}
        self._unplugged = self._problem = ""
        self._lock = threading.Lock()
        self._workers = Worker("MIDI ports", self._scan_ports), Worker("MIDI input", self._poll)
        for worker in self._workers:
            worker.start()
        atexit.register(self.close)

    @property
    def problem(self) -> str:
        """A sentence for the user, or empty."""
        failure = next(filter(None, (worker.failure for worker in self._workers)), None)
        return f"MIDI input has failed ({describe_error(failure)})." if failure else self._problem

    def close(self) -> None:
        """Releases any held notes, and lets go of the ports."""
        atexit.unregister(self.close)
        for worker in self._workers:
            worker.close()
        for port in list(self._connections):
            self._drop(port)
        for system in self._systems or ():
            system.close()

    def _scan_ports(self) -> float:
        try:
            if self._systems is None:
                self._systems = midi_systems()
            self._follow_plugs(self._systems)
        finally:
            self.scanned.set()
        return SCAN_SECONDS

    def _poll(self) -> float:
        with self._lock:
            for connection in self._connections.values():
                self._drain(connection)
        if not self._connections:
            return IDLE_SECONDS
        if self._direct:
            self._direct.update_reserved()
        # On Windows, only `sleep` is finer than the system's tick of 15.6 ms.
        time.sleep(POLL_SECONDS)
        return 0

    def _drain(self, connection: _Connection) -> None:
        for message, is_played in connection.client.read():
            if NOTE_OFF <= message[0] < SYSTEM_MESSAGES:
                connection.held.follow(message)
                (self._played if is_played else self._deliver)(message)
            elif message[0] in CLOCK_MESSAGES:
                self._pass_clock(connection.source, message)

    def _pass_clock(self, source: _Source, message: Message) -> None:
        """From one port at a time: two clocks together would read as double the tempo."""
        now = time.monotonic()
        if source == self._clock_source or now > self._clock_until:
            if message[0] == CLOCK:
                self._clock_source, self._clock_until = source, now + CLOCK_TIMEOUT_SECONDS
            self._deliver(message)

    def _find_direct(self, source: _Source) -> DirectInputs | None:
        return self._direct if self._direct and source.system.can_open_direct() else None

    def _connect(self, port: MidiPort, source: _Source) -> None:
        direct = self._find_direct(source)
        if client := source.system.open(source.address, direct):
            with self._lock:
                self._connections[port] = _Connection(source, client, bool(direct), HeldNotes())
                self._unplugged = ""

    def _drop(self, port: MidiPort) -> None:
        with self._lock:
            connection = self._connections.pop(port)
        connection.client.close()
        with self._lock:
            self._drain(connection)
        for message in connection.held.releases():
            self._deliver(message)

    def _follow_plugs(self, systems: list[MidiSystem]) -> None:
        found = _scan(systems)
        sources = found or {}
        wanted = _drop_bridged(_find_ports(sources, self.name))
        for port, connection in list(self._connections.items()):
            # A port that opened while the kernels were compiling is opened again once they are ready.
            is_outdated = not connection.is_direct and self._find_direct(connection.source)
            if port not in wanted or connection.source != sources[port] or is_outdated:
                self._drop(port)
            if port not in sources:
                self._unplugged = f"The MIDI port '{port.name}' was unplugged. Plug it back in to play on."
        for port in wanted:
            if port not in self._connections:
                self._connect(port, sources[port])
        self.ports, self.connected = list(sources), list(self._connections)
        self._problem = self._unplugged or self._describe_problem(found is not None, wanted)

    def _describe_problem(self, is_running: bool, wanted: list[MidiPort]) -> str:
        if not is_running:
            return NO_MIDI_SYSTEM[0].upper() + NO_MIDI_SYSTEM[1:]
        if self.name and not wanted:
            others = suggest(self.name, (port.name for port in self.ports))
            return f"There is no MIDI port '{self.name}' yet. {others}"
        busy = [port.name for port in wanted if port not in self._connections]
        return f"The MIDI port '{busy[0]}' would not open. Is another program using it?" if busy else ""
