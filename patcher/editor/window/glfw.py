"""The window on Linux and macOS, through the GLFW inside Dear PyGui. Not every build exposes all of it."""

import ctypes
import os
import select
import sys
import time
from collections.abc import Callable
from typing import Any

from dearpygui import _dearpygui

from patcher.editor.window import cocoa

POLL_SECONDS = 0.04
_DropCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.POINTER(ctypes.c_char_p))


class Glfw:
    """A NativeWindow. Make it once the viewport is showing."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(_dearpygui.__file__)
        current = self._function("glfwGetCurrentContext", ctypes.c_void_p)
        self.handle = cocoa.find_glfw_window() if sys.platform == "darwin" else current and current()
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
        """Only X11 can tell without a frame."""
        if not self._x11:
            time.sleep(min(seconds, POLL_SECONDS))
            return True
        if not self._x11.XPending(self._display):
            select.select([self._x11.XConnectionNumber(self._display)], [], [], seconds)
        return bool(self._x11.XPending(self._display))

    def clipboard(self) -> str:
        read = self._function("glfwGetClipboardString", ctypes.c_char_p, ctypes.c_void_p)
        return (read(self.handle) or b"").decode(errors="replace") if read else ""

    def content_scale(self) -> float:
        """On macOS the window is already measured in points."""
        scale = ctypes.c_float(1)
        read = self._function("glfwGetWindowContentScale", None, *[ctypes.c_void_p] * 3)
        if read and self.handle and sys.platform != "darwin":
            read(self.handle, ctypes.byref(scale), None)
        return scale.value

    def read_work_area(self) -> tuple[int, int]:
        room = ctypes.c_int(), ctypes.c_int()
        monitor = self._function("glfwGetPrimaryMonitor", ctypes.c_void_p)
        read = self._function("glfwGetMonitorWorkarea", None, *[ctypes.c_void_p] * 5)
        if monitor and read and monitor():
            read(monitor(), None, None, *map(ctypes.byref, room))
        return room[0].value, room[1].value

    def set_title(self, title: str) -> None:
        _dearpygui.configure_viewport(0, title=title)

    def on_drop(self, dropped: Callable[[list[str]], Any]) -> None:
        register = self._function("glfwSetDropCallback", ctypes.c_void_p, ctypes.c_void_p, _DropCallback)
        if register and self.handle:
            self._on_drop = _DropCallback(lambda _, count, paths: dropped([*map(os.fsdecode, paths[:count])]))
            register(self.handle, self._on_drop)

    def close(self) -> None:
        """The drop callback ends with the window."""
