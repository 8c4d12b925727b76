"""A stand-in for a guitar, and its loudness, by which models are brought to one level."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

NOTE_SECONDS = 0.25
CHORDS = [(82.4, 123.5), (196.0,), (110.0, 164.8, 220.0), (329.6,)]
LEVELS_DB = [-19.7, -25.7, -21.7, -27.7]
"""The RMS level of each chord: an electric guitar straight into an interface, at about -24 LUFS."""
PICKUP_HZ, PLUCK_POSITION = 2000, 0.17


@functools.cache
def guitar_probe(rate: float) -> NDArray[np.float32]:
    """A second of plucked chords and notes."""
    time, random, notes = np.arange(round(NOTE_SECONDS * rate)) / rate, np.random.default_rng(0), []
    frequencies = np.fft.rfftfreq(len(time), 1 / rate)
    for chord, level in zip(CHORDS, LEVELS_DB, strict=True):
        spectrum = np.zeros(len(frequencies), complex)
        for pitch in chord:
            partials = np.arange(1, int(min(2 * PICKUP_HZ, 0.45 * rate) / pitch))
            heights = (
                np.sin(np.pi * PLUCK_POSITION * partials)
                / partials
                / (1 + (partials * pitch / PICKUP_HZ) ** 4)
            )
            phases = np.exp(2j * np.pi * random.random(len(partials)))
            spectrum[np.searchsorted(frequencies, partials * pitch)] += heights * phases
        note = (
            np.fft.irfft(spectrum, len(time))
            * np.exp(-6 * time)
            * np.minimum(time, time[::-1]).clip(0, 0.002)
        )
        notes.append(note * 10 ** (level / 20) / note.std())
    return np.concatenate(notes).astype(np.float32)


def weighted_level(audio: NDArray[Any], rate: float) -> float:
    """The RMS level through a close likeness of the K-weighting of ITU-R BS.1770."""
    frequencies = np.fft.rfftfreq(len(audio), 1 / rate)
    rumble, head = (frequencies / 38) ** 2, (frequencies / 1680) ** 4
    weights = (rumble / (1 + rumble)) ** 2 * (1 + 10**0.4 * head) / (1 + head)
    return float(np.sqrt(2 * weights @ np.abs(np.fft.rfft(audio.astype(float), norm="forward")) ** 2))
