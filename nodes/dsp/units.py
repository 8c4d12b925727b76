"""Conversions from the units on the knobs and back. They call libm: keep them out of sample loops."""

import math

from engine import kernel

NEPERS_PER_DB = math.log(10) / 20


@kernel
def from_db(decibels: float) -> float:
    """Decibels as a factor; exactly 1 at 0 dB."""
    return math.exp(decibels * NEPERS_PER_DB)


@kernel
def to_db(factor: float) -> float:
    """A factor in decibels, no lower than -200."""
    return math.log(max(factor, 1e-10)) / NEPERS_PER_DB


@kernel
def pole(milliseconds: float, rate: float) -> float:
    """The one-pole coefficient that covers 63.2% of a step in this time."""
    return math.exp(-1000 / (milliseconds * rate))


@kernel
def note_frequency(note: float) -> float:
    """The pitch of a MIDI note in Hz."""
    return 440 * 2 ** ((note - 69) / 12)
