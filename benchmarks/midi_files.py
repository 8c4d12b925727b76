"""Very large MIDI files: time and memory must grow linearly, through reading and rendering."""

import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import MEASURE
from benchmarks.harness import Audio, Result, best_times
from patcher.midi.score import read_score

NOTES = 500_000
CHORD, TICKS_PER_BEAT = 10, 800
"""At two ticks a chord, the larger file lasts about a minute."""


def _write_file(folder: Path, notes: int) -> Path:
    events = (
        bytes((voice == 0, status, 36 + 7 * (first + voice) % 60, 80))
        for first in range(0, notes, CHORD)
        for status in (0x90, 0x80)
        for voice in range(CHORD)
    )
    body = b"".join(events) + b"\0\xff\x2f\0"
    path = folder / f"{notes}.mid"
    path.write_bytes(struct.pack(">4sI3H4sI", b"MThd", 6, 0, 1, TICKS_PER_BEAT, b"MTrk", len(body)) + body)
    return path


def midi_files(_audio: Audio, folder: Path) -> Iterator[Result]:
    """Half a million notes in chords, beside a quarter as many."""
    small, large = _write_file(folder, NOTES // 4), _write_file(folder, NOTES)
    times = best_times({"small": lambda: read_score(small), "large": lambda: read_score(large)}, rounds=2)
    growth = f"{times['large'] / times['small']:.1f}× the time for a quarter as many"
    yield Result(f"Reading a MIDI file of {NOTES:,} notes", times["large"], " s", detail=growth)
    peaks = []
    for path in small, large:
        render = ["-m", "patcher", "render", "synth/wavetable", str(path), "-o", str(folder / "out.wav")]
        began = time.perf_counter()
        peaks.append(float(subprocess.check_output([sys.executable, "-c", MEASURE, sys.executable, *render])))
    detail = f"{time.perf_counter() - began:.1f} s in all; {peaks[0]:.0f} MB for a quarter as many"
    yield Result("Memory for rendering it", peaks[1], " MB", 300, True, detail)
