"""A tuner. The audio thread only records; `parts/fundamental.py` finds the pitch.

Algorithm: The normalized square difference function picks the note, and the spectral centroid of its lowest
strong partial gives the cents.

Source: Philip McLeod and Geoff Wyvill, A Smarter Way to Find Pitch, 2005. The second step is Patcher's own.
"""

import math
from typing import Any, NamedTuple

from engine import TICK, Param, TunerDisplay
from nodes.dsp.control.pitch import CONCERT_A, CONCERT_A_NOTE, note_name
from nodes.internal.tap import HISTORY_FRAMES, Tap, recent
from nodes.meters.parts.fundamental import find_fundamental

WINDOW_SECONDS = 0.3
"""Nine cycles of a five-string bass's low B."""


class Tuner(Tap):
    """Shows which note is playing, and how many cents sharp or flat it is.

    Play one string at a time, and put the tuner before any effects. It reads from a bass's low B up to
    2.5 kHz.
    """

    synonyms = ("tune", "pitch", "note", "cents", "intonation", "strobe")

    reference = Param(CONCERT_A, range=(400, 480), unit="Hz", pace=TICK, main=True, help="The pitch of A4")

    needle = TunerDisplay(lambda running: read_pitch(running))


class PitchReading(NamedTuple):
    """What a tuner shows."""

    note: str
    """The nearest note, such as "E2"."""
    cents: float
    """From -50 (flat) to 50 (sharp)."""
    frequency: float


def read_pitch(instance: Any, reference: float | None = None) -> PitchReading | None:
    """What a running tuner hears now, or None for silence and for sound with no clear pitch.

    Given the `reference` pitch of A4, any running tap will do.
    """
    rate = instance.node.sample_rate
    frames = recent(instance, min(round(WINDOW_SECONDS * rate), HISTORY_FRAMES))
    frequency = find_fundamental(frames[:, 0] + frames[:, 1], rate)
    if frequency is None:
        return None
    note = CONCERT_A_NOTE + 12 * math.log2(frequency / (reference or instance.value("reference")))
    return PitchReading(note_name(round(note)), 100 * (note - round(note)), frequency)
