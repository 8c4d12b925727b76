"""A JACK client that only asks questions, since neither PortAudio nor RtMidi notices a dead server safely."""

import ctypes
import functools
import sys
from typing import Any

NO_START_SERVER = 1


@functools.cache
def library() -> Any:
    """The system's JACK library, silenced, or None.

    RtMidi's wheel brings a copy that no current server will talk to. Loaded first, this one takes its place.
    """
    if sys.platform != "linux":
        return None
    try:
        jack = ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    except OSError:
        return None
    # JACK may report from its audio thread, so its messages go to a harmless C function, not to Python.
    ignore = ctypes.CDLL(None).getpid
    jack.jack_set_error_function(ignore)
    jack.jack_set_info_function(ignore)
    jack.jack_client_open.restype = jack.jack_get_uuid_for_client_name.restype = ctypes.c_void_p
    jack.jack_port_register.restype = ctypes.c_void_p
    jack.jack_get_client_name.restype = jack.jack_port_name.restype = ctypes.c_char_p
    return jack


class Watcher:
    """A client of whichever server is running when it is made."""

    def __init__(self) -> None:
        jack = library()
        self._client = ctypes.c_void_p(
            jack and jack.jack_client_open(b"Patcher watcher", NO_START_SERVER, None)
        )

    def finds(self, name: bytes | None = None) -> bool:
        """Whether that server still lives, and has a client of this name."""
        if not self._client:
            return False
        jack = library()
        identity = jack.jack_get_uuid_for_client_name(
            self._client, name or jack.jack_get_client_name(self._client)
        )
        jack.jack_free(ctypes.c_void_p(identity))
        return identity is not None

    def read_buffer_size(self) -> int | None:
        """The frames in the server's period."""
        return library().jack_get_buffer_size(self._client) if self._client else None

    def close(self) -> None:
        """Leaves the server."""
        if self._client:
            library().jack_client_close(self._client)
