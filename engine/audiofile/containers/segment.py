"""One stream of audio within a file."""

from typing import NamedTuple


class Segment(NamedTuple):
    """The bytes from `start` to `end`, which a decoder can read as if they were a file."""

    start: int
    end: int
    is_cut_off: bool = False
    frames: int | None = None
    """The length, where it was counted because the header does not give it."""
    overlay: tuple[int, bytes] = 0, b""
    """A position in the file and the bytes to show there, to complete a header that was never finished."""
    padding: int = 0
    """Zero bytes to show after the end."""
