"""What a file's own bytes say that it is, and whether all of it is there.

libsndfile reads a cut-off file as far as it goes and says nothing, so the promised length is looked up here.
"""

import os
import re
from typing import BinaryIO, Literal, NamedTuple

HEAD_BYTES = 4096
UNKNOWN_SIZE = 0xFFFFFFFF

_STREAMED_SIZES = (0x7F000000, 0x7FFF0000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, UNKNOWN_SIZE)
"""What sox, arecord and ffmpeg write as the length when they cannot know it, give or take a header."""
_HEADER_SLACK = 256
_MAX_CHUNKS = 1000
_MAX_OGG_PAGE, _OGG_PAGE_HEADER, _OGG_LAST_PAGE = 65307, 27, 4
_ID3_HEADER = 10

_AUDIO = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": "WAV",
    rb"FORM....AIF[FC]": "AIFF",
    rb"fLaC": "FLAC",
    rb"OggS": "Ogg",
    rb"....ftyp": "M4A",
    rb"\x1aE\xdf\xa3": "WebM",
    rb"0&\xb2u": "WMA",
    rb"wvpk": "WavPack",
    rb"\xff[\xf0\xf1\xf8\xf9]": "AAC",
    rb"ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": "MP3",
}
_NOT_AUDIO = {
    rb"MThd|RIFF....RMID": "a MIDI file, not audio. Play it through a synth patch, and export that.",
    rb"PK\x03\x04|\x1f\x8b\x08|Rar!|7z\xbc\xaf": "an archive, not audio. Unpack it first.",
    rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF": "a picture or a document, not audio. Choose another file.",
    rb"version https://git-lfs": "a Git LFS pointer, not audio. Fetch the file with `git lfs pull`.",
    rb"\x00\x05\x16\x07": "the metadata that macOS keeps beside a file. Use the file without ._ in its name.",
    rb"(?i)\s*<(!doctype|html)": "a web page, not audio. Download the file again.",
    rb"[^\x00-\x08\x0e-\x1a\xff]+\Z": "text, not audio. Choose another file.",
}
SUFFIXES = {
    "WAV": (".wav", ".wave", ".bwf", ".rf64"),
    "AIFF": (".aif", ".aiff", ".aifc"),
    "FLAC": (".flac",),
    "Ogg": (".ogg", ".oga", ".opus"),
    "M4A": (".m4a", ".mp4", ".mov"),
    "MP3": (".mp3",),
}


class Extent(NamedTuple):
    """What a header promises about the samples."""

    is_cut_off: bool = False
    unfinished_size_at: int | None = None
    """Where a recorder that was stopped short left a length of zero, though samples follow."""


def audio_kind(head: bytes) -> str | None:
    """The name of a format that the first bytes show."""
    return _first_match(_AUDIO, head)


def other_kind(head: bytes) -> str | None:
    """What a file is and what to do about it, if its first bytes show that it is no audio."""
    return None if audio_kind(head) else _first_match(_NOT_AUDIO, head)


def extent(file: BinaryIO, kind: str | None) -> Extent:
    """Compares a file's length with what its header says."""
    size = file.seek(0, os.SEEK_END)
    if kind == "Ogg":
        return Extent(not _has_last_page(file, size))
    return _chunked_extent(file, size) if kind in ("WAV", "AIFF") else Extent()


def states_mp3_length(file: BinaryIO) -> bool:
    """Whether an MP3 file says how long it is. Otherwise a decoder only guesses, from the first frame."""
    file.seek(0)
    tag = file.read(_ID3_HEADER)
    tag_size = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
    file.seek(_ID3_HEADER + tag_size if tag.startswith(b"ID3") else 0)
    return re.search(rb"Xing|Info", file.read(HEAD_BYTES)) is not None


def _first_match(patterns: dict[bytes, str], head: bytes) -> str | None:
    return next((name for pattern, name in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def _chunked_extent(file: BinaryIO, size: int) -> Extent:
    file.seek(0)
    order: Literal["big", "little"] = "big" if file.read(12)[:4] in (b"RIFX", b"FORM") else "little"
    long_size = None
    for _ in range(_MAX_CHUNKS):
        chunk, start = file.read(8), file.tell()
        name, length = chunk[:4], int.from_bytes(chunk[4:], order)
        if len(chunk) < 8 or (name not in (b"data", b"SSND") and start + length > size):
            # A name that is not text means that the walk has lost its way, not that the file is short.
            return Extent(is_cut_off=len(chunk) < 8 or name.replace(b" ", b"").isalnum())
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], order)
        if name in (b"data", b"SSND"):
            if length == 0 and name == b"data" and size > start and not file.read(4).isalnum():
                return Extent(unfinished_size_at=start - 4)
            is_streamed = any(abs(length - each) <= _HEADER_SLACK for each in _STREAMED_SIZES)
            return Extent(is_cut_off=start + (long_size or (0 if is_streamed else length)) > size)
        file.seek(start + length + length % 2)
    return Extent()


def _has_last_page(file: BinaryIO, size: int) -> bool:
    file.seek(max(size - _MAX_OGG_PAGE, 0))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_PAGE_HEADER:
        return False
    body = _OGG_PAGE_HEADER + page[_OGG_PAGE_HEADER - 1]
    return bool(page[5] & _OGG_LAST_PAGE) and len(page) >= body + sum(page[_OGG_PAGE_HEADER:body])
