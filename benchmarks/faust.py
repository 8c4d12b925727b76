"""Compiles an effect with Faust and g++, and runs it in this process."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.harness import BLOCK, RATE, Audio, Job

MODES = {"scalar": [], "vec": ["-vec"]}

HOST = """
#include <faust/dsp/dsp.h>
#include <faust/gui/UI.h>
#include <faust/gui/meta.h>
#include "effect.h"
extern "C" mydsp* make(int rate) { auto* effect = new mydsp(); effect->init(rate); return effect; }
extern "C" void run(mydsp* effect, float* in, float* out, int frames, int block) {
    AVOIDDENORMALS;
    for (int i = 0; i + block <= frames; i += block) {
        float *ins[] = {in + i, in + frames + i}, *outs[] = {out + i, out + frames + i};
        effect->compute(block, ins, outs);
    }
}
"""


def is_installed() -> bool:
    """Whether both compilers are on the path."""
    return bool(shutil.which("faust") and shutil.which("g++"))


def jobs(effect: str, audio: Audio, folder: Path) -> dict[str, Job]:
    """One job for each of Faust's modes, running a definition of chain.dsp."""
    return {f"faust {mode}": job("chain.dsp", effect, mode, audio, folder) for mode in MODES}


def _built(file: str, effect: str, mode: str, folder: Path) -> ctypes.CDLL:
    source, library = Path(__file__).with_name(file), folder / f"{effect}-{mode}.so"
    (folder / "host.cpp").write_text(HOST)
    subprocess.run(["faust", *MODES[mode], "-pn", effect, "-o", folder / "effect.h", source], check=True)
    subprocess.run(
        ["g++", "-O3", "-march=native", "-shared", "-fPIC", "-o", library, folder / "host.cpp"], check=True
    )
    return ctypes.CDLL(str(library))


def job(file: str, name: str, mode: str, audio: Audio, folder: Path) -> Job:
    """A job that runs the audio through a definition in one of this folder's Faust files."""
    library = _built(file, name, mode, folder)
    library.make.restype = ctypes.c_void_p
    effect = ctypes.c_void_p(library.make(RATE))
    given = np.ascontiguousarray(audio.T)
    answer = np.zeros_like(given)

    def run() -> None:
        library.run(effect, given.ctypes, answer.ctypes, len(audio), BLOCK)

    run()
    assert np.isfinite(answer).all() and answer.any(), "the Faust effect gave no sound"
    return run
