"""Finds GLFW's window on macOS, where Dear PyGui draws with Metal and so has no GL context to ask."""

import ctypes
from ctypes import c_char_p, c_ulong, c_void_p
from typing import Any

OBJC_RUNTIME = "/usr/lib/libobjc.A.dylib"


def find_glfw_window() -> int | None:
    """The `GLFWwindow *` that GLFW keeps in the delegate of its NSWindow."""
    objc = ctypes.CDLL(OBJC_RUNTIME)

    def bind(name: str, result: Any, *arguments: Any) -> Any:
        return ctypes.CFUNCTYPE(result, *arguments)((name, objc))

    def send(receiver: int | None, message: bytes, *indexes: int) -> Any:
        # On Apple silicon, objc_msgSend must be called with each method's exact signature.
        call = bind("objc_msgSend", c_void_p, c_void_p, c_void_p, *[c_ulong] * len(indexes))
        return call(receiver, bind("sel_registerName", c_void_p, c_char_p)(message), *indexes)

    application = send(bind("objc_getClass", c_void_p, c_char_p)(b"NSApplication"), b"sharedApplication")
    windows = send(application, b"windows")
    for index in range(send(windows, b"count") or 0):
        delegate = send(send(windows, b"objectAtIndex:", index), b"delegate")
        if delegate and bind("object_getClassName", c_char_p, c_void_p)(delegate) == b"GLFWWindowDelegate":
            window = c_void_p()
            read = bind("object_getInstanceVariable", c_void_p, c_void_p, c_char_p, c_void_p)
            read(delegate, b"window", ctypes.byref(window))
            return window.value
    return None
