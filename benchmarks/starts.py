"""From the command to the first sound of StringSauce on its demo riff, with an empty cache."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.display import has_display, run_python
from benchmarks.harness import Audio, Result
from patcher.editor.model.openings import FIRST_PATCH
from scripts.build_wheel import ROOT, build_wheel
from tests.jack import Jack

TIMER = "import subprocess, sys, time; print(time.time(), flush=True); subprocess.check_call(sys.argv[1:])"
# Runs the real command, and prints the time of its first picture and of its first sound.
TIMED_EDITOR = """
import sys, time
import patcher.editor.main as editor
def edit(patch):
    with editor.open_window(patch) as window:
        window.step()
        print(time.time(), flush=True)
        while not window.editor.player.wait_until_ready(0):
            window.step()
        print(time.time(), flush=True)
editor.edit = edit
from patcher.__main__ import main
sys.argv = ["patcher"]
main()
"""


def time_editor(home: Path, **environment: str) -> list[float]:
    """Seconds until the patch shows, and until it can be heard."""
    output = run_python(home, "-c", TIMER, sys.executable, "-P", "-c", TIMED_EDITOR, **environment)
    began, *times = map(float, output.split())
    return [each - began for each in times]


def time_play(**environment: str) -> float:
    """Seconds until `patcher play` has started its sound, through a JACK server."""
    words = [sys.executable, "-P", "-m", "patcher", "play", FIRST_PATCH, "--seconds", "0.1"]
    with Jack() as server:
        began = time.perf_counter()
        with subprocess.Popen(
            words, env=server.env | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            assert process.stdout
            heard = [time.perf_counter() for line in process.stdout if line.startswith("Playing on")]
    return heard[0] - began


def _time_first_starts(origin: str, code: Path, folder: Path, target: float) -> Iterator[Result]:
    def start_afresh() -> dict[str, str]:
        return {"PYTHONPATH": str(code), "PATCHER_CACHE": tempfile.mkdtemp(dir=folder)}

    if has_display():
        shown, heard = time_editor(folder, **start_afresh())
        yield Result(
            f"The editor's first sound, {origin}",
            heard,
            " s",
            target,
            True,
            f"the patch shows after {shown:.1f} s",
        )
    if shutil.which("jackd"):
        yield Result(
            f"The first sound of `patcher play`, {origin}", time_play(**start_afresh()), " s", target, True
        )


def starts(_audio: Audio, folder: Path) -> Iterator[Result]:
    """From the checkout."""
    yield from _time_first_starts("from source", ROOT, folder, 8)
    if has_display():
        shown, heard = np.median([time_editor(folder, PYTHONPATH=str(ROOT)) for _ in range(3)], axis=0)
        yield Result(
            "The editor, warm, until the patch shows", shown, " s", 2, True, f"heard after {heard:.1f} s"
        )


def wheel_starts(_audio: Audio, folder: Path) -> Iterator[Result]:
    """From a wheel that carries its kernels. Building and installing it take a while, and are not timed."""
    installed = folder / "installed"
    wheel = build_wheel(folder, only_this_processor=True)
    subprocess.check_call(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", installed, wheel]
    )
    yield from _time_first_starts("from a wheel", installed, folder, 2)
