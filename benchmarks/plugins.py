"""An exported plug-in's speed beside Patcher's own, its size, and the time that an export takes."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pedalboard

from benchmarks.harness import RATE, Audio, Result, best_times, per_frame, processing, stringsauce

HOST_BLOCK = 512


def plugins(audio: Audio, folder: Path) -> Iterator[Result]:
    """The plug-in's time includes pedalboard's own, as the host."""
    for mode in ("rhythm", "modes"):
        patch = stringsauce(mode)
        patch.save(file := folder / f"{mode}.toml")
        for _ in ("to fill the cache", "to measure"):
            began = time.perf_counter()
            export = [sys.executable, "-m", "patcher", "export", file, "-o", folder / mode]
            subprocess.run(export, check=True, capture_output=True)
        yield Result(f"Exporting stringsauce/{mode}, warm", time.perf_counter() - began, " s", 10, True)
        library = next((folder / mode).glob("*.vst3/Contents/*/*"))
        yield Result("Its size, with six rates", library.stat().st_size / 1e6, " MB", 2, True)

        plugin = pedalboard.load_plugin(str(library if sys.platform == "win32" else library.parents[2]))
        rows = audio.T.copy()
        jobs = {
            "plug-in": lambda plugin=plugin, rows=rows: plugin(rows, RATE, HOST_BLOCK, reset=False),
            "Patcher": processing(patch, audio),
        }
        times = best_times(jobs)
        detail = ", ".join(f"{name} {per_frame(seconds)} ns" for name, seconds in times.items())
        yield Result(
            "Its time as a VST3, over Patcher's", times["plug-in"] / times["Patcher"], "×", 1.1, True, detail
        )
