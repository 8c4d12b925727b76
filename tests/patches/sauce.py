"""What the StringSauce tests share. With PATCHER_THOROUGH=1, the slow ones try every clip in every mode."""

import functools
import os

import numpy as np
import pyloudnorm
import pytest
import soundfile

import patcher
from patcher.demo.riff_files import riff_file
from tests.support import GUITARS, RATE, guitar

MODES = "rhythm", "lead", "clean"
MACROS = "character", "thump", "body", "shimmer", "slap", "space"
IS_THOROUGH = bool(os.environ.get("PATCHER_THOROUGH"))

each_mode = pytest.mark.parametrize("mode", MODES)
each_clip = pytest.mark.parametrize(
    ("mode", "clip"), [(mode, clip) for mode in MODES for clip in (*GUITARS, f"demo-{mode}")]
)


def some_clips(**clips):
    """Each mode with the clip that is hardest for it. Its demo riff stands in where the media is absent."""
    return each_clip if IS_THOROUGH else pytest.mark.parametrize(("mode", "clip"), clips.items())


@functools.cache
def _loaded(mode):
    return patcher.load(f"stringsauce/{mode}")


def sauce(mode, matched=True, /, **macros):
    patch = _loaded(mode).copy()
    for name, value in macros.items():
        patch.set(name, value)
    if not matched:
        patch.set("match.bypass", True)
    return patch


def played(patch, audio, rate=RATE):
    return patch.render(audio, rate, tail=0)


@functools.cache
def music(clip, seconds=None, stand_in=None):
    """A real guitar or a demo riff, and its rate."""
    if clip.startswith("demo-"):
        audio, rate = soundfile.read(riff_file(clip.removeprefix("demo-")), dtype="float32", always_2d=True)
        return audio[: seconds and round(seconds * rate)], rate
    try:
        return guitar(clip, seconds)
    except pytest.skip.Exception:
        if stand_in is None or IS_THOROUGH:
            raise
        return music(f"demo-{stand_in}", seconds)


def lufs(audio, rate=RATE):
    """Mono counts as playing on both sides, as it does in a patch's stereo output."""
    return pyloudnorm.Meter(rate).integrated_loudness(audio) + 10 * np.log10(2 / audio.shape[1])


@functools.cache
def pink(seed=0):
    """Two seconds at -20 dBFS RMS, from 20 Hz up."""
    frequencies = np.fft.rfftfreq(2 * RATE, 1 / RATE)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(frequencies)))
    samples = np.fft.irfft(phases * (frequencies >= 20) / np.sqrt(np.maximum(frequencies, 20)))
    return (0.1 * samples / samples.std()).astype(np.float32)[:, None]
