"""Opens a MIDI file as people really save them, and names what is wrong with one that will not open."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from engine.audiofile.signatures import HEAD_BYTES, MIDI, identify
from engine.errors import PatchError
from patcher.midi.track import Track, decode_track

MAX_BYTES = 8 << 20
HEADER, TRACK = b"MThd", b"MTrk"
WRAPPER_BYTES = 256
"""How far in the header may lie: behind a RIFF or a MacBinary wrapper."""
CHUNK_HEAD = struct.Struct(">4sI")
HEADER_FIELDS = struct.Struct(">HHh")
CUT_OFF = "is cut off. Copy or export it again."


class MidiFile(NamedTuple):
    """A Standard MIDI File. `division` is the ticks in a beat, or if negative an SMPTE rate."""

    format: int
    division: int
    tracks: list[Track]


def is_midi_file(path: Path) -> bool:
    """Whether a file holds MIDI, whatever its name. If it is neither MIDI nor audio, its name decides."""
    try:
        with path.open("rb") as file:
            start = file.read(WRAPPER_BYTES)
    except (OSError, ValueError):
        start = b""
    if (kind := identify(start)) and kind.is_audio:
        return False
    return HEADER in start or path.suffix.casefold() in MIDI.suffixes


def open_midi(path: Path) -> MidiFile:
    """Reads and decodes a whole file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise PatchError(f"there is no file '{path}'. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise PatchError(f"'{path}' cannot be opened. Check that it is a file that you may read.") from error
    try:
        return _parse(content)
    except PatchError as error:
        raise PatchError(f"'{path}' {error.message}") from None


def _parse(content: bytes) -> MidiFile:
    if not content:
        raise PatchError("is empty. Export it again.")
    start = content.find(HEADER, 0, WRAPPER_BYTES)
    if start < 0:
        kind = identify(content[:HEAD_BYTES])
        what = f"{kind.description}, " if kind and kind != MIDI else ""
        raise PatchError(f"is {what}not a MIDI file. Export a Standard MIDI File (.mid).")
    if len(content) > MAX_BYTES:
        raise PatchError(f"is larger than {MAX_BYTES >> 20} MB. Split it, or export fewer tracks.")
    chunks = _walk_chunks(content, start)
    header = next(chunks)[1]
    if len(header) < HEADER_FIELDS.size:
        raise PatchError(CUT_OFF)
    format, count, division = HEADER_FIELDS.unpack_from(header)
    # Chunks of other kinds are to be skipped, and what follows the last track is padding.
    bodies = (body for kind, body in chunks if kind == TRACK)
    return MidiFile(format, division, [decode_track(next(bodies)) for _ in range(count)])


def _walk_chunks(content: bytes, start: int) -> Iterator[tuple[bytes, bytes]]:
    """Asking for more chunks than there are means that the file is cut off."""
    while start + CHUNK_HEAD.size <= len(content):
        kind, size = CHUNK_HEAD.unpack_from(content, start)
        start += CHUNK_HEAD.size + size
        if start <= len(content):
            yield kind, content[start - size : start]
    raise PatchError(CUT_OFF)
