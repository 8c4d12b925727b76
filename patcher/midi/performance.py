"""Plays a score through a processor, with its controllers and program changes on their exact frames."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from engine.api.events import NOTE_ON, PROGRAM_CHANGE
from engine.stream.held_notes import Message, parts_of
from patcher.midi.bindings import preset_for, turned_by
from patcher.midi.score import Score
from patcher.processor import Processor

Piece = NDArray[np.float32] | int
"""Audio, or that many frames of silence."""

MAX_SILENCE = 1 << 14


def perform(
    processor: Processor, score: Score, pieces: Iterable[Piece] = (), programs: bool = True
) -> Iterator[Piece]:
    """Starts the score, and yields the input to process: `pieces`, then silence to the score's end.

    The patch changes between one piece and the next, so process each before taking another. With
    `programs` off, program changes select no preset.
    """
    patch, events = processor.patch, score.at(processor.rate)
    selecting = _selections(events) if programs else set()
    is_bound = [bool(turned_by(patch, message)) for _, message in events]
    processor.stream.play_score([event for event, bound in zip(events, is_bound, strict=True) if not bound])
    cues = deque(event for index, event in enumerate(events) if is_bound[index] or index in selecting)
    now = 0
    for piece in _padded(pieces, round(score.seconds * processor.rate)):
        start, end = now, now + _length(piece)
        while now < end:
            while cues and cues[0][0] <= now:
                _apply(processor, cues.popleft()[1])
            stop = min(cues[0][0], end) if cues else end
            yield stop - now if isinstance(piece, int) else piece[now - start : stop - start]
            now = stop


def _selections(events: list[tuple[int, Message]]) -> set[int]:
    """The program changes that mean presets, rather than General MIDI instruments.

    A file with notes on several channels is an arrangement, and most files open by asking for program 0.
    """
    parts = [parts_of(message) for _, message in events]
    if len({channel for kind, channel, _, _ in parts if kind == NOTE_ON}) > 1:
        return set()
    changes = deque(index for index, part in enumerate(parts) if part[0] == PROGRAM_CHANGE)
    first_note = next((index for index, part in enumerate(parts) if part[0] == NOTE_ON), 0)
    while changes and parts[changes[0]][2] == 0 and changes[0] < first_note:
        changes.popleft()
    return set(changes)


def _apply(processor: Processor, message: Message) -> None:
    for address, value in turned_by(processor.patch, message).items():
        processor.set(address, value)
    preset = preset_for(processor.patch, message)
    if preset is not None:
        patch = processor.patch.copy()
        patch.apply_preset(preset)
        processor.update(patch)


def _length(piece: Piece) -> int:
    return piece if isinstance(piece, int) else len(piece)


def _padded(pieces: Iterable[Piece], frames: int) -> Iterator[Piece]:
    for piece in pieces:
        frames -= _length(piece)
        yield piece
    yield from (min(MAX_SILENCE, frames - done) for done in range(0, frames, MAX_SILENCE))
