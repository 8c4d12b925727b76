"""Loads PortAudio, and loads it afresh when its JACK server has died.

After such a death, closing a stream waits ten minutes for the server and `Pa_Terminate` aborts the process.
The only way on is to leave that copy of the library as it is, and start another.
"""

import atexit
import contextlib
import ctypes
import ctypes.util
import functools
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from engine.errors import PatchError

NO_PORTAUDIO = "PortAudio is not installed, so there is no sound. On Debian or Ubuntu, install libportaudio2."

JACK_CLIENT, JACK_NO_START_SERVER = b"PortAudio", 1

_abandoned: list[Any] = []
_library_file: list[str] = []


@functools.cache
def sounddevice() -> Any:
    """The `sounddevice` module, with PortAudio running."""
    try:
        import sounddevice as module
    except OSError as error:
        raise PatchError(NO_PORTAUDIO) from error
    except Exception as error:
        raise PatchError(f"PortAudio would not start: {error}") from error
    # Registered after sounddevice's own handler, so it runs before that terminates PortAudio.
    atexit.register(_abandon_if_orphaned)
    return module


def restart() -> None:
    """Makes PortAudio look for devices again. No stream may be open."""
    module = sounddevice()
    _abandon_if_orphaned()
    with contextlib.suppress(module.PortAudioError):
        module._terminate()
    module._initialized = 0
    module._initialize()


def abandon(*in_use: Any) -> None:
    """Swaps in a new copy of the library, to be started by `restart`. `in_use` is kept for the old one."""
    module = sounddevice()
    _abandoned.append((module._lib, in_use))
    module._initialized = 0
    if not _library_file:
        _library_file.append(_file_of(int(module._ffi.cast("uintptr_t", module._lib.Pa_GetVersion))))
    # The loader shares a library between all who open the same file, so the file must differ.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        twin = shutil.copy(_library_file[0], Path(folder, f"portaudio-{len(_abandoned)}"))
        module._lib = module._ffi.dlopen(str(twin))


def _abandon_if_orphaned() -> None:
    """Covers a server that died with no stream open to show it."""
    module = sounddevice()
    is_on_jack = module._initialized and any("JACK" in each["name"] for each in module.query_hostapis())
    if is_on_jack and not _jack_knows_us():
        abandon()


def _jack_knows_us() -> bool:
    """Asks through a client of its own, since PortAudio cannot be asked safely."""
    try:
        jack = ctypes.CDLL(ctypes.util.find_library("jack") or "libjack.so.0")
    except OSError:
        return False
    jack.jack_client_open.restype = jack.jack_get_uuid_for_client_name.restype = ctypes.c_void_p
    client = ctypes.c_void_p(jack.jack_client_open(b"patcher-check", JACK_NO_START_SERVER, None))
    if not client:
        return False
    identity = ctypes.c_void_p(jack.jack_get_uuid_for_client_name(client, JACK_CLIENT))
    jack.jack_free(identity)
    jack.jack_client_close(client)
    return bool(identity)


def _file_of(function: int) -> str:
    if os.name != "posix":
        return str(sounddevice()._libname)
    information = (ctypes.c_char_p * 4)()
    ctypes.CDLL(None).dladdr(ctypes.c_void_p(function), information)
    return os.fsdecode(information[0] or b"")
