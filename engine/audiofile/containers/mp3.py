"""MPEG audio, layers II and III: frames end to end. An encoder may count them in a first frame, Xing's."""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner

SYNC = rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]"
HEADER_BYTES, PEEK_BYTES = 4, 50
MAX_FRAME_BYTES = 2881
CONVINCING_RUN = 3
"""Frames in a row that chance does not make out of a picture in a tag."""
MPEG_1, LAYER_3, MONO = 3, 1, 3
RATES = 44100, 48000, 32000
RATE_DIVISORS = {MPEG_1: 1, 2: 2, 0: 4}
LAYER_3_KBPS = 0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0
LAYER_2_KBPS = 0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0
LOW_RATE_KBPS = 0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0
XING = re.compile(rb".{6}\0{7,32}(?:Xing|Info)\0\0\0(.)(.{4})", re.DOTALL)
XING_HAS_COUNT = 1


class _Frame(NamedTuple):
    size: int
    samples: int
    format: tuple[int, int, bool]
    """The rate, the layer and whether it is mono, which one stream keeps."""


def measure(file: Scanner, start: int) -> Segment:
    """The first run of frames from `start` on."""
    first = find_frames(file, start)
    if first == file.size:
        # Free-format frames give no size. They have a constant one, from which a decoder finds the length.
        return Segment(start, file.size)
    xing = XING.match(file.read(first, PEEK_BYTES))
    stated = int.from_bytes(xing[2]) if xing and xing[1][0] & XING_HAS_COUNT else 0
    frames = list(itertools.islice(_walk(file, first), stated + 1 if stated else None))
    end = first + sum(frame.size for frame in frames)
    # Fewer bytes than a header's may be left of a last frame.
    is_cut_off = end > file.size or (
        file.size - end < HEADER_BYTES and bool(re.match(SYNC, file.read(end, 2)))
    )
    if stated:
        return Segment(first, min(end, file.size), is_cut_off or len(frames) <= stated)
    if xing:
        first += frames.pop(0).size
    # libsndfile guesses the length from the file's size, and stops there. Padding makes its guess too long.
    samples, padding = sum(frame.samples for frame in frames), len(frames) * MAX_FRAME_BYTES
    return Segment(first, min(end, file.size), is_cut_off, samples, padding=padding)


def find_frames(file: Scanner, start: int) -> int:
    """Where a run of frames next begins, or else the file's size."""
    while (start := file.find(SYNC, start)) < file.size:
        if len(list(itertools.islice(_walk(file, start), CONVINCING_RUN))) == CONVINCING_RUN:
            break
        start += 1
    return start


def _walk(file: Scanner, start: int) -> Iterator[_Frame]:
    """Frames, until something else comes or another file begins."""
    position, first = start, None
    while frame := _parse((head := file.read(position, PEEK_BYTES))[:HEADER_BYTES]):
        if first and (frame.format != first.format or XING.match(head)):
            return
        yield frame
        position, first = position + frame.size, first or frame


@functools.lru_cache(maxsize=1024)
def _parse(header: bytes) -> _Frame | None:
    if len(header) < HEADER_BYTES or not re.match(SYNC, header):
        return None
    version, layer, rate_index = header[1] >> 3 & 3, header[1] >> 1 & 3, header[2] >> 2 & 3
    table = LOW_RATE_KBPS if version != MPEG_1 else LAYER_3_KBPS if layer == LAYER_3 else LAYER_2_KBPS
    kbps = table[header[2] >> 4]
    if not kbps or rate_index >= len(RATES):
        return None
    rate = RATES[rate_index] // RATE_DIVISORS[version]
    samples = 576 if layer == LAYER_3 and version != MPEG_1 else 1152
    size = samples * kbps * 1000 // 8 // rate + (header[2] >> 1 & 1)
    return _Frame(size, samples, (rate, layer, header[3] >> 6 == MONO))
