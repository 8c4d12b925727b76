"""Spectra of the steady answer to a tone, for the tests of everything that distorts."""

import numpy as np

from tests.support import RATE, db

WINDOW_SECONDS = 0.1


def spectrum(audio, rate=RATE):
    """Amplitudes in 10 Hz bins over the last tenth of a second of the first channel."""
    end = np.asarray(audio, float).reshape(len(audio), -1)[-round(WINDOW_SECONDS * rate) :, 0]
    return np.abs(np.fft.rfft(end)) * 2 / len(end)


def harmonics(audio, frequency, count=10, rate=RATE):
    """The amplitudes of the fundamental and its next multiples. The frequency is a multiple of 10 Hz."""
    step = round(frequency * WINDOW_SECONDS)
    return spectrum(audio, rate)[step::step][:count]


def thd(audio, frequency, rate=RATE):
    fundamental, *rest = harmonics(audio, frequency, rate=rate)
    return np.linalg.norm(rest) / fundamental


def aliasing_db(audio, frequency, rate=RATE):
    """All that is no harmonic, against the fundamental."""
    amplitudes, step = spectrum(audio, rate), round(frequency * WINDOW_SECONDS)
    return db(np.linalg.norm(np.delete(amplitudes, np.s_[::step])) / amplitudes[step])
