"""An audio file, read a block at a time."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from engine.audiofile import signatures
from engine.audiofile.containers import find_layout
from engine.audiofile.containers.segment import Segment
from engine.audiofile.missing import nearest_file
from engine.audiofile.scanning import Scanner
from engine.errors import PatchError

if TYPE_CHECKING:
    from engine.audiofile.decoders import Decoder

LOWEST_RATE, HIGHEST_RATE = 1_000, 768_000
BLOCK_SAMPLES = 1 << 16
MAX_UNREAD_BYTES = 4096
"""More than this after the sound, if it is no tag and no padding, may be sound that the header left out."""


class AudioReader:
    """Opens a file by its content. A file that holds no sound is refused, and named for what it is."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.frames_read = self._not_finite = 0
        with contextlib.ExitStack() as cleanup:
            try:
                self._file = cleanup.enter_context(self._open_file())
                self._find_streams()
                self._decoder = self._open_decoder(self._segments[0])
            except OSError as error:
                raise PatchError(
                    f"'{path}' cannot be read: {error.strerror}. Check its permissions."
                ) from error
            cleanup.callback(lambda: self._decoder.close())
            self.rate, self.channels = self._decoder.rate, self._decoder.channels
            self.frames = self._decoder.frames
            """None where only reading to the end can tell."""
            for segment in self._segments[1:]:
                self._add_length(segment)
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
            for block in self._decode():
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
        named = signatures.AUDIO_SUFFIXES.get(self.path.suffix.lower())
        notices = [self.damage] if self.damage else []
        if named and self._kind and named != self._kind:
            notices.append(f"'{self.path}' is {self._kind.name} despite its name, and was read as that.")
        if self._unread_bytes > MAX_UNREAD_BYTES:
            notices.append(
                f"'{self.path}' has {self._unread_bytes:,} bytes after its sound, which were ignored."
            )
        if self._not_finite:
            notices.append(
                f"'{self.path}' has {self._not_finite:,} NaN or infinite samples, which were silenced."
            )
        return notices

    def _open_file(self) -> BinaryIO:
        if os.path.isfile(self.path):
            return open(self.path, "rb", buffering=0)
        if os.path.exists(self.path):
            what = "a folder" if self.path.is_dir() else "a device or a pipe"
            raise PatchError(f"'{self.path}' is {what}, not an audio file. Name a file.")
        folder = self.path.parent
        nearest = nearest_file(self.path.name, os.listdir(folder) if os.path.isdir(folder) else ())
        hint = f"Did you mean '{nearest}'?" if nearest else "Check its name and folder."
        raise PatchError(f"there is no file '{self.path}'. {hint}")

    def _find_streams(self) -> None:
        scanner = Scanner(self._file)
        if not scanner.size:
            raise PatchError(f"'{self.path}' is empty (0 bytes). Copy or export it again.")
        self._kind, self._segments, self._unread_bytes = find_layout(scanner)
        if self._kind and not self._kind.is_audio:
            raise PatchError(f"'{self.path}' is {self._kind.name}, not audio. {self._kind.advice}")
        self._ends_early = any(segment.is_cut_off for segment in self._segments)

    def _open_decoder(self, segment: Segment) -> "Decoder":
        from engine.audiofile.decoders import Ffmpeg, Sndfile, Undecodable

        with contextlib.suppress(Undecodable):
            return Sndfile(self._file, segment)
        if ffmpeg := shutil.which("ffmpeg"):
            with contextlib.suppress(Undecodable):
                return Ffmpeg(ffmpeg, self.path, segment)
        raise PatchError(f"'{self.path}' {self._explain_failure(has_ffmpeg=bool(ffmpeg))}")

    def _add_length(self, segment: Segment) -> None:
        with contextlib.closing(self._open_decoder(segment)) as part:
            if (part.rate, part.channels) != (self.rate, self.channels):
                raise PatchError(
                    f"'{self.path}' joins {self.channels}-channel sound at {self.rate:,} Hz to "
                    f"{part.channels}-channel sound at {part.rate:,} Hz. Export it again, as one recording."
                )
            self.frames = None if self.frames is None or part.frames is None else self.frames + part.frames

    def _decode(self) -> Iterator[NDArray[np.float32]]:
        for index, segment in enumerate(self._segments):
            if index:
                self._decoder.close()
                self._decoder = self._open_decoder(segment)
            while len(block := self._decoder.read(BLOCK_SAMPLES // self.channels)):
                yield block
            if segment.is_cut_off:
                return

    def _explain_failure(self, has_ffmpeg: bool) -> str:
        name = self._kind.name if self._kind else None
        if self._ends_early:
            return "is cut off, and cannot be read. Copy or export it again."
        if has_ffmpeg:
            state = f"is {name}, but is damaged, cut off or has no sound" if name else "is not audio"
            return f"{state}: neither libsndfile nor ffmpeg can read it. Copy or export it again."
        if name in (None, "WAV", "AIFF", "W64", "CAF", "FLAC", "Ogg", "MP3"):
            return "is damaged, not audio, or in a format that needs ffmpeg. Install that, or export a WAV."
        return f"is {name}, which needs ffmpeg. Install ffmpeg, or export it as WAV or FLAC."
