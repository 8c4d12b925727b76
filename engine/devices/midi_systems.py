"""The MIDI systems of this computer, reached through RtMidi without its noise on stderr."""

import contextlib
import ctypes
import functools
import os
import sys
from typing import Any

CLIENT_NAME = "Patcher MIDI"
ALSA_SEQUENCER = "/dev/snd/seq"
JACK_NO_START_SERVER = 1
QUEUE_LENGTH = 8192


@functools.cache
def _libjack() -> Any:
    """The system's JACK library, silenced, or None.

    RtMidi's wheel brings a copy that no current server will talk to. Loaded first, this one takes its place.
    """
    if sys.platform != "linux":
        return None
    try:
        library = ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    except OSError:
        return None
    # JACK may report from its audio thread, so its messages go to a harmless C function, not to Python.
    ignore = ctypes.CDLL(None).getpid
    library.jack_set_error_function(ignore)
    library.jack_set_info_function(ignore)
    library.jack_client_open.restype = library.jack_get_uuid_for_client_name.restype = ctypes.c_void_p
    library.jack_get_client_name.restype = ctypes.c_char_p
    return library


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

    _watcher: ctypes.c_void_p | None = None

    def _is_running(self) -> bool:
        jack = _libjack()
        if jack and not self._watcher:
            name = f"{CLIENT_NAME} watcher".encode()
            self._watcher = ctypes.c_void_p(jack.jack_client_open(name, JACK_NO_START_SERVER, None))
        if not self._watcher:
            return False
        # Only a living server can answer this.
        answer = jack.jack_get_uuid_for_client_name(self._watcher, jack.jack_get_client_name(self._watcher))
        jack.jack_free(ctypes.c_void_p(answer))
        return answer is not None

    def close(self) -> None:
        super().close()
        watcher, self._watcher = self._watcher, None
        if watcher:
            _libjack().jack_client_close(watcher)


def midi_systems() -> list[MidiSystem]:
    """Those that RtMidi was built for; none if it cannot be loaded."""
    _libjack()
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
