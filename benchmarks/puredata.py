"""Times a row of biquad~ objects in Pure Data's batch mode."""

import resource
import shutil
import subprocess
from pathlib import Path

import soundfile

from benchmarks.harness import BLOCK, RATE, Audio

SECONDS = 30


def is_installed() -> bool:
    """Whether pd is on the path."""
    return bool(shutil.which("pd"))


def seconds_per_frame(filters: int, coefficients: str, audio: Audio, folder: Path) -> float:
    """CPU time for one channel through the filters, less that of the same patch without them."""
    soundfile.write(folder / "guitar.wav", audio[:, 0], RATE, "FLOAT")
    spent = [_cpu_seconds(_patch(count, coefficients), folder) for count in (filters, 0)]
    return (spent[0] - spent[1]) / (SECONDS * RATE)


def _patch(filters: int, coefficients: str) -> str:
    row = [f"#X obj 0 0 biquad~ {coefficients};" for _ in range(filters)]
    joins = [f"#X connect {index} 0 {index + 1} 0;" for index in range(filters + 1)]
    return "\n".join(
        [
            "#N canvas 0 0 400 300 10;",
            "#X obj 0 0 loadbang;",
            r"#X msg 0 0 read -resize guitar.wav take \; pd dsp 1 \; start bang;",
            "#X obj 0 0 soundfiler;",
            "#X obj 0 0 r start;",
            "#X obj 0 0 tabplay~ take;",
            f"#X obj 0 0 delay {SECONDS * 1000};",
            r"#X msg 0 0 \; pd quit;",
            "#N canvas 0 0 400 300 row 0;",
            "#X obj 0 0 inlet~;",
            *row,
            "#X obj 0 0 outlet~;",
            f"#X obj 0 0 block~ {BLOCK};",
            *joins,
            "#X restore 0 0 pd row;",
            "#X obj 0 0 table take;",
            *(f"#X connect {join};" for join in ("0 0 1 0", "1 0 2 0", "3 0 4 0", "3 0 5 0", "5 0 6 0")),
            "#X connect 4 0 7 0;",
            "#X connect 4 1 4 0;",
        ]
    )


def _cpu_seconds(patch: str, folder: Path) -> float:
    (folder / "row.pd").write_text(patch + "\n")
    command = ["pd", "-batch", "-nogui", "-noaudio", "-nomidi", "-noprefs", "-nrt", "-r", str(RATE), "row.pd"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=300)
    assert "error" not in finished.stderr.lower(), finished.stderr
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
