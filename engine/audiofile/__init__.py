"""Reads audio files, for nodes and commands alike."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.audiofile.reader import AudioReader
from engine.errors import PatchError

__all__ = ["AudioReader", "read_audio", "resample"]

MAX_SAMPLES = 1 << 28
"""What may be held in memory at once: a gigabyte, or 46 minutes of stereo at 48 kHz."""


def read_audio(path: str | os.PathLike[str], max_seconds: float | None = None) -> tuple[NDArray[Any], int]:
    """A whole file as finite float32 `(frames, channels)`, and its rate. A longer file is refused unread."""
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
        return np.concatenate(blocks), file.rate


def resample(audio: NDArray[Any], rate: float, new_rate: float) -> NDArray[Any]:
    """The same sound at another rate."""
    if rate == new_rate:
        return audio
    import soxr

    return np.asarray(soxr.resample(audio, rate, new_rate, quality="VHQ"))
