"""Effects to capture, and a way to judge a capture from outside."""

import functools

import numpy as np
from scipy import signal

from patcher import capture
from tests.support import rms_db, through

SLOW_RATE = 16000
"""A fit's time goes with its frames, so tests that need no treble run here."""


@functools.cache
def short_probe(rate=SLOW_RATE):
    return capture.make_probe(rate, seconds=9)


def late(audio, frames):
    return np.pad(audio, (frames, 0))[: len(audio)]


def preamp(audio):
    return signal.lfilter([0.6, 0.3], [1, -0.2], audio - 0.15 * audio**3)


def other_noise(rate, corner, peak=0.8):
    """Nothing that a fit has seen."""
    white = np.random.default_rng(5).standard_normal(rate)
    dark = signal.sosfilt(signal.butter(8, corner, fs=rate, output="sos"), white)
    return (peak * dark / np.abs(dark).max()).astype(np.float32)


def played(result, folder, audio, rate):
    result.save(folder / "model.npz")
    return through("volterra", audio, rate, file=folder / "model.npz")[:, 0]


def error_db(result, folder, effect, audio, rate):
    expected = effect(audio)
    return rms_db(played(result, folder, audio, rate) - expected) - rms_db(expected)
