"""Measurements of pitch, delay and decay, for the nodes and patches that are built on delay lines."""

import numpy as np
from scipy import signal

from tests.support import RATE, click_db, effect, tone


def strongest_frequency(audio, rate=RATE, near=None):
    """The frequency of the highest peak in the spectrum, or of the highest within a semitone of `near`."""
    size = 8 * len(audio)
    levels = np.log(np.abs(np.fft.rfft(audio * signal.get_window("hann", len(audio)), size)) + 1e-20)
    low, high = (
        (1, len(levels) - 1) if near is None else (round(near * k * size / rate) for k in (0.94, 1.06))
    )
    top = low + np.argmax(levels[low:high])
    before, peak, after = levels[top - 1 : top + 2]
    return (top + 0.5 * (after - before) / (2 * peak - before - after)) * rate / size


def delay_track(node_type, seconds, rate=RATE, **settings):
    """A linear node's delay in seconds, frame by frame: what a ramp comes out behind itself."""
    ramp = np.arange(round(seconds * rate)) / rate
    stream = effect(node_type, **settings).processor(rate)
    return ramp[:, None] - stream.process(ramp)


def response_at(impulse_response, frequencies, rate=RATE):
    return signal.freqz(impulse_response.astype(float), worN=np.atleast_1d(frequencies), fs=rate)[1]


def decay_time(impulse_response, rate=RATE, band=None):
    """Seconds to fall 60 dB, from the slope of Schroeder's backward integral between -5 and -35 dB."""
    if band:
        octave = signal.butter(4, (band / 2**0.5, band * 2**0.5), "bandpass", fs=rate, output="sos")
        impulse_response = signal.sosfilt(octave, impulse_response, axis=0)
    power = np.square(impulse_response, dtype=float).reshape(len(impulse_response), -1).sum(axis=1)
    left = 10 * np.log10(np.cumsum(power[::-1])[::-1] / power.sum() + 1e-30)
    fitted = np.flatnonzero((left < -5) & (left > -35))
    return -60 / np.polyfit(fitted / rate, left[fitted], 1)[0]


def click_from_change(patch, address, value, before=0.5, after=1.0):
    """The worst click once a setting jumps under a 220 Hz tone, echoes of the jump included."""
    audio, cut = tone(220, before + after), round(before * RATE) + 5
    audio[: RATE // 20] *= signal.get_window("hann", RATE // 10)[: RATE // 20]
    stream = patch.processor(RATE)
    first = stream.process(audio[:cut])
    stream.set(address, value)
    return click_db(np.concatenate([first, stream.process(audio[cut:])]), settle=before)
