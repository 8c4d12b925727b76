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

from engine.audiofile.containers.segment import Segment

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


class _Window(io.RawIOBase):
    """A segment as a file of its own."""

    def __init__(self, file: BinaryIO, segment: Segment) -> None:
        self._file, self._segment, self._position = file, segment, 0
        self._size = segment.end - segment.start + segment.padding

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        self._position = min(max(origin + offset, 0), self._size)
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), self._size - self._position)
        start = self._file.seek(self._segment.start + self._position)
        data = bytearray(self._file.read(max(min(count, self._segment.end - start), 0)).ljust(count, b"\0"))
        place, overlay = self._segment.overlay
        for index, byte in enumerate(overlay, place - start):
            if 0 <= index < count:
                data[index] = byte
        buffer[:count] = bytes(data)
        self._position += count
        return count


class Sndfile:
    """Reads by content, whatever the file is called."""

    def __init__(self, file: BinaryIO, segment: Segment) -> None:
        source: _Window | int = _Window(file, segment)
        if segment == Segment(0, os.fstat(file.fileno()).st_size):
            # A descriptor is read without the GIL. libsndfile closes one that it fails on, so it gets a copy.
            source = os.dup(file.fileno())
            os.lseek(source, 0, os.SEEK_SET)
        try:
            self._sound = _Forwards(source)
        except soundfile.SoundFileError as error:
            raise Undecodable from error
        self.rate: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self._left: int = segment.frames or self._sound.frames
        self.frames: int | None = self._left if self._left < _NO_KNOWN_LENGTH else None

    def read(self, frames: int) -> NDArray[np.float32]:
        try:
            # Asked for more than there is, libsndfile goes on into a tag, and calls that damage.
            block = np.asarray(self._sound.read(min(frames, self._left), "float32", always_2d=True))
        except soundfile.SoundFileError as error:
            raise Undecodable from error
        self._left -= len(block)
        return block

    def close(self) -> None:
        self._sound.close()


class Ffmpeg:
    """The first audio track of any file that ffmpeg knows, through a pipe."""

    frames: int | None = None

    def __init__(self, program: str, path: str | os.PathLike[str], segment: Segment) -> None:
        # With the prefix, no name is taken for an option or an address. The list keeps out the network.
        name = f"subfile,,start,{segment.start},end,{segment.end},,:file:{os.path.abspath(path)}"
        source = ["-protocol_whitelist", "file,subfile", "-i", name]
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
