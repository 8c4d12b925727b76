"""Notes of one pitch and channel that overlap in a file.

An instrument ends a note at its first note-off, so that a lost message cannot leave a key stuck. In a file,
that would let the end of one note cut off another. There the whole future is known, so each note-off can be
paired with its note-on, and left out if another note of that pitch is still to end.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from engine.api.events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL_CHANGE, NOTE_OFF, NOTE_ON, decode


def resolve_overlaps(ticks: NDArray[np.int64], messages: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Says which messages to keep. Where a note ends just as it restarts, they are swapped in place."""
    keep = np.ones(len(messages), bool)
    # By channel and then key: the note-ons not yet paired, and the note-offs since the first of them.
    channels: dict[int, dict[int, tuple[list[int], list[int]]]] = defaultdict(
        lambda: defaultdict(lambda: ([], []))
    )
    for index, message in enumerate(messages.data):
        kind, channel, key, _ = decode(message)
        if kind == NOTE_ON:
            channels[channel][key][0].append(index)
        elif kind == NOTE_OFF and channels[channel][key][0]:
            starts, ends = channels[channel][key]
            start = starts.pop()
            if starts and ticks[start] == ticks[index] and not (ends and ends[-1] > starts[-1]):
                messages[start], messages[index] = message, messages[start]
                starts[-1] = index
                ends.append(start)
                continue
            while ends and ends[-1] > start:
                keep[ends.pop()] = False
            if starts:
                ends.append(index)
            else:
                ends.clear()
        elif kind == CONTROL_CHANGE and (key == ALL_SOUND_OFF or key >= ALL_NOTES_OFF):
            channels[channel].clear()
    return keep
