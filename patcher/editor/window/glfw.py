"""What Dear PyGui's own GLFW can do but Dear PyGui does not offer. Not every build exposes it."""

import ctypes
import os
import select
import sys
import time
from collections.abc import Callable
from typing import Any

from dearpygui import _dearpygui

POLL_SECONDS = 0.04
_DropCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.POINTER(ctypes.c_char_p))


class Glfw:
    """Make it once the viewport is showing."""

    def __init__(self) -> None:
        self._library = None if sys.platform == "win32" else ctypes.CDLL(_dearpygui.__file__)
        current = self._function("glfwGetCurrentContext", ctypes.c_void_p)
        self._window = current() if current else None
        self._on_drop: Any = None
        connection = self._function("glfwGetX11Display", ctypes.c_void_p)
        self._display = ctypes.c_void_p(connection() if connection else None)
        self._x11 = ctypes.CDLL("libX11.so.6") if self._display else None

    def _function(self, name: str, result: Any, *arguments: Any) -> Any:
        function = getattr(self._library, name, None)
        if function:
            function.restype, function.argtypes = result, arguments
        return function

    def wait_for_input(self, seconds: float) -> bool:
        """Sleeps until there is input, and says whether there may be. Only X11 can tell without a frame."""
        if not self._x11:
            time.sleep(min(seconds, POLL_SECONDS))
            return True
        if not self._x11.XPending(self._display):
            select.select([self._x11.XConnectionNumber(self._display)], [], [], seconds)
        return bool(self._x11.XPending(self._display))

    def clipboard(self) -> str | None:
        """The clipboard's text, or None where Dear PyGui must read it. On X11 that aborts if it is empty."""
        read = self._function("glfwGetClipboardString", ctypes.c_char_p, ctypes.c_void_p)
        if read is None:
            return "" if sys.platform == "linux" else None
        return (read(self._window) or b"").decode(errors="replace")

    def content_scale(self) -> float:
        """How many pixels the desktop gives a point. On macOS the window is already measured in points."""
        scale = ctypes.c_float(1)
        read = self._function("glfwGetWindowContentScale", None, *[ctypes.c_void_p] * 3)
        if read and self._window and sys.platform != "darwin":
            read(self._window, ctypes.byref(scale), None)
        return scale.value

    def fitting(self, width: float, height: float) -> tuple[int, int]:
        """A size in pixels, cut down to what the main screen has room for, where that can be known."""
        room = ctypes.c_int(), ctypes.c_int()
        monitor = self._function("glfwGetPrimaryMonitor", ctypes.c_void_p)
        read = self._function("glfwGetMonitorWorkarea", None, *[ctypes.c_void_p] * 5)
        if monitor and read and monitor():
            read(monitor(), None, None, *map(ctypes.byref, room))
        return round(min(width, room[0].value or width)), round(min(height, room[1].value or height))

    def on_drop(self, dropped: Callable[[str], Any]) -> None:
        """Calls back with the first of any files dropped on the window."""
        register = self._function("glfwSetDropCallback", ctypes.c_void_p, ctypes.c_void_p, _DropCallback)
        if register and self._window:
            self._on_drop = _DropCallback(lambda _, count, paths: count and dropped(os.fsdecode(paths[0])))
            register(self._window, self._on_drop)
