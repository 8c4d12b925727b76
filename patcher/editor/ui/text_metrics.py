"""Measures, cuts and wraps text. Every width here is a multiple of the line's height."""

import functools
from collections.abc import Callable

TYPICAL_LETTER = 0.42
REMEMBERED_TEXTS = 4096


class TextMetrics:
    def __init__(self, measure: Callable[[str], float] = lambda _: TYPICAL_LETTER) -> None:
        self._letter = functools.cache(measure)
        self.width = functools.lru_cache(REMEMBERED_TEXTS)(self._width)
        self.wrap = functools.lru_cache(REMEMBERED_TEXTS)(self._wrap)

    def _width(self, text: str) -> float:
        return sum(map(self._letter, text))

    def cut(self, text: str, room: float) -> str:
        """As much of a text as fits, ending in an ellipsis."""
        return text[: self._fitting(text, room - self._letter("…"))].rstrip() + "…"

    def _fitting(self, text: str, room: float) -> int:
        for index, letter in enumerate(text):
            room -= self._letter(letter)
            if room < 0:
                return index
        return len(text)

    def _wrap(self, text: str, room: float) -> tuple[str, ...]:
        lines: list[str] = []
        for part in text.splitlines():
            line = ""
            for word in part.split(" "):
                if line and self._width(f"{line} {word}") > room:
                    lines.append(line)
                    line = ""
                # A long path has no spaces, and must still be read to its end.
                while (count := max(self._fitting(word, room), 1)) < len(word):
                    lines.append(word[:count])
                    word = word[count:]
                line = f"{line} {word}" if line else word
            lines.append(line)
        return tuple(lines)
