"""What the system's window can do but Dear PyGui does not offer."""

import sys
from collections.abc import Callable
from typing import Any, Protocol

from patcher.editor.window import win32
from patcher.editor.window.glfw import Glfw


class NativeWindow(Protocol):
    def wait_for_input(self, seconds: float) -> bool:
        """Sleeps until there is input, and says whether there may be."""

    def clipboard(self) -> str:
        """The clipboard's text. Dear PyGui's own call crashes when there is none."""

    def content_scale(self) -> float:
        """How many pixels the desktop gives a point."""

    def read_work_area(self) -> tuple[int, int]:
        """The pixels that the main screen has room for, or zeros if that cannot be known."""

    def set_title(self, title: str) -> None: ...

    def on_drop(self, dropped: Callable[[list[str]], Any]) -> None:
        """Calls back, while a frame is rendered, with the files that were dropped together on the window."""

    def close(self) -> None:
        """Ends the callbacks."""


def prepare_process() -> None:
    """Call it before the viewport is shown."""
    if sys.platform == "win32":
        win32.declare_dpi_awareness()


def find_window(title: str) -> NativeWindow:
    """The viewport that has just been shown with this title."""
    return win32.Win32Window(title) if sys.platform == "win32" else Glfw()
