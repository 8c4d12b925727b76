"""Loads PortAudio, and loads it afresh when its JACK server has died.

After such a death, closing a stream waits ten minutes for the server and `Pa_Terminate` aborts the process.
The only way on is to leave that copy of the library as it is, and start another.
"""

import atexit
import contextlib
import ctypes
import functools
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from engine.devices import jack
from engine.errors import PatchError

NO_PORTAUDIO = "PortAudio is not installed, so there is no sound. On Debian or Ubuntu, install libportaudio2."

JACK_CLIENT = b"PortAudio"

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
    if is_on_jack:
        with contextlib.closing(jack.Watcher()) as watcher:
            if not watcher.finds(JACK_CLIENT):
                abandon()


def _file_of(function: int) -> str:
    if os.name != "posix":
        return str(sounddevice()._libname)
    information = (ctypes.c_char_p * 4)()
    ctypes.CDLL(None).dladdr(ctypes.c_void_p(function), information)
    return os.fsdecode(information[0] or b"")
