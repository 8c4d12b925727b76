"""Reads single key presses from the terminal, with no Enter."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

from engine.system.worker import Worker

WAIT_SECONDS, WINDOWS_POLL_SECONDS = 0.1, 0.005
_ANSI_NAMES = {"A": "Up", "B": "Down", "C": "Right", "D": "Left", "5~": "PageUp", "6~": "PageDown"}
_WINDOWS_NAMES = {"H": "Up", "P": "Down", "M": "Right", "K": "Left", "I": "PageUp", "Q": "PageDown"}
_KEY = re.compile(r"\x1b[\[O]([\d;]*[@-~])|(.)", re.DOTALL)


def parse_keys(typed: str) -> list[str]:
    """Names as the editor has them, such as "M" or "PageDown", from what an ANSI terminal sends."""
    return [letter.upper() or _ANSI_NAMES.get(code, "") for code, letter in _KEY.findall(typed)]


@contextlib.contextmanager
def reading_keys(press: Callable[[str], Any]) -> Iterator[None]:
    """Gives `press` each key, on a thread of its own. Ctrl-C still interrupts."""
    with _open_keyboard() as read:

        def take_keys() -> float | None:
            keys = read()
            for key in keys or ():
                press(key)
            return None if keys is None else 0

        worker = Worker("keys", take_keys)
        worker.start()
        try:
            yield
        finally:
            worker.close()


if sys.platform == "win32":
    import msvcrt
    import time

    @contextlib.contextmanager
    def _open_keyboard() -> Iterator[Callable[[], list[str] | None]]:
        def read() -> list[str]:
            if not msvcrt.kbhit():
                time.sleep(WINDOWS_POLL_SECONDS)
                return []
            key = msvcrt.getwch()
            return [_WINDOWS_NAMES.get(msvcrt.getwch(), "") if key in "\0\xe0" else key.upper()]

        yield read

else:
    import select
    import termios
    import tty

    @contextlib.contextmanager
    def _open_keyboard() -> Iterator[Callable[[], list[str] | None]]:
        """Yields a function that waits a moment for keys, and returns None once there will be no more."""

        def read() -> list[str] | None:
            if not select.select([0], [], [], WAIT_SECONDS)[0]:
                return []
            return parse_keys(os.read(0, 256).decode(errors="ignore")) or None

        if not os.isatty(0):
            yield read if sys.stdin else lambda: None
        elif _is_in_background():
            yield lambda: None
        else:
            usual = termios.tcgetattr(0)
            tty.setcbreak(0, termios.TCSANOW)
            try:
                yield read
            finally:
                termios.tcsetattr(0, termios.TCSAFLUSH, usual)

    def _is_in_background() -> bool:
        """A background job that touched its terminal would be stopped, and the sound with it."""
        try:
            return os.tcgetpgrp(0) != os.getpgrp()
        except OSError:
            return False
