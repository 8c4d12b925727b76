"""Reads audio files, for nodes and commands alike."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.audiofile.reader import AudioReader
from engine.errors import PatchError

__all__ = ["AudioReader", "Recording", "read_audio", "read_recording", "resample"]

MAX_SAMPLES = 1 << 28
"""What may be held in memory at once: a gigabyte, or 46 minutes of stereo at 48 kHz."""


class Recording(NamedTuple):
    """Finite float32 `(frames, channels)`, its rate, and what to tell the user, such as that it held NaN."""

    audio: NDArray[Any]
    rate: int
    notices: list[str]


def read_audio(path: str | os.PathLike[str], max_seconds: float | None = None) -> tuple[NDArray[Any], int]:
    """The audio and rate of a file of our own. Read a user's with `read_recording`, and show its notices."""
    return read_recording(path, max_seconds)[:2]


def read_recording(path: str | os.PathLike[str], max_seconds: float | None = None) -> Recording:
    """A whole file. A longer one is refused unread."""
    with AudioReader(path) as file:
        most = MAX_SAMPLES // file.channels
        most = most if max_seconds is None else min(most, round(max_seconds * file.rate))
        too_long = PatchError(f"'{path}' is longer than {most / file.rate:g} s. Shorten it.")
        if file.frames is not None and file.frames > most:
            raise too_long
        blocks = []
        for block in file.blocks():
            if file.frames_read > most:
                raise too_long
            blocks.append(block)
        if file.damage:
            raise PatchError(f"{file.damage} Copy or export it again.")
        return Recording(np.concatenate(blocks), file.rate, file.notices)


def resample(audio: NDArray[Any], rate: float, new_rate: float) -> NDArray[Any]:
    """The same sound at another rate."""
    if rate == new_rate:
        return audio
    import soxr

    return np.asarray(soxr.resample(audio, rate, new_rate, quality="VHQ"))
