"""Writes an audio file a block at a time, whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.errors import PatchError
from engine.system.atomic import atomic_file


class Container(NamedTuple):
    """A type of file: libsndfile's name for it, and the sample sizes that it takes, its usual one first."""

    format: str
    bits: tuple[str, ...]
    codec: str = ""
    rates: tuple[int, ...] = ()


_ANY_BITS = ("float", "24", "16")
_AIFF = Container("AIFF", ("24", "16", "float"))
CONTAINERS = {
    ".wav": Container("WAV", _ANY_BITS),
    ".flac": Container("FLAC", ("24", "16")),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".caf": Container("CAF", _ANY_BITS),
    ".w64": Container("W64", _ANY_BITS),
    ".ogg": Container("OGG", (), "VORBIS"),
    ".mp3": Container(
        "MP3", (), "MPEG_LAYER_III", (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
    ),
}
_SUBTYPES = {"float": "FLOAT", "24": "PCM_24", "16": "PCM_16"}
_LARGEST_32_BIT_FILE = (1 << 32) - (1 << 16)
_HIGHEST_VORBIS_RATE = 192_000
_SET_ADD_PEAK_CHUNK, _UPDATE_HEADER_NOW, _RF64_AUTO_DOWNGRADE = 0x1050, 0x1060, 0x1210
_PROBE_BYTES = 1 << 20


def container_for(path: Path, bits: str | None) -> Container:
    """The type of file that a name asks for, or a PatchError if it cannot hold such samples."""
    suffix = path.suffix.lower()
    if suffix not in CONTAINERS:
        raise PatchError(f"cannot write '{path}': end its name with one of {', '.join(CONTAINERS)}.")
    container = CONTAINERS[suffix]
    if bits is not None and bits not in container.bits:
        fix = f"Choose {' or '.join(container.bits)} bits" if container.bits else "Give no bit depth"
        samples = bits if bits == "float" else f"{bits}-bit"
        raise PatchError(f"a {suffix} file cannot hold {samples} samples. {fix}, or write a .wav.")
    return container


class AudioWriter:
    """Takes float32 blocks. On all but float formats, it counts the samples that pass full scale."""

    def __init__(self, sound: Any, bits: str | None) -> None:
        self._sound, self.bits = sound, bits
        self.frames = self.clipped = 0
        self.peak = 0.0

    def write(self, block: NDArray[np.float32]) -> None:
        """Appends `(frames, channels)`."""
        peak = max(float(block.max(initial=0)), -float(block.min(initial=0)))
        self.peak, self.frames = max(self.peak, peak), self.frames + len(block)
        if (
            self._sound.format == "AIFF"
            and _size(self.frames, block.shape[1], self.bits) > _LARGEST_32_BIT_FILE
        ):
            raise PatchError("an AIFF file cannot be larger than 4 GB. Write a .wav or a .flac.")
        if self.bits != "float" and peak > 1:
            self.clipped += int(np.count_nonzero(np.abs(block) > 1))
            block = np.clip(block, -1, 1)
        self._sound.write(_quantise(block, int(self.bits)) if self.bits in ("16", "24") else block)


@contextlib.contextmanager
def audio_writer(
    path: Path, rate: int, channels: int, bits: str | None = None, most_frames: int | None = None
) -> Iterator[AudioWriter]:
    """A file that appears when the block ends well. A WAV file that passes 4 GB is written as RF64."""
    import soundfile

    container = container_for(path, bits)
    bits = bits or next(iter(container.bits), None)
    may_be_huge = most_frames is None or _size(most_frames, channels, bits) > _LARGEST_32_BIT_FILE
    format = "RF64" if container.format == "WAV" and may_be_huge else container.format
    bad_rate = PatchError(
        f"a {path.suffix} file cannot run at {rate:,} Hz. Use a rate of 48000, or write a .wav."
    )
    if rate not in (container.rates or (rate,)) or (format == "OGG" and rate > _HIGHEST_VORBIS_RATE):
        raise bad_rate
    with atomic_file(path) as file:
        subtype = _SUBTYPES[bits] if bits else container.codec
        sound = None
        try:
            with soundfile.SoundFile(
                os.dup(file.fileno()), "w", rate, channels, subtype, format=format
            ) as sound:
                configure(sound)
                yield AudioWriter(sound, bits)
            _check_room(file.fileno(), 1)
        except (soundfile.SoundFileError, AssertionError) as error:
            _check_room(file.fileno(), _PROBE_BYTES)
            if sound is None:
                raise bad_rate from error
            raise PatchError(f"cannot write '{path}': {error} Try a .wav, or another disk.") from error


def configure(sound: Any) -> None:
    """Sets up a `soundfile.SoundFile` that has just been opened for writing."""
    if sound.format == "RF64":
        _command(sound, _RF64_AUTO_DOWNGRADE, True)
    else:
        # That chunk holds the time of day, so two renders of one sound would differ.
        _command(sound, _SET_ADD_PEAK_CHUNK, False)


def update_header(sound: Any) -> None:
    """Makes what has been written so far a whole file."""
    _command(sound, _UPDATE_HEADER_NOW, False)


def _command(sound: Any, number: int, on: bool) -> None:
    """libsndfile's `sf_command`, which soundfile does not wrap."""
    import soundfile

    soundfile._snd.sf_command(sound._file, number, soundfile._ffi.NULL, on)


def _check_room(descriptor: int, size: int) -> None:
    """Raises the system's own reason if the file cannot grow. libsndfile hides it, or misses the failure."""
    end = os.lseek(descriptor, 0, os.SEEK_END)
    while size:
        size -= os.write(descriptor, bytes(size))
    os.ftruncate(descriptor, end)


def _size(frames: int, channels: int, bits: str | None) -> int:
    return frames * channels * (int(bits) // 8 if bits in ("16", "24") else 4)


def _quantise(block: NDArray[np.float32], bits: int) -> NDArray[np.int32]:
    """To the nearest step, so that samples which were read at this size are written back unchanged."""
    full_scale = 1 << bits - 1
    steps = np.minimum(np.rint(block * np.float32(full_scale)), full_scale - 1)
    return np.left_shift(steps.astype(np.int32), 32 - bits)
