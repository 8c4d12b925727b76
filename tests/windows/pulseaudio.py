"""A PulseAudio server of our own, which Wine takes for a sound card with a stereo input and output."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

import numpy as np

RATE = 48000
OUTPUT, INPUT = "Line Out 1-2 of a USB interface with a long name", "Guitar inputs"
RAW = ["--raw", "--format=float32le", f"--rate={RATE}", "--channels=2"]


class PulseAudio:
    """Clients find it through `env`."""

    def __init__(self, folder):
        self._folder, self._cleanup = Path(folder), contextlib.ExitStack()
        self.env = {"PULSE_SERVER": f"unix:{folder}/socket", "PULSE_COOKIE": f"{folder}/cookie"}

    def __enter__(self):
        sink = f"module-null-sink format=float32le rate={RATE} channels=2"
        modules = [
            f"{sink} sink_name=speakers sink_properties=\"device.description='{OUTPUT}'\"",
            f"{sink} sink_name=cable",
            "module-remap-source master=cable.monitor source_name=guitar "
            f"source_properties=\"device.description='{INPUT}'\"",
            f"module-native-protocol-unix socket={self._folder}/socket "
            "auth-anonymous=1 auth-cookie-enabled=0",
        ]
        options = ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", "--realtime=no"]
        loads = [f"--load={each}" for each in modules]
        server = self._start(self._cleanup, "pulseaudio", *options, *loads, stderr=subprocess.DEVNULL)
        while not (self._folder / "socket").exists():
            assert server.poll() is None, "PulseAudio would not start"
            time.sleep(0.05)
        # With no client that asks for less, a null sink takes two seconds of sound at a time.
        for source in ("speakers.monitor", "guitar"):
            self._start(self._cleanup, "parec", "-d", source, "--latency-msec=10", stdout=subprocess.DEVNULL)
        time.sleep(2)
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def _start(self, cleanup, program, *words, **streams):
        private = dict.fromkeys(("HOME", "PULSE_RUNTIME_PATH", "PULSE_STATE_PATH"), str(self._folder))
        command = [Path(os.environ.get("PULSEAUDIO_BIN", ""), program), *words]
        process = cleanup.enter_context(
            subprocess.Popen(command, env=os.environ | private | self.env, **streams)
        )
        cleanup.callback(process.terminate)
        return process

    @contextlib.contextmanager
    def record_output(self):
        """Yields a function that returns all that has reached the output so far."""
        take = self._folder / "take.raw"

        def read():
            samples = np.fromfile(take, np.float32)
            return samples[: len(samples) // 2 * 2].reshape(-1, 2)

        with take.open("wb") as file, contextlib.ExitStack() as cleanup:
            self._start(cleanup, "parec", "-d", "speakers.monitor", "--latency-msec=20", *RAW, stdout=file)
            yield read

    @contextlib.contextmanager
    def feed_input(self, frames):
        np.asarray(frames, np.float32).tofile(self._folder / "input.raw")
        with contextlib.ExitStack() as cleanup:
            self._start(cleanup, "pacat", "-d", "cable", *RAW, self._folder / "input.raw")
            yield
