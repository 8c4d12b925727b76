"""Finds the streams in an audio file, and whether all of each is there.

libsndfile reads a cut-off file as far as it goes and says nothing. It stops after the first of several joined
or chained streams, takes some tags for sound or for damage, and stops at its own guess of a length that no
header gives. So the containers are walked here, and a decoder is shown one clean stream at a time.
"""

from collections.abc import Callable
from typing import NamedTuple

from engine.audiofile import signatures
from engine.audiofile.containers import chunked, flac, mp3, mp4, ogg
from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner
from engine.audiofile.signatures import HEAD_BYTES, Signature, identify

MAX_SEGMENTS = 10_000

_MEASURES: dict[Signature | None, Callable[[Scanner, int], Segment]] = {
    **dict.fromkeys((signatures.WAV, signatures.AIFF, signatures.W64, signatures.CAF), chunked.measure),
    signatures.FLAC: flac.measure,
    signatures.OGG: ogg.measure,
    signatures.M4A: mp4.measure,
    signatures.MP3: mp3.measure,
}
# Longer than the signatures, since these are looked for among tags and pictures.
_ANY_START = b"|".join((chunked.START, flac.START, ogg.START, mp4.START))


class Layout(NamedTuple):
    """A file's streams in order, the kind of the first, and a count of the bytes left unexplained."""

    kind: Signature | None
    segments: list[Segment]
    unread_bytes: int


def find_layout(file: Scanner) -> Layout:
    """A format that is not walked here is one segment."""
    start = file.skip_tags(0)
    kind = first_kind = identify(file.read(start, HEAD_BYTES))
    if start and not (kind and kind.is_audio):
        kind = first_kind = signatures.MP3
    if kind not in _MEASURES:
        return Layout(kind, [Segment(0, file.trim_tags(file.size))], 0)
    segments: list[Segment] = []
    while kind in _MEASURES and len(segments) < MAX_SEGMENTS:
        segments.append(_MEASURES[kind](file, start))
        end = file.skip_tags(segments[-1].end)
        if kind != signatures.MP3 or (start := mp3.find_frames(file, end)) == file.size:
            start = file.find(_ANY_START, end)
            kind = identify(file.read(start, HEAD_BYTES))
    return Layout(first_kind, segments, max(file.trim_tags(file.size) - file.find(rb"[^\0]", end), 0))
