"""Loads PortAudio, and swaps the library for another copy when that is needed.

- Once its JACK server has died, closing a stream waits ten minutes and `Pa_Terminate` aborts the process. The
  only way on is to leave that copy as it is, and start another.
- On Windows, sounddevice's wheel has a second build, with ASIO. That one loads every installed ASIO driver at
  each scan, which can interrupt other programs' sound, so it is used only while ASIO is asked for.

Every call is made on one control thread. WASAPI and ASIO use COM objects, which belong to the thread that
initialised PortAudio and die with it.
"""

import atexit
import contextlib
import ctypes
import functools
import os
import queue
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from engine.devices import jack
from engine.errors import PatchError

NO_PORTAUDIO = "PortAudio is not installed, so there is no sound. On Debian or Ubuntu, install libportaudio2."

JACK_CLIENT = b"PortAudio"

open_streams: set[Any] = set()
"""While there are any, PortAudio cannot restart."""
_abandoned: list[Any] = []
_library_file: list[str] = []
_wants_asio = False

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
_starting = threading.Lock()


def _serve_calls() -> None:
    while True:
        call, outcome = _calls.get()
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)


# Not an executor, which would be shut down before the exit handlers that close streams.
_control_thread = threading.Thread(target=_serve_calls, name="PortAudio control", daemon=True)


def on_control_thread(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Makes a function run on the control thread, one at a time, while its caller waits."""

    @functools.wraps(function)
    def call(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        if threading.current_thread() is _control_thread:
            return function(*arguments, **named)
        with _starting:
            if _control_thread.ident is None:
                _control_thread.start()
        outcome: Future[_Result] = Future()
        _calls.put((functools.partial(function, *arguments, **named), outcome))
        return outcome.result()

    return call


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
    atexit.register(_shut_down)
    return module


def request_asio(wanted: bool) -> None:
    """Chooses whether the next `restart` includes ASIO. With SD_ENABLE_ASIO set, it always does."""
    global _wants_asio
    _wants_asio = wanted


def restart() -> None:
    """Makes PortAudio look for devices again. No stream may be open."""
    module = sounddevice()
    _terminate()
    if sys.platform == "win32":
        module._lib = _load_library(_find_windows_library())
    module._initialize()


def read_wasapi_buffer(stream: Any) -> int | None:
    """The frames in a WASAPI stream's output buffer, which sounddevice has no call for."""
    read = getattr(ctypes.CDLL(_find_windows_library()), "PaWasapi_GetFramesPerHostBuffer", None)
    frames = ctypes.c_uint(0)
    if read:
        read(
            ctypes.c_void_p(int(sounddevice()._ffi.cast("uintptr_t", stream._ptr))),
            None,
            ctypes.byref(frames),
        )
    return frames.value or None


def _find_windows_library() -> str:
    usual = Path(sounddevice()._libname)
    with_asio = usual.with_stem(f"{usual.stem}-asio")
    return str(with_asio if _wants_asio and with_asio.is_file() else usual)


@functools.cache
def _load_library(file: str) -> Any:
    return sounddevice()._ffi.dlopen(file)


@on_control_thread
def _shut_down() -> None:
    """Terminates PortAudio on its own thread, unless an exit handler has yet to close a stream."""
    if open_streams:
        _abandon_if_orphaned()
    else:
        _terminate()


def _terminate() -> None:
    module = sounddevice()
    _abandon_if_orphaned()
    if module._initialized:
        with contextlib.suppress(module.PortAudioError):
            module._terminate()
    module._initialized = 0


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
        module._lib = _load_library(str(twin))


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
