"""An audio file, read a block at a time."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from engine.audiofile import headers
from engine.audiofile.missing import nearest_file
from engine.errors import PatchError

if TYPE_CHECKING:
    from engine.audiofile.decoders import Decoder

LOWEST_RATE, HIGHEST_RATE = 1_000, 768_000
BLOCK_SAMPLES = 1 << 16


class AudioReader:
    """Opens a file by its content. A file that holds no sound is refused, and named for what it is."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.frames_read = self._not_finite = 0
        self._ends_early = False
        with contextlib.ExitStack() as cleanup:
            try:
                self._decoder = self._open(cleanup.enter_context(self._binary()))
            except OSError as error:
                raise PatchError(
                    f"'{path}' cannot be read: {error.strerror}. Check its permissions."
                ) from error
            cleanup.callback(self._decoder.close)
            self.rate, self.channels = self._decoder.rate, self._decoder.channels
            self.frames = self._decoder.frames
            """None where only reading to the end can tell."""
            if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
                raise PatchError(
                    f"'{path}' claims a sample rate of {self.rate:,} Hz. Export it again, "
                    f"at {LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz."
                )
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """The samples as finite float32 `(frames, channels)`, as far as they can be read."""
        from engine.audiofile.decoders import Undecodable

        try:
            while len(block := self._decoder.read(BLOCK_SAMPLES // self.channels)):
                if not (finite := np.isfinite(block)).all():
                    self._not_finite += block.size - int(np.count_nonzero(finite))
                    block[~finite] = 0
                self.frames_read += len(block)
                yield block
        except Undecodable:
            self._ends_early = True
        self._ends_early |= self.frames_read < (self.frames or 0)
        if not self.frames_read:
            state = "is cut off or damaged before its first sample" if self._ends_early else "is empty"
            raise PatchError(f"'{self.path}' {state}: it has a header but no sound. Copy or export it again.")

    @property
    def damage(self) -> str | None:
        """Once all has been read: a sentence, if part of the file is missing."""
        if not self._ends_early:
            return None
        return f"'{self.path}' is cut off or damaged: {self.frames_read / self.rate:.2f} s of it can be read."

    @property
    def notices(self) -> list[str]:
        """Once all has been read: whatever was odd about the file."""
        named = next(
            (kind for kind, ends in headers.SUFFIXES.items() if self.path.suffix.lower() in ends), None
        )
        notices = [self.damage] if self.damage else []
        if named and self._kind and named != self._kind and (named, self._kind) != ("FLAC", "MP3"):
            notices.append(f"'{self.path}' is {self._kind} despite its name, and was read as that.")
        if self._not_finite:
            notices.append(
                f"'{self.path}' has {self._not_finite:,} NaN or infinite samples, which were silenced."
            )
        return notices

    def _binary(self) -> BinaryIO:
        if os.path.isfile(self.path):
            return open(self.path, "rb", buffering=0)
        if os.path.exists(self.path):
            what = "a folder" if self.path.is_dir() else "a device or a pipe"
            raise PatchError(f"'{self.path}' is {what}, not an audio file. Name a file.")
        folder = self.path.parent
        nearest = nearest_file(self.path.name, os.listdir(folder) if os.path.isdir(folder) else ())
        hint = f"Did you mean '{nearest}'?" if nearest else "Check its name and folder."
        raise PatchError(f"there is no file '{self.path}'. {hint}")

    def _open(self, file: BinaryIO) -> "Decoder":
        from engine.audiofile.decoders import Ffmpeg, Sndfile, Undecodable

        head = file.read(headers.HEAD_BYTES)
        if not head:
            raise PatchError(f"'{self.path}' is empty (0 bytes). Copy or export it again.")
        if other := headers.other_kind(head):
            raise PatchError(f"'{self.path}' is {other}")
        kind = self._kind = headers.audio_kind(head)
        self._ends_early, unfinished_size_at = headers.extent(file, kind)
        ffmpeg = shutil.which("ffmpeg")
        # libsndfile stops at its guess of such a file's length.
        length_is_guessed = kind == "MP3" and not headers.states_mp3_length(file)
        if not (length_is_guessed and ffmpeg):
            with contextlib.suppress(Undecodable):
                decoder = Sndfile(file, unfinished_size_at)
                decoder.frames = None if length_is_guessed else decoder.frames
                return decoder
        if ffmpeg:
            with contextlib.suppress(Undecodable):
                return Ffmpeg(ffmpeg, self.path)
        raise PatchError(f"'{self.path}' {self._why_unreadable(has_ffmpeg=bool(ffmpeg))}")

    def _why_unreadable(self, has_ffmpeg: bool) -> str:
        if self._ends_early:
            return "is cut off inside its header. Copy or export it again."
        if has_ffmpeg:
            state = (
                f"is {self._kind}, but is damaged, cut off or has no sound" if self._kind else "is not audio"
            )
            return f"{state}: neither libsndfile nor ffmpeg can read it. Copy or export it again."
        if self._kind in (None, "WAV", "AIFF", "FLAC", "Ogg", "MP3"):
            return "is damaged, not audio, or in a format that needs ffmpeg. Install that, or export a WAV."
        return f"is {self._kind}, which needs ffmpeg. Install ffmpeg, or export it as WAV or FLAC."
