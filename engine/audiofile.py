"""Reads audio files, for nodes and commands alike."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import PatchError


def read_audio(path: str | os.PathLike[str], max_seconds: float | None = None) -> tuple[NDArray[Any], int]:
    """A whole file as float32 `(frames, channels)`, and its rate. A longer file is refused unread."""
    import soundfile

    if not os.path.isfile(path):
        raise PatchError(f"there is no file '{path}'. Check its name and folder.")
    try:
        with soundfile.SoundFile(path) as file:
            if max_seconds is not None and file.frames > max_seconds * file.samplerate:
                raise PatchError(f"'{path}' is longer than {max_seconds:g} s. Shorten it.")
            return file.read(dtype="float32", always_2d=True), file.samplerate
    except soundfile.SoundFileError as error:
        raise PatchError(f"'{path}' cannot be read as audio: {error}") from error


def resample(audio: NDArray[Any], rate: float, new_rate: float) -> NDArray[Any]:
    """The same sound at another rate."""
    if rate == new_rate:
        return audio
    import soxr

    return np.asarray(soxr.resample(audio, rate, new_rate, quality="VHQ"))
