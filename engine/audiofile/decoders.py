"""The two ways from a file to samples: libsndfile, and ffmpeg for what that lacks."""

import io
import os
import struct
import subprocess
import tempfile
from typing import Any, BinaryIO, Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from engine.audiofile.headers import UNKNOWN_SIZE

_NO_KNOWN_LENGTH = 1 << 62
_AU_HEADER = struct.Struct(">4s5I")


class Undecodable(Exception):
    """A decoder can make nothing of a file, or nothing more."""


class Decoder(Protocol):
    rate: int
    channels: int
    frames: int | None

    def read(self, frames: int) -> NDArray[np.float32]:
        """Up to so many frames; none at the end."""

    def close(self) -> None:
        """Lets go of the file."""


class _Forwards(soundfile.SoundFile):
    def seekable(self) -> bool:
        # soundfile would seek after each read, which disturbs MP3 and fails on a FLAC of unknown length.
        return False


class _WithUnknownSize(io.RawIOBase):
    """A WAV file as if its length were marked unknown, so that it is read to its end."""

    def __init__(self, file: BinaryIO, size_at: int) -> None:
        self._file, self._size_at = file, size_at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        data = bytearray(self._file.read(len(buffer)))
        for index, byte in enumerate(UNKNOWN_SIZE.to_bytes(4), self._size_at - start):
            if 0 <= index < len(data):
                data[index] = byte
        buffer[: len(data)] = bytes(data)
        return len(data)


class Sndfile:
    """Reads by content, whatever the file is called."""

    def __init__(self, file: BinaryIO, unfinished_size_at: int | None) -> None:
        file.seek(0)
        # libsndfile closes a descriptor that it fails on, so it gets one of its own.
        source = _WithUnknownSize(file, unfinished_size_at) if unfinished_size_at else os.dup(file.fileno())
        try:
            self._sound = _Forwards(source)
        except soundfile.SoundFileError as error:
            raise Undecodable from error
        self.rate: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.frames: int | None = self._sound.frames if self._sound.frames < _NO_KNOWN_LENGTH else None

    def read(self, frames: int) -> NDArray[np.float32]:
        try:
            return np.asarray(self._sound.read(frames, "float32", always_2d=True))
        except soundfile.SoundFileError as error:
            raise Undecodable from error

    def close(self) -> None:
        self._sound.close()


class Ffmpeg:
    """The first audio track of any file that ffmpeg knows, through a pipe."""

    frames: int | None = None

    def __init__(self, program: str, path: str | os.PathLike[str]) -> None:
        # With the prefix, no name is taken for an option or an address. The list keeps out the network.
        source = ["-protocol_whitelist", "file", "-i", f"file:{os.path.abspath(path)}"]
        result = ["-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32be", "-f", "au", "-"]
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the process)
        self._process = subprocess.Popen(
            [program, "-nostdin", "-v", "error", *source, *result],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
        )
        assert self._process.stdout
        self._pipe = self._process.stdout
        header = self._pipe.read(_AU_HEADER.size)
        if len(header) < _AU_HEADER.size:
            self.close()
            raise Undecodable
        _, start, _, _, self.rate, self.channels = _AU_HEADER.unpack(header)
        self._pipe.read(start - _AU_HEADER.size)

    def read(self, frames: int) -> NDArray[np.float32]:
        frame_bytes = 4 * self.channels
        data = self._pipe.read(frames * frame_bytes)
        if not data and (self._process.wait() or self._complaints.seek(0, os.SEEK_END)):
            raise Undecodable
        samples = np.frombuffer(data, ">f4", len(data) // frame_bytes * self.channels)
        return samples.astype(np.float32).reshape(-1, self.channels)

    def close(self) -> None:
        with self._complaints, self._process:
            self._process.kill()
