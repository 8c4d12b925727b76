"""The MIDI systems of this computer, reached through RtMidi without its noise on stderr."""

import contextlib
import os
from typing import Any

from engine.devices import jack

CLIENT_NAME = "Patcher MIDI"
ALSA_SEQUENCER = "/dev/snd/seq"
QUEUE_LENGTH = 8192


class MidiSystem:
    """One of ALSA, CoreMIDI and the like. It may come and go."""

    def __init__(self, library: Any, api: Any) -> None:
        self._library, self._api = library, api
        self._lister: Any = None
        self.name: str = library.get_api_display_name(api)

    def ports(self) -> list[str] | None:
        """The names of its sources, or None if the system is not running."""
        if self._is_running():
            with contextlib.suppress(RuntimeError, ValueError, self._library.RtMidiError):
                self._lister = self._lister or self._client()
                return list(self._lister.get_ports())
        self.close()
        return None

    def open(self, port: str) -> Any:
        """A client that queues a port's messages, or None if the port is busy or has just gone."""
        with contextlib.suppress(RuntimeError, ValueError, self._library.RtMidiError):
            client = self._client()
            return client.open_port(client.get_ports().index(port), "in")
        return None

    def hang_up(self, client: Any) -> None:
        """Closes a client, even if its system has died."""
        with contextlib.suppress(RuntimeError, self._library.RtMidiError):
            client.close_port()
        client.delete()

    def close(self) -> None:
        """Lets go of the system. `ports` takes it up again."""
        lister, self._lister = self._lister, None
        if lister:
            self.hang_up(lister)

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

    def close(self) -> None:
        super().close()
        watcher, self._watcher = self._watcher, None
        if watcher:
            watcher.close()


def midi_systems() -> list[MidiSystem]:
    """Those that RtMidi was built for; none if it cannot be loaded."""
    jack.library()
    try:
        import supriya_midi
    except (ImportError, OSError):
        return []
    apis = supriya_midi.RtMidiAPI
    return [
        (Jack if api == apis.UNIX_JACK else MidiSystem)(supriya_midi, api)
        for api in supriya_midi.get_compiled_apis()
        if api != apis.RTMIDI_DUMMY
    ]
