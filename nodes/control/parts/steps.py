"""A sequencer's steps, read from text into a table."""

import re

import numpy as np
from numpy.typing import NDArray

from engine.errors import PatchError
from nodes.dsp.control.pitch import note_number

MAX_STEPS, MAX_CHORD = 256, 6
HIGHEST_NOTE = 127
PLAIN_VELOCITY, ACCENT_VELOCITY = 96, 127

KIND, VELOCITY, NOTE_COUNT, FIRST_NOTE = range(4)
"""The columns of a step."""
END, PLAY, REST, TIE = range(4)
"""Kinds of step. Rows after the last step are END."""

WORD = re.compile(r"[^\s,|]+")
# Word processors turn a lone hyphen into a dash.
SIGNS = {"-": REST, "–": REST, "—": REST, ".": REST, "_": TIE, "~": TIE}


def step_table(text: str) -> NDArray[np.int64]:
    """A row for each step. Its shape is fixed, so that a sequencer keeps its place through an edit."""
    words = WORD.findall(text) or ["-"]
    if len(words) > MAX_STEPS:
        raise PatchError(f"steps holds {len(words)} steps, and the limit is {MAX_STEPS}. Shorten it.")
    table = np.zeros((MAX_STEPS + 1, FIRST_NOTE + MAX_CHORD), np.int64)
    for number, word in enumerate(words):
        row = [SIGNS[word]] if word in SIGNS else _parse_step(word, number + 1)
        table[number, : len(row)] = row
    return table


def _parse_step(word: str, number: int) -> list[int]:
    notes = []
    for name in word.removesuffix("!").split("+"):
        note = int(name) if re.fullmatch(r"[0-9]{1,3}", name) else note_number(name)
        if note is None or not 0 <= note <= HIGHEST_NOTE:
            raise PatchError(
                f"step {number}, '{word}', is not a note. Write a name up to G9, such as E2, F#3 or Bb1, "
                "- for a rest, or _ to hold the note before."
            )
        notes.append(note)
    if len(notes) > MAX_CHORD:
        raise PatchError(f"step {number}, '{word}', has {len(notes)} notes. A chord takes up to {MAX_CHORD}.")
    return [PLAY, ACCENT_VELOCITY if word.endswith("!") else PLAIN_VELOCITY, len(notes), *notes]
