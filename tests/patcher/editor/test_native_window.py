"""The real window on Windows and macOS. On Linux, test_window.py works it through X11."""

import ctypes
import os
import struct
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform not in ("win32", "darwin"), reason="needs Windows or macOS")
ROOT = Path(__file__).resolve().parents[3]
TITLE = "Café 音"


def drop_on_windows(window, path):
    """Posts what Explorer does: a DROPFILES header, then wide paths, in global memory."""
    kernel, user = ctypes.CDLL("kernel32"), ctypes.CDLL("user32")
    kernel.GlobalAlloc.restype = kernel.GlobalLock.restype = ctypes.c_void_p
    data = struct.pack("<Iiiii", 20, 0, 0, 0, True) + f"{path}\0\0".encode("utf-16-le")
    memory = ctypes.c_void_p(kernel.GlobalAlloc(2, ctypes.c_size_t(len(data))))
    ctypes.memmove(kernel.GlobalLock(memory), data, len(data))
    kernel.GlobalUnlock(memory)
    assert user.PostMessageW(window, 0x0233, memory, None)


def drop_on_macos(window, path):
    """Calls the callback that GLFW holds for the window, as GLFW does."""
    from dearpygui import _dearpygui

    swap = ctypes.CDLL(_dearpygui.__file__).glfwSetDropCallback
    swap.restype, swap.argtypes = ctypes.c_void_p, [ctypes.c_void_p] * 2
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(swap(window, None))
    callback(window, 1, (ctypes.c_char_p * 1)(os.fsencode(path)))


def work_the_window(path):
    import patcher
    from patcher.editor.window.window import Window

    with Window(patcher.Patch()) as window:
        native = window.native
        assert native.handle and min(native.read_work_area()) > 0 and native.content_scale() >= 1
        (drop_on_windows if sys.platform == "win32" else drop_on_macos)(native.handle, path)
        while window.editor.document.title != TITLE:
            window.step()
        window.step()
        if sys.platform == "win32":
            user, shown = ctypes.CDLL("user32"), ctypes.create_unicode_buffer(100)
            user.InternalGetWindowText(native.handle, shown, len(shown))
            assert shown.value == f"{TITLE} – Patcher"
            assert user.OpenClipboard(None) and user.EmptyClipboard() and user.CloseClipboard()
            assert native.clipboard() == ""
        window.editor.host.write_clipboard(TITLE)
        assert native.clipboard() == TITLE


def test_a_dropped_patch_opens_and_text_survives_the_title_and_the_clipboard(tmp_path):
    pytest.importorskip("dearpygui")
    (path := tmp_path / f"{TITLE}.toml").write_text(f'format = 1\nname = "{TITLE}"\n', "utf-8")
    script = f"from tests.patcher.editor.test_native_window import *; work_the_window({str(path)!a})"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, timeout=240).returncode == 0
