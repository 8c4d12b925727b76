"""Searches a file of any size, and steps over the tags that taggers add to either end of any format."""

import os
import re
from typing import BinaryIO

SEARCH_BYTES, SEARCH_OVERLAP = 1 << 18, 64
ID3V2_HEADER, ID3V2_HAS_FOOTER = 10, 0x10
ID3V1_SIZE, APE_FOOTER, APE_HAS_HEADER = 128, 32, 0x80


class Scanner:
    """Random access to an open file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.size = file, file.seek(0, os.SEEK_END)

    def read(self, start: int, count: int) -> bytes:
        """Fewer bytes at the end of the file, and none outside it."""
        if not 0 <= start < self.size:
            return b""
        self._file.seek(start)
        return self._file.read(count)

    def find(self, pattern: bytes, start: int) -> int:
        """Where a short regular expression next matches, or else the file's size."""
        compiled, count = re.compile(pattern, re.DOTALL), 4 * SEARCH_OVERLAP
        while start < self.size:
            if found := compiled.search(self.read(start, count + SEARCH_OVERLAP)):
                return start + found.start()
            # Reads grow, so that many searches that end nearby do not each cost a large one.
            start, count = start + count, min(2 * count, SEARCH_BYTES)
        return self.size

    def skip_tags(self, start: int) -> int:
        """The position after any ID3v2 tags at `start`."""
        while re.match(rb"ID3[\2-\4]..[\0-\x7f]{4}", header := self.read(start, ID3V2_HEADER), re.DOTALL):
            size = sum(byte << 7 * place for place, byte in enumerate(reversed(header[6:])))
            start += ID3V2_HEADER + size + (ID3V2_HEADER if header[5] & ID3V2_HAS_FOOTER else 0)
        return start

    def trim_tags(self, end: int) -> int:
        """The position before any ID3v1 and APE tags that finish at `end`."""
        if self.read(end - ID3V1_SIZE, 3) == b"TAG":
            end -= ID3V1_SIZE
        footer = self.read(end - APE_FOOTER, APE_FOOTER)
        if footer.startswith(b"APETAGEX"):
            end -= int.from_bytes(footer[12:16], "little") + (
                APE_FOOTER if footer[23] & APE_HAS_HEADER else 0
            )
        return max(end, 0)
