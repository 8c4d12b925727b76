"""Signals, measurements and small patches that many tests use."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import patcher

RATE = 48000
MEDIA = Path(__file__).resolve().parents[2] / "shared" / "media"
GUITARS = ["acoustic", "di-jazz-chords", "di-power-chords", "di-riff", "di-slide-lead", "distorted-rhythm"]
MIDI_FILES = [
    *("f0-folk-tune", "f0-pitch-bend-range", "f0-running-status"),
    *("f1-overture-sustain-bend", "f1-sustain", "f1-tempo-changes"),
]


def media(name):
    """The path of a recording that is not part of the project; skips the test where there is none."""
    if not (MEDIA / name).exists():
        pytest.skip(f"needs ../shared/media/{name}")
    return MEDIA / name


def guitar(name, seconds=None):
    """Real guitar as (frames, channels), and its rate."""
    audio, rate = soundfile.read(media(f"guitar/{name}.wav"), dtype="float32", always_2d=True)
    return audio[: None if seconds is None else round(seconds * rate)], rate


def tone(frequency, seconds=1.0, level=-6.0, rate=RATE):
    """A sine whose peak is `level` dBFS."""
    time = np.arange(round(seconds * rate)) / rate
    return (10 ** (level / 20) * np.sin(2 * np.pi * frequency * time)).astype(np.float32)


def noise(seconds=1.0, level=-20.0, channels=2, rate=RATE, seed=0):
    """White noise whose RMS is `level` dBFS."""
    samples = np.random.default_rng(seed).standard_normal((round(seconds * rate), channels))
    return (10 ** (level / 20) * samples).astype(np.float32)


def impulse(frames):
    return np.eye(1, frames, dtype=np.float32)[0]


def db(factor):
    return 20 * np.log10(np.maximum(factor, 1e-15))


def peak_db(audio):
    return db(np.max(np.abs(audio)))


def rms_db(audio):
    return db(np.sqrt(np.mean(np.square(audio, dtype=np.float64))))


def click_db(audio, rate=RATE, settle=0.1):
    """The peak above 4 kHz, after the first `settle` seconds."""
    high_pass = signal.butter(8, 4000, "highpass", fs=rate, output="sos")
    return peak_db(signal.sosfilt(high_pass, audio, axis=0)[round(settle * rate) :])


def effect(node_type, outlet="out", **settings):
    """A patch with one node, "fx", between "guitar" and "speakers"."""
    patch = patcher.Patch()
    patch.add("input", "guitar")
    patch.add(node_type, "fx", **settings)
    patch.add("output", "speakers")
    if "in" in patch.interface("fx").inlets:
        patch.connect("guitar.out", "fx.in")
    patch.connect(f"fx.{outlet}", "speakers.in")
    return patch


def through(node_type, audio, rate=RATE, outlet="out", tail=0, **settings):
    """Audio rendered through one node."""
    return effect(node_type, outlet, **settings).render(audio, rate, tail=tail)
