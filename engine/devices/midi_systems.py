"""The MIDI systems of this computer, listed by RtMidi without its noise on stderr."""

import contextlib
import ctypes
import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from engine.compiler.background import BackgroundCompiler
from engine.compiler.cache import is_compiled
from engine.devices import jack
from engine.devices.alsa_midi import AlsaInput
from engine.devices.core_midi import CoreMidiInput
from engine.devices.direct_midi import DirectInputs
from engine.devices.jack_midi import JackInput
from engine.devices.names import number_duplicates
from engine.devices.native_midi import NativeInput, Source
from engine.devices.winmm_midi import WinMMInput
from engine.errors import KernelError
from engine.runtime.commands import observe, publish
from engine.runtime.midi_input import receive_jack
from engine.stream.held_notes import Message

CLIENT_NAME = "Patcher MIDI"
ALSA_SEQUENCER = "/dev/snd/seq"
QUEUE_LENGTH = 8192
POSITION_SUFFIXES = {"WINDOWS_MM": r" \d+$", "LINUX_ALSA": r" \d+:\d+$"}
"""RtMidi appends a port's index on Windows, and its address on ALSA. Both change as devices are replugged."""
NATIVE_INPUTS: dict[str, type[NativeInput]] = {
    "WINDOWS_MM": WinMMInput,
    "MACOSX_CORE": CoreMidiInput,
    "LINUX_ALSA": AlsaInput,
}


class PortAddress(NamedTuple):
    """Where a port is at the moment. When this changes, an open client may be on another port, or none."""

    listed_name: str
    """RtMidi's name for it."""
    occurrence: int
    """Which of the ports that RtMidi calls so it is, from 0. CoreMIDI's names have no suffix."""
    duplicates: int
    """How many ports share its name."""


class OpenPort(Protocol):
    """A port that is being received."""

    def read(self) -> Iterator[tuple[Message, bool]]:
        """The messages since the last call, each with whether the audio thread has it already."""

    def close(self) -> None:
        """Stops receiving, even if the system has died."""


class QueuedPort:
    """An RtMidi client. Its queue is polled, since a callback would make the driver wait for the GIL."""

    def __init__(self, library: Any, client: Any) -> None:
        self._library, self._client = library, client

    def read(self) -> Iterator[tuple[Message, bool]]:
        while self._client and (received := self._client.get_message()):
            yield tuple(received[0]), False

    def close(self) -> None:
        client, self._client = self._client, None
        with contextlib.suppress(RuntimeError, self._library.RtMidiError):
            client.close_port()
        client.delete()


def _find_position(client: Any, port: PortAddress) -> int:
    positions = [index for index, each in enumerate(client.get_ports()) if each == port.listed_name]
    return positions[port.occurrence]


def _allows_direct() -> bool:
    return os.environ.get("PATCHER_MIDI", "").casefold() != "rtmidi"


class MidiSystem:
    """One of ALSA, CoreMIDI and the like. It may come and go."""

    def __init__(self, library: Any, api: Any) -> None:
        self._library, self._api = library, api
        self._lister: Any = None
        self._native = NATIVE_INPUTS.get(api.name)
        self._compiler: BackgroundCompiler | None = None
        self.name: str = library.get_api_display_name(api)

    def strip_position(self, listed_name: str) -> str:
        """The part of RtMidi's name for a port that survives a replug."""
        suffix = POSITION_SUFFIXES.get(self._api.name)
        return re.sub(suffix, "", listed_name) if suffix else listed_name

    def ports(self) -> dict[str, PortAddress] | None:
        """Its sources by their lasting names, or None if the system is not running."""
        if self._is_running():
            with contextlib.suppress(RuntimeError, ValueError, self._library.RtMidiError):
                self._lister = self._lister or self._client()
                listed = list(self._lister.get_ports())
                names = [self.strip_position(each) for each in listed]
                addresses = [
                    PortAddress(each, listed[:index].count(each), names.count(names[index]))
                    for index, each in enumerate(listed)
                ]
                return dict(zip(number_duplicates(names), addresses, strict=True))
        self.close()
        return None

    def can_open_direct(self) -> bool:
        """Whether `open` can give a port to the audio thread at the moment. If not, it starts to compile."""
        # Waiting for the runtime's last kernels leaves every core to a cold start.
        if not (self._native and _allows_direct() and is_compiled(publish) and is_compiled(observe)):
            return False
        self._compiler = self._compiler or BackgroundCompiler()
        return self._compiler.request(self._native.list_kernels(), urgent=False)

    def open(self, port: PortAddress, direct: DirectInputs | None = None) -> OpenPort | None:
        """Starts to receive a port, for `direct` if it can. None if the port is busy or has just gone."""
        failures = RuntimeError, ValueError, IndexError, self._library.RtMidiError
        if direct and direct.has_room:
            # A library or one of its functions may be missing, too.
            with contextlib.suppress(*failures, OSError, AttributeError, KernelError):
                return self._open_direct(port, direct)
        with contextlib.suppress(*failures):
            client = self._client()
            client.ignore_types(timing=False)
            return QueuedPort(self._library, client.open_port(_find_position(client, port), "in"))
        return None

    def close(self) -> None:
        """Lets go of the system. `ports` takes it up again."""
        lister, self._lister = self._lister, None
        if lister:
            QueuedPort(self._library, lister).close()
        compiler, self._compiler = self._compiler, None
        if compiler:
            compiler.close()

    def _open_direct(self, port: PortAddress, direct: DirectInputs) -> OpenPort:
        if not self._native:
            raise RuntimeError(f"only RtMidi can read {self.name}")
        source = Source(_find_position(self._lister, port), port.listed_name)
        return self._native(CLIENT_NAME, source, direct)

    def _client(self) -> Any:
        return self._library.MidiIn(self._api, CLIENT_NAME, QUEUE_LENGTH)

    def _is_running(self) -> bool:
        is_alsa = self._api == self._library.RtMidiAPI.LINUX_ALSA
        return not is_alsa or os.access(ALSA_SEQUENCER, os.R_OK | os.W_OK)


class Jack(MidiSystem):
    """RtMidi complains of a missing server and overlooks a dead one, so a client of ours asks first."""

    _watcher: jack.Watcher | None = None

    def _is_running(self) -> bool:
        self._watcher = self._watcher or jack.Watcher()
        return self._watcher.finds()

    def can_open_direct(self) -> bool:
        return _allows_direct() and is_compiled(receive_jack)

    def _open_direct(self, port: PortAddress, direct: DirectInputs) -> OpenPort:
        return JackInput(CLIENT_NAME, port.listed_name, direct)

    def close(self) -> None:
        super().close()
        watcher, self._watcher = self._watcher, None
        if watcher:
            watcher.close()


class WindowsMultimedia(MidiSystem):
    """RtMidi complains when there is no port, so Windows is asked first."""

    def ports(self) -> dict[str, PortAddress] | None:
        return super().ports() if ctypes.CDLL("winmm").midiInGetNumDevs() else {}


def midi_systems() -> list[MidiSystem]:
    """Those that RtMidi was built for; none if it cannot be loaded."""
    jack.library()
    try:
        import supriya_midi
    except (ImportError, OSError):
        return []
    apis = supriya_midi.RtMidiAPI
    kinds = {apis.UNIX_JACK: Jack, apis.WINDOWS_MM: WindowsMultimedia}
    return [
        kinds.get(api, MidiSystem)(supriya_midi, api)
        for api in supriya_midi.get_compiled_apis()
        if api != apis.RTMIDI_DUMMY
    ]
