"""Ogg (RFC 3533): pages, of which a stream's first and last are flagged. Streams may be chained."""

from engine.audiofile.containers.segment import Segment
from engine.audiofile.scanning import Scanner

START = rb"OggS\x00\x02"
PAGE_HEADER, MAX_LACING_VALUES = 27, 255
FIRST_PAGE, LAST_PAGE = 2, 4


def measure(file: Scanner, start: int) -> Segment:
    """The link of the chain that begins at `start`."""
    position, flags = start, FIRST_PAGE
    while (page := file.read(position, PAGE_HEADER + MAX_LACING_VALUES)).startswith(b"OggS"):
        body = PAGE_HEADER + (page[PAGE_HEADER - 1] if len(page) >= PAGE_HEADER else 0)
        end = position + body + sum(page[PAGE_HEADER:body])
        if end > file.size:
            return Segment(start, file.size, is_cut_off=True)
        if page[5] & FIRST_PAGE and not flags & FIRST_PAGE:
            # A radio station may begin the next song without marking the end of this one.
            return Segment(start, position)
        position, flags = end, page[5]
    return Segment(start, position) if flags & LAST_PAGE else Segment(start, file.size, is_cut_off=True)
