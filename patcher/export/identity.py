"""Names and ids. Projects that hosts have saved hold these ids, so how they are derived must never change."""

import hashlib
import re
import struct
import unicodedata
from typing import NamedTuple

from engine.errors import PatchError
from patcher.model.names import fold

VENDOR = "Patcher"
MARKER = "Exported by Patcher, which may replace this plug-in."
"""In every binary."""

FIRST_MIDI_ID = 0x1000
FIRST_DERIVED_ID = 0x10000
"""Ids below this are fixed ones. Some hosts take an id as signed, so none reaches 2**31."""
LV2_PRESET_NUMBERS = 1 << 24
"""An LV2 port is a float32, which holds a preset's id modulo this."""

MAX_STEM_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def _digest(name: str) -> bytes:
    return hashlib.sha256(fold(name).encode()).digest()


def derive_id(name: str) -> int:
    """The id of a parameter, a step or a preset."""
    return FIRST_DERIVED_ID + int.from_bytes(_digest(name)[:8]) % (2**31 - FIRST_DERIVED_ID)


def to_one_line(text: str) -> str:
    """Text with spaces for control characters and for code points that XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+", " ", text).strip()


class Identity(NamedTuple):
    """What a host knows a plug-in by. All of it follows from the name."""

    name: str

    @classmethod
    def of(cls, name: str) -> "Identity":
        """Raises PatchError if the name is blank."""
        if not (name := unicodedata.normalize("NFC", to_one_line(name))):
            raise PatchError("a plug-in needs a name, by which hosts know it. Name the patch, or give one.")
        return cls(name)

    @property
    def key(self) -> str:
        """32 hexadecimal digits."""
        return _digest(self.name)[:16].hex()

    @property
    def vst3_id(self) -> tuple[int, ...]:
        """The class id, as four words."""
        return struct.unpack(">4I", bytes.fromhex(self.key))

    @property
    def clap_id(self) -> str:
        """Also the bundle's identifier on macOS."""
        return f"patcher.plugin.{self.key}"

    def lv2_uri(self, channels: int) -> str:
        """LV2 has no layouts, so the mono effect is a plug-in of its own."""
        return f"urn:patcher:{self.key}" + (":mono" if channels == 1 else "")

    @property
    def stem(self) -> str:
        """A file name that every system takes. One that had to be changed is kept distinct by the key."""
        plain = re.sub(r'[<>:"/\\|?*]', "-", self.name).encode()[:MAX_STEM_BYTES].decode(errors="ignore")
        plain = plain.strip(". -")
        if plain == self.name and not _WINDOWS_DEVICE.fullmatch(plain):
            return plain
        return f"{plain.replace('.', '-')} {self.key[:6]}".strip()
