"""The window on Windows, where Dear PyGui uses no GLFW and passes text through the ANSI code page."""

import ctypes
import functools
from collections.abc import Callable
from ctypes import byref, c_int, c_size_t, c_uint, c_void_p, c_wchar_p, wintypes
from typing import Any

WM_NULL, WM_SETTEXT, WM_DROPFILES = 0, 0x000C, 0x0233
COUNT_FILES = 0xFFFFFFFF
WH_GETMESSAGE, PM_REMOVE = 3, 1
QS_ALLINPUT, MWMO_INPUTAVAILABLE, WAIT_TIMEOUT = 0x04FF, 0x0004, 0x0102
CF_UNICODETEXT, SPI_GETWORKAREA, USER_DEFAULT_SCREEN_DPI = 13, 0x0030, 96

# 64-bit Windows has one calling convention, so the portable CDLL and CFUNCTYPE serve.
_load = functools.cache(ctypes.CDLL)
_MessageHook = ctypes.CFUNCTYPE(c_void_p, c_int, c_size_t, ctypes.POINTER(wintypes.MSG))
_WindowVisitor = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)


def _call_for_pointer(library: str, name: str, *arguments: Any) -> c_void_p:
    function = getattr(_load(library), name)
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def declare_dpi_awareness() -> None:
    """Otherwise Windows stretches and blurs the window on a scaled display."""
    _load("user32").SetProcessDPIAware()


class Win32Window:
    """A NativeWindow. Make it on the thread that shows the viewport."""

    def __init__(self, title: str) -> None:
        self._user, self._shell = _load("user32"), _load("shell32")
        self._thread = _load("kernel32").GetCurrentThreadId()
        self.handle = self._find_handle(title)
        self._hook, self._on_message = c_void_p(), _MessageHook()

    def _find_handle(self, title: str) -> c_void_p:
        """Dear PyGui names the window's class after its first title. Other editors have that class too."""
        found, name = c_void_p(), ctypes.create_unicode_buffer(256)

        def visit(window: int, _: object) -> bool:
            self._user.GetClassNameW(c_void_p(window), name, len(name))
            if name.value == title:
                found.value = window
            return not found

        self._user.EnumThreadWindows(self._thread, _WindowVisitor(visit), None)
        return found

    def wait_for_input(self, seconds: float) -> bool:
        wait = self._user.MsgWaitForMultipleObjectsEx
        return bool(wait(0, None, round(1000 * seconds), QS_ALLINPUT, MWMO_INPUTAVAILABLE) != WAIT_TIMEOUT)

    def clipboard(self) -> str:
        if not self._user.OpenClipboard(self.handle):
            return ""
        try:
            memory = _call_for_pointer("user32", "GetClipboardData", CF_UNICODETEXT)
            if not (memory and (text := _call_for_pointer("kernel32", "GlobalLock", memory))):
                return ""
            copy = ctypes.wstring_at(text)
            _load("kernel32").GlobalUnlock(memory)
            return copy
        finally:
            self._user.CloseClipboard()

    def content_scale(self) -> float:
        return float(self._user.GetDpiForSystem() / USER_DEFAULT_SCREEN_DPI)

    def read_work_area(self) -> tuple[int, int]:
        area = wintypes.RECT()
        self._user.SystemParametersInfoW(SPI_GETWORKAREA, 0, byref(area), 0)
        return area.right - area.left, area.bottom - area.top

    def set_title(self, title: str) -> None:
        # SetWindowTextW would go through the window's ANSI procedure, and lose what the code page lacks.
        self._user.DefWindowProcW(self.handle, WM_SETTEXT, None, c_wchar_p(title))

    def on_drop(self, dropped: Callable[[list[str]], Any]) -> None:
        # A hook sees the message as Dear PyGui takes it from the queue, and leaves the window as it is.
        def inspect(code: int, removal: int, message: Any) -> int | None:
            if code >= 0 and removal & PM_REMOVE and message[0].message == WM_DROPFILES:
                message[0].message = WM_NULL
                dropped(self._take_files(c_void_p(message[0].wParam)))
            return _call_for_pointer("user32", "CallNextHookEx", None, code, c_size_t(removal), message).value

        self._on_message = _MessageHook(inspect)
        self._hook = _call_for_pointer(
            "user32", "SetWindowsHookExW", WH_GETMESSAGE, self._on_message, None, self._thread
        )
        self._shell.DragAcceptFiles(self.handle, True)

    def _take_files(self, drop: c_void_p) -> list[str]:
        query, paths = self._shell.DragQueryFileW, []
        for index in range(query(drop, c_uint(COUNT_FILES), None, 0)):
            path = ctypes.create_unicode_buffer(query(drop, index, None, 0) + 1)
            query(drop, index, path, c_uint(len(path)))
            paths.append(path.value)
        self._shell.DragFinish(drop)
        return paths

    def close(self) -> None:
        if self._hook:
            self._user.UnhookWindowsHookEx(self._hook)
            self._hook = c_void_p()
