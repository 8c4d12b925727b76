"""The real window on a display of its own, worked with xdotool."""

import contextlib
import ctypes
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from tests.jack import ROOT

PATIENCE = 60
"""Seconds that a wait may take, not counting those spent compiling kernels."""


@contextlib.contextmanager
def display(width=1280, height=720):
    """Yields the name of a new X display."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        f"{width}x{height}x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def environment(screen, home):
    """Keeps an editor away from the user's own settings, sound devices and MIDI ports."""
    home = Path(home)
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "settings.json").exists():
        (home / "settings.json").write_text(json.dumps({"output": "no such device", "midi_port": ""}))
    own = {"DISPLAY": screen, "PATCHER_HOME": str(home), "PYTHONPATH": str(ROOT), "JACK_NO_START_SERVER": "1"}
    return {**os.environ, "JACK_DEFAULT_SERVER": "patcher-test-none", **own}


class Remote:
    """Places are given as expressions on `Places`, such as `knob("filter.cutoff")`."""

    def __init__(self, env, patch=None):
        self.env, self._errors = env, tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [sys.executable, "-m", "tests.patcher.editor.served", *filter(None, [patch])]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._errors}
        self.process = subprocess.Popen(
            command, env=env, cwd=env.get("PATCHER_HOME") or env["HOME"], text=True, **pipes
        )

    def __enter__(self):
        self.move("canvas(0.5, 0.97)")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        errors = self.errors()
        self._errors.close()
        assert "Traceback" not in errors, errors

    def errors(self):
        self._errors.seek(0)
        return self._errors.read()

    def ask(self, expression):
        print(expression, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, f"the editor has died:\n{self.errors()}"
        return json.loads(answer)

    def wait_for(self, expression):
        deadline = time.monotonic() + PATIENCE
        while not (answer := self.ask(expression)):
            if self.ask("editor.player.compiling"):
                deadline = time.monotonic() + PATIENCE
            assert time.monotonic() < deadline, f"never true: {expression}"
            time.sleep(0.03)
        return answer

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.env, check=True)

    def pixel(self, place):
        return self.ask(f"[round(each * editor.compositor.scale) for each in places.{place}]")

    def move(self, place):
        x, y = self.pixel(place)
        self.xdotool("mousemove", x, y)
        self.wait_for(
            f"[round(each * editor.compositor.scale) for each in editor.router.pointer.at] == [{x}, {y}]"
        )

    def click(self, place, button=1, times=1):
        self.move(place)
        self.xdotool("click", "--repeat", times, "--delay", 20, button)

    def drag(self, start, end, button=1):
        self.move(start)
        self.xdotool("mousedown", button)
        self.wait_for("editor.router.press is not None")
        self.move(end)
        self.xdotool("mouseup", button)
        self.wait_for("editor.router.press is None")

    def key(self, *keys):
        """As a hand does it: xdotool's own chords let go of the modifier first."""
        for chord in (each.split("+") for each in keys):
            downs, ups = (("keydown", key) for key in chord), (("keyup", key) for key in reversed(chord))
            self.xdotool(*itertools.chain(*downs, *ups))

    def press_close_box(self):
        """Sends what a window manager would, since there is none."""
        x11, pointer = ctypes.CDLL("libX11.so.6"), ctypes.c_void_p
        x11.XOpenDisplay.restype = pointer
        server = pointer(x11.XOpenDisplay(self.env["DISPLAY"].encode()))
        window = int(
            subprocess.check_output(["xdotool", "search", "--pid", str(self.process.pid)], env=self.env)
        )
        protocols, delete = (
            x11.XInternAtom(server, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
        )
        client_message = (ctypes.c_long * 24)(33, 0, 1, 0, window, protocols, 32, delete)
        x11.XSendEvent(server, ctypes.c_long(window), 0, ctypes.c_long(0), client_message)
        x11.XCloseDisplay(server)

    def type(self, text, enter=True):
        self.wait_for("window.text_box.has_keyboard")
        self.xdotool("type", "--delay", 4, "--", text)
        self.wait_for(f"editor.overlays.typing.text == {text!r}")
        if enter:
            self.key("Return")
