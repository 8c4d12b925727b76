"""Drops files on a window as a file manager does, by the XDND protocol, which xdotool cannot speak."""

import ctypes
import subprocess
import time
from ctypes import c_long, c_void_p

from tests.patcher.editor.remote import PATIENCE

SELECTION_REQUEST, SELECTION_NOTIFY, CLIENT_MESSAGE = 30, 31, 33
VERSION = 5
XEvent = c_long * 24


def drop(user, place, *paths):
    user.move(place)
    x11, (x, y) = ctypes.CDLL("libX11.so.6"), user.pixel(place)
    x11.XOpenDisplay.restype = c_void_p
    server = c_void_p(x11.XOpenDisplay(user.env["DISPLAY"].encode()))
    target = int(subprocess.check_output(["xdotool", "search", "--pid", str(user.process.pid)], env=user.env))

    def call(name, *arguments):
        return getattr(x11, name)(server, *(c_long(e) if isinstance(e, int) else e for e in arguments))

    def atom(name):
        return call("XInternAtom", name.encode(), 0)

    def send(kind, *fields):
        call("XSendEvent", target, 0, 0, XEvent(kind, 0, 1, 0, target, *fields))

    def receive(kind):
        event, deadline = XEvent(), time.monotonic() + PATIENCE
        while not call("XCheckTypedEvent", kind, event):
            assert time.monotonic() < deadline, "the window did not take the drop"
            time.sleep(0.02)
        return event

    source = call("XCreateSimpleWindow", call("XDefaultRootWindow"), 0, 0, 1, 1, 0, 0, 0)
    call("XSetSelectionOwner", atom("XdndSelection"), source, 0)
    send(CLIENT_MESSAGE, atom("XdndEnter"), 32, source, VERSION << 24, atom("text/uri-list"))
    send(CLIENT_MESSAGE, atom("XdndPosition"), 32, source, 0, x << 16 | y, 0, atom("XdndActionCopy"))
    send(CLIENT_MESSAGE, atom("XdndDrop"), 32, source)
    selection, kind, property, when = receive(SELECTION_REQUEST)[6:10]
    uris = "".join(f"{path.absolute().as_uri()}\r\n" for path in paths).encode()
    call("XChangeProperty", target, property, kind, 8, 0, uris, len(uris))
    send(SELECTION_NOTIFY, selection, kind, property, when)
    while receive(CLIENT_MESSAGE)[5] != atom("XdndFinished"):
        pass
    call("XCloseDisplay")
