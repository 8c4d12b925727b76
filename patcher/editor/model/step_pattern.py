"""A sequencer's steps as a grid sees them. An edit rewrites only its own words, so bar lines stay."""

import functools
from typing import NamedTuple

from nodes.control.parts import steps
from nodes.dsp.control.pitch import note_name

REST, TIE = "-", "_"


class Bar(NamedTuple):
    """A note, and the steps for which it is held."""

    note: int
    start: int
    length: int
    is_accented: bool


class Pattern(NamedTuple):
    text: str
    length: int
    bars: tuple[Bar, ...]

    def find_bar(self, step: int, note: int) -> Bar | None:
        return next((b for b in self.bars if b.note == note and 0 <= step - b.start < b.length), None)

    def list_starting(self, step: int) -> list[Bar]:
        return [bar for bar in self.bars if bar.start == step]

    def add(self, step: int, note: int, is_chord: bool = False, last: int | None = None) -> str:
        """The text with a note at a step, in place of those there unless `is_chord`, held to step `last`."""
        there = self.list_starting(step)
        notes = sorted({note, *(bar.note for bar in there if is_chord)})[: steps.MAX_CHORD]
        words = {step: _spell(notes, any(bar.is_accented for bar in there))}
        if last is not None:
            words |= dict.fromkeys(range(step + 1, last + 1), TIE)
            words |= dict.fromkeys(self._list_ties(max(last, step)), REST)
        return self._rewrite(words)

    def remove(self, step: int, note: int) -> str:
        """The text without a note from a step on."""
        others = [bar for bar in self.list_starting(step) if bar.note != note]
        if others:
            return self._rewrite({step: _spell([bar.note for bar in others], others[0].is_accented)})
        return self._rewrite(dict.fromkeys([step, *self._list_ties(step)], REST))

    def toggle_accent(self, step: int) -> str:
        if not self.list_starting(step):
            return self.text
        word = steps.WORD.findall(self.text)[step]
        return self._rewrite({step: word.removesuffix("!") if word.endswith("!") else f"{word}!"})

    def resize(self, length: int) -> str:
        """The text with steps taken off its end, or rests added."""
        length = min(max(length, 1), steps.MAX_STEPS)
        words = list(steps.WORD.finditer(self.text))[:length]
        return self.text[: words[-1].end()] + f" {REST}" * (length - len(words))

    def _list_ties(self, step: int) -> range:
        """The steps that hold on what sounds at a step."""
        ends = (bar.start + bar.length for bar in self.bars if 0 <= step - bar.start < bar.length)
        return range(step + 1, next(ends, 0))

    def _rewrite(self, words: dict[int, str]) -> str:
        numbers = iter(range(self.length))
        return steps.WORD.sub(lambda found: words.get(next(numbers), found[0]), self.text)


def _spell(notes: list[int], is_accented: bool) -> str:
    return "+".join(map(note_name, notes)) + "!" * is_accented


@functools.lru_cache(maxsize=64)
def read_pattern(text: str) -> Pattern:
    """Raises PatchError, as the sequencer does, for a word that is no step."""
    rows = [row for row in steps.step_table(text).tolist() if row[steps.KIND] != steps.END]
    bars = []
    for start, row in enumerate(rows):
        later = (step for step in range(start + 1, len(rows)) if rows[step][steps.KIND] != steps.TIE)
        length, is_accented = next(later, len(rows)) - start, row[steps.VELOCITY] == steps.ACCENT_VELOCITY
        notes = row[steps.FIRST_NOTE :][: row[steps.NOTE_COUNT]]
        bars += [Bar(note, start, length, is_accented) for note in notes]
    return Pattern(text if steps.WORD.search(text) else REST, len(rows), tuple(bars))
