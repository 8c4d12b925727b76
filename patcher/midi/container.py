"""Opens a MIDI file as people really save them, and names what is wrong with one that will not open."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.errors import PatchError

SUFFIXES = (".mid", ".midi", ".smf", ".kar", ".rmi")
MAX_BYTES = 8 << 20
HEADER, TRACK = b"MThd", b"MTrk"
WRAPPER_BYTES = 256
"""How far in the header may lie: behind a RIFF or a MacBinary wrapper."""
CHUNK_HEAD = struct.Struct(">4sI")
HEADER_FIELDS = struct.Struct(">HHh")
OTHER_KINDS = {
    rb"(RIFF|RIFX|RF64)....WAVE": "WAV audio",
    rb"FORM....AIF": "AIFF audio",
    rb"fLaC": "FLAC audio",
    rb"OggS": "Ogg audio",
    rb"ID3|\xff[\xf2\xf3\xfa\xfb]": "MP3 audio",
    rb"....ftyp": "MP4 audio",
    rb"PK\x03\x04": "a zip archive",
    rb"(\xef\xbb\xbf)?\s*<": "a web page or XML",
    rb"SMF2CLIP": "a MIDI 2.0 clip",
}
# Key signatures and SMPTE offsets do not affect the sound, but mido refuses odd values in them.
FUSSY_META_EVENTS, TEXT_META_EVENT = re.compile(rb"\xff(?:\x59(?=\x02)|\x54(?=\x05))"), b"\xff\x01"
CUT_OFF = "is cut off. Copy or export it again."


def is_midi_file(path: Path) -> bool:
    """Whether a file holds MIDI, whatever its name. If it is neither MIDI nor audio, its name decides."""
    try:
        with path.open("rb") as file:
            start = file.read(WRAPPER_BYTES)
    except (OSError, ValueError):
        start = b""
    if _other_kind(start).endswith("audio"):
        return False
    return HEADER in start or path.suffix.casefold() in SUFFIXES


def open_midi(path: Path) -> Any:
    """A `mido.MidiFile`."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise PatchError(f"there is no file '{path}'. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise PatchError(f"'{path}' cannot be opened. Check that it is a file that you may read.") from error
    try:
        return _parsed(content)
    except PatchError as error:
        raise PatchError(f"'{path}' {error.message}") from None


def _other_kind(content: bytes) -> str:
    return next((kind for start, kind in OTHER_KINDS.items() if re.match(start, content, re.DOTALL)), "")


def _parsed(content: bytes) -> Any:
    if not content:
        raise PatchError("is empty. Export it again.")
    start = content.find(HEADER, 0, WRAPPER_BYTES)
    if start < 0:
        kind = _other_kind(content)
        raise PatchError(f"is {kind and kind + ', '}not a MIDI file. Export a Standard MIDI File (.mid).")
    if len(content) > MAX_BYTES:
        raise PatchError(f"is larger than {MAX_BYTES >> 20} MB. Split it, or export fewer tracks.")
    chunks = _chunks(content, start)
    header = next(chunks)[1]
    if len(header) < HEADER_FIELDS.size:
        raise PatchError(CUT_OFF)
    layout, count, division = HEADER_FIELDS.unpack_from(header)
    # Chunks of other kinds are to be skipped, and what follows the last track is padding.
    tracks = (body for kind, body in chunks if kind == TRACK)
    bodies = [next(tracks) for _ in range(count)]
    for attempt in (bodies, (FUSSY_META_EVENTS.sub(TEXT_META_EVENT, body) for body in bodies)):
        try:
            return _read_by_mido(HEADER_FIELDS.pack(layout, count, division), list(attempt))
        except Exception as error:  # mido lets out whatever the bad bytes happen to cause
            cause = str(error) or "a track ends in the middle of an event"
    raise PatchError(f"is damaged ({cause}). Export it again.")


def _chunks(content: bytes, start: int) -> Iterator[tuple[bytes, bytes]]:
    """Asking for more chunks than there are means that the file is cut off."""
    while start + CHUNK_HEAD.size <= len(content):
        kind, size = CHUNK_HEAD.unpack_from(content, start)
        start += CHUNK_HEAD.size + size
        if start <= len(content):
            yield kind, content[start - size : start]
    raise PatchError(CUT_OFF)


def _read_by_mido(header: bytes, tracks: list[bytes]) -> Any:
    import mido

    chunks = [(HEADER, header), *((TRACK, track) for track in tracks)]
    content = b"".join(CHUNK_HEAD.pack(kind, len(body)) + body for kind, body in chunks)
    return mido.MidiFile(file=io.BytesIO(content), clip=True)
