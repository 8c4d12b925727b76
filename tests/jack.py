"""A JACK server of our own, with no sound card behind it."""

import contextlib
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def _claim_name():
    """JACK has room for eight servers, and frees a killed one's place only when its name is used again."""
    import fcntl

    for number in itertools.count():
        name = f"patcher-test-{os.getuid()}-{number}"
        claim = Path(tempfile.gettempdir(), f"{name}.lock").open("w")  # noqa: SIM115
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return name, claim
        except OSError:
            claim.close()


class Jack:
    """PortAudio finds its server when it loads, so clients run in processes of their own, with `env`."""

    def __init__(self, rate=48000, period=128, inputs=2, outputs=2):
        if not shutil.which("jackd"):
            pytest.skip("needs jackd (Debian: jackd2)")
        self.name, self.claim = _claim_name()
        self.driver = ["-d", "dummy", "-r", rate, "-p", period, "-C", inputs, "-P", outputs]
        self.env = {
            **os.environ,
            "JACK_DEFAULT_SERVER": self.name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
            "PYTHONPATH": str(ROOT),
        }
        self.children = []
        self.server = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for child in reversed(self.children):
            child.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(1.5)
            child.kill()
            child.wait()
        self.claim.close()

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.server = self.spawn("jackd", "-n", self.name, "-r", "-S", *self.driver, **quiet)
        self.port("system:playback_1")

    def crash(self):
        self.server.kill()
        self.server.wait()

    def spawn(self, *command, **options):
        """Starts a client, which is stopped with the server."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        child = subprocess.Popen(list(map(str, command)), env=self.env, text=True, **pipes | options)
        self.children.append(child)
        return child

    def python(self, *arguments, **options):
        return self.spawn(sys.executable, *arguments, **options)

    def run(self, *command):
        words = list(map(str, command))
        return subprocess.run(words, env=self.env, capture_output=True, text=True, timeout=120).stdout

    def port(self, part, timeout=120):
        """The first port with `part` in its name, once there is one."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            if found := [name for name in self.run("jack_lsp").splitlines() if part in name]:
                return found[0]
            time.sleep(0.1)
        raise TimeoutError(f"no JACK port has '{part}' in its name")
