"""MP4, M4A and QuickTime: boxes that each give a size and a name. A file begins with `ftyp`."""

from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner

START = rb"\x00\x00\x00.ftyp"
BOX_HEADER, LONG_BOX_HEADER = 8, 16
TO_THE_END, LONG_SIZE = 0, 1
ESSENTIAL_BOXES = b"ftyp", b"moov", b"moof", b"mdat"


def measure(file: Scanner, start: int) -> Segment:
    """The file that begins at `start`, up to its last whole box."""
    position = start
    while len(head := file.read(position, LONG_BOX_HEADER)) >= BOX_HEADER:
        size, name = int.from_bytes(head[:4]), head[4:BOX_HEADER]
        if not name.isalnum() or (name == b"ftyp" and position > start):
            break
        size = {TO_THE_END: file.size - position, LONG_SIZE: int.from_bytes(head[BOX_HEADER:])}.get(
            size, size
        )
        if not BOX_HEADER <= size <= file.size - position:
            if name in ESSENTIAL_BOXES:
                return Segment(start, file.size, is_cut_off=True)
            break
        position += size
    return Segment(start, position if position > start else file.size)
