"""What jack_midiseq is given to play, and the notes that a recording of it holds."""

import numpy as np
import soundfile

from tests.notes import amplitude_at, hertz
from tests.support import peak_db

TWO_NOTES = 24000, 0, 60, 8000, 12000, 67, 8000
"""For jack_midiseq: the frames in its loop, then each note's start, number and length."""
HELD_NOTE = 24000, 0, 60, 23999


def notes_in(path):
    """Those within 6 dB of the loudest."""
    audio, rate = soundfile.read(path)
    assert peak_db(audio) > -30
    # Piece by piece, since the repeats of a note are not in phase.
    pieces = np.array_split(audio[:, 0], round(4 * len(audio) / rate))
    levels = {note: sum(amplitude_at(each, hertz(note), rate) for each in pieces) for note in range(55, 72)}
    return [note for note, level in levels.items() if level > max(levels.values()) / 2]
