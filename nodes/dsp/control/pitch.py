"""How pitch travels along a cable, and how notes are named.

A cable turns a knob by a fraction of its travel. Every pitch knob spans exactly ten octaves, so a pitch
signal of 0.1 raises it by an octave. The signal is 0 for A4: a knob left at 440 Hz plays the written note,
and turning it transposes.
"""

import re
from typing import Any

from engine import LOG, Param, kernel

OCTAVES = 10
LOWEST = 20
HIGHEST = LOWEST * 2**OCTAVES
CONCERT_A, CONCERT_A_NOTE = 440, 69
SEMITONE = 1 / (12 * OCTAVES)
"""One semitone as a pitch signal."""

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
NOTE_PATTERN = re.compile(r"([a-g])([#♯b♭]?)(-1|[0-9])")


def frequency_knob(**options: Any) -> Param:
    """A `frequency` parameter that a pitch output plays in tune, through a cable of depth 1."""
    options.setdefault("help", "The pitch. With a cable from a pitch output, 440 Hz plays the written notes")
    return Param(CONCERT_A, range=(LOWEST, HIGHEST), unit="Hz", taper=LOG, main=True, role="pitch", **options)


@kernel
def pitch_signal(note: float) -> float:
    """What a pitch output carries for a MIDI note, which may be fractional."""
    return (note - CONCERT_A_NOTE) * SEMITONE


def note_name(note: int) -> str:
    """A MIDI note as "E2"; 60 is C4."""
    return f"{NOTE_NAMES[note % 12]}{note // 12 - 1}"


def note_number(name: str) -> int | None:
    """The MIDI note for a name such as "E2", "f#3" or "Bb1", or None if it is not one."""
    match = NOTE_PATTERN.fullmatch(name.casefold())
    if match is None:
        return None
    letter, accidental, octave = match.groups()
    return NOTE_NAMES.index(letter.upper()) + ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
