"""Checks that a window can open. Dear PyGui would abort the whole process instead of saying so."""

import ctypes
import os
import sys

from engine.errors import PatchError

WITHOUT_A_WINDOW = "Without a window, `patcher render PATCH -o OUT.wav` and `patcher play PATCH` still work."


def require_display() -> None:
    """Raises PatchError unless there is a display with OpenGL."""
    if sys.platform in ("win32", "darwin"):
        return
    name = os.environ.get("DISPLAY")
    if not name:
        raise PatchError(f"the editor needs a display, and DISPLAY is not set. {WITHOUT_A_WINDOW}")
    try:
        x11, gl = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libGL.so.1")
    except OSError as error:
        raise PatchError(
            f"the editor needs the X11 and OpenGL libraries ({error}). On Debian or Ubuntu, install "
            f"libgl1, libglx-mesa0, libgl1-mesa-dri and libx11-6. {WITHOUT_A_WINDOW}"
        ) from None
    x11.XOpenDisplay.restype = ctypes.c_void_p
    # It stays open: an X server whose last client leaves resets itself, and would refuse the window.
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    if not display:
        raise PatchError(f"the editor cannot open the display '{name}'. {WITHOUT_A_WINDOW}")
    if not gl.glXQueryExtension(display, None, None):
        raise PatchError(f"the editor needs OpenGL, which the display '{name}' lacks. {WITHOUT_A_WINDOW}")
