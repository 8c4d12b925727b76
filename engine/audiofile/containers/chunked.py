"""WAV, RF64, AIFF, Wave64 and CAF: a header, then chunks that each give a name and a size."""

import itertools
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from engine.audiofile.containers import mp3
from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner
from engine.audiofile.signatures import AIFF, CAF, W64, WAV

START = b"|".join(kind.pattern for kind in (WAV, AIFF, W64, CAF))
SAMPLE_CHUNKS = b"data", b"SSND"
MAX_CHUNKS = 1000
MP3_FORMAT_TAG = b"\x55\x00"
STREAMED_SIZES = 0x7F000000, 0x7FFF0000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF
"""What sox, arecord and ffmpeg write as the size when they cannot know it, give or take a header."""
HEADER_SLACK = 256
STREAMED_LONG_SIZE = 1 << 62


class _Dialect(NamedTuple):
    order: Literal["big", "little"]
    file_header: int = 12
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    counted_header: int = 0
    """The bytes of its own header that a chunk's size includes."""


_DIALECTS = {
    b"RIFX": _Dialect("big"),
    b"FORM": _Dialect("big"),
    b"riff": _Dialect("little", file_header=40, name_bytes=16, size_bytes=8, alignment=8, counted_header=24),
    b"caff": _Dialect("big", file_header=8, size_bytes=8, alignment=1),
}


class _Chunk(NamedTuple):
    name: bytes
    body: int
    size: int
    size_at: int
    size_bytes: int

    @property
    def end(self) -> int:
        return self.body + self.size


def measure(file: Scanner, start: int) -> Segment:
    """The file that begins at `start`, up to its last whole chunk."""
    dialect = _DIALECTS.get(file.read(start, 4), _Dialect("little"))
    chunks = list(itertools.islice(_walk(file, start, dialect), MAX_CHUNKS))
    samples = next((chunk for chunk in chunks if chunk.name in SAMPLE_CHUNKS), None)
    if samples is None:
        # A walk that stops well before the end has lost its way, and libsndfile may yet find one.
        reached = chunks[-1].end if chunks else start + dialect.file_header
        return Segment(start, file.size, reached + dialect.name_bytes + dialect.size_bytes > file.size)
    if any(chunk.name == b"fmt " and file.read(chunk.body, 2) == MP3_FORMAT_TAG for chunk in chunks):
        return mp3.measure(file, samples.body)
    if _is_unfinished(file, samples, is_last=samples is chunks[-1]):
        end = max(file.trim_tags(file.find(START, samples.body)), samples.body)
        size = min(end - samples.body + dialect.counted_header, 256**samples.size_bytes - 1)
        return Segment(
            start, end, overlay=(samples.size_at, size.to_bytes(samples.size_bytes, dialect.order))
        )
    if samples.end > file.size:
        return Segment(start, file.size, is_cut_off=True)
    return Segment(start, max(chunk.end for chunk in chunks if chunk.end <= file.size))


def _walk(file: Scanner, start: int, dialect: _Dialect) -> Iterator[_Chunk]:
    position, header_bytes = start + dialect.file_header, dialect.name_bytes + dialect.size_bytes
    long_size_at = None
    while len(head := file.read(position, header_bytes + 4)) >= header_bytes:
        if not re.match(rb"[ -~]{4}", head) or re.match(START + rb"|ID3[\2-\4]|TAG", head, re.DOTALL):
            return
        name, size_at, size_bytes = head[:4], position + dialect.name_bytes, dialect.size_bytes
        if name == b"ds64":
            long_size_at = position + header_bytes + 8
        elif name == b"data" and long_size_at:
            size_at, size_bytes = long_size_at, 8
        size = max(int.from_bytes(file.read(size_at, size_bytes), dialect.order) - dialect.counted_header, 0)
        yield _Chunk(name, position + header_bytes, size, size_at, size_bytes)
        position += header_bytes + size + -size % dialect.alignment


def _is_unfinished(file: Scanner, samples: _Chunk, is_last: bool) -> bool:
    """Whether the size was never filled in: by a program writing to a pipe, or a recorder stopped short."""
    if samples.size == 0:
        return is_last or not file.read(samples.body, 4).replace(b" ", b"").isalnum()
    if samples.size_bytes == 8:
        return samples.size >= STREAMED_LONG_SIZE
    return any(abs(samples.size - each) <= HEADER_SLACK for each in STREAMED_SIZES)
