"""Note values, and the option that ties a node's time or rate to the patch's tempo."""

import math
import re
import unicodedata
from fractions import Fraction
from typing import Any

from engine.api.params import Choice
from engine.errors import PatchError

MIN_TEMPO, MAX_TEMPO = 20, 300
FREE = "off"
NOTE_VALUES = (
    "1/32t", "1/32", "1/16t", "1/32.", "1/16", "1/8t", "1/16.", "1/8", "1/4t", "1/8.", "1/4",
    "1/2t", "1/4.", "1/2", "1/1t", "1/2.", "1/1", "1/1.", "2/1", "4/1", "8/1",
)  # fmt: skip
"""From the shortest to the longest."""

_NOTE_VALUE = re.compile(r"([1-9]\d?) ?/ ?([1-9]\d?) ?(?:(\.|d|dotted)|(t|triplets?))?", re.ASCII)
_FACTORS = {".": Fraction(3, 2), "t": Fraction(2, 3)}


def parse_note_value(text: str) -> str | None:
    """A note value in its stored spelling, so "1/8." for "1/8 dotted" or "1/8D". None for other text."""
    plain = unicodedata.normalize("NFKC", text).replace("⁄", "/").strip().casefold()
    found = _NOTE_VALUE.fullmatch(plain)
    return found and f"{found[1]}/{found[2]}{'.' if found[3] else 't' if found[4] else ''}"


def count_beats(note_value: str) -> Fraction:
    """The length of a note value in quarter notes."""
    return 4 * Fraction(note_value.rstrip(".t")) * _FACTORS.get(note_value[-1], 1)


class Sync(Choice):
    """A note value that takes the place of some other options, or "off". The kernel gets 0 for "off"."""

    def __init__(self, *replaces: str, longest: str = NOTE_VALUES[-1], main: bool = False, help: str) -> None:
        super().__init__(FREE, *NOTE_VALUES[: NOTE_VALUES.index(longest) + 1], main=main, help=help)
        self.replaces = replaces

    def check(self, value: Any) -> Any:
        if value is False:
            return FREE
        note_value = parse_note_value(value) if isinstance(value, str) else None
        if note_value and note_value not in self.options:
            # By length, since the nearest spelling may be far off: "1/32" for "1/3".
            beats = count_beats(note_value)
            nearest = min(self.options[1:], key=lambda each: abs(math.log(count_beats(str(each)) / beats)))
            raise PatchError(f"{self.name} cannot be {value!r}. The nearest in length is '{nearest}'.")
        return super().check(note_value or value)
