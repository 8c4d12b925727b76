"""Pauses Python's garbage collector."""

import contextlib
import gc
import threading
from collections.abc import Iterator

# Reentrant, since a finaliser or a signal handler may make an edit at any moment.
_lock = threading.RLock()
_pauses = 0
_was_running = False


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """An edit makes thousands of short-lived objects. Left alone, they set off collections longer than it.

    Pauses may overlap across threads: the first notes whether the collector ran, and the last restores that.
    """
    global _pauses, _was_running
    with _lock:
        _pauses += 1
        if _pauses == 1:
            _was_running = gc.isenabled()
            gc.disable()
    try:
        yield
    finally:
        with _lock:
            if _pauses == 1 and _was_running:
                gc.enable()
            _pauses -= 1
