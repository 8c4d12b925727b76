"""A stream's musical time: its tempo, its beat and the score that it plays. One thread at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.events import FRAME_SHIFT, pack_message
from engine.errors import PatchError
from engine.runtime.fields import allocate, row_maker
from engine.runtime.records import PLAY_SCORE, SCORE, SET_BEAT, SET_TEMPO, TEMPO_CHANGE, TRANSPORT
from engine.runtime.transport import beat_at
from engine.stream.command_queue import Command, CommandQueue, command
from engine.system.memory import address_of

Events = Sequence[tuple[int, Sequence[int]]] | NDArray[np.int64]
"""(frame, message) pairs, or events that are packed and in order already."""

TempoMap = Sequence[tuple[int, float]]
"""(frame, BPM) pairs."""


class Timeline:
    """Owns the TRANSPORT and the SCORE, and sends the commands that change them."""

    def __init__(self, queue: CommandQueue, rate: float, tempo: float) -> None:
        self._queue = queue
        self._transport = allocate(TRANSPORT, tempo=_check_tempo(tempo), frames_per_minute=60 * rate)
        self._score: list[NDArray[Any]] = [allocate(SCORE)]
        queue.engine["transport"] = address_of(self._transport)
        queue.engine["score"] = address_of(self._score[0])

    @property
    def tempo(self) -> float:
        """As the audio thread has it."""
        return float(self._transport["tempo"][0])

    @property
    def beat(self) -> float:
        """At the next frame to be processed."""
        return float(beat_at(self._transport.view(np.recarray)[0], self._queue.engine["clock"]))

    def set_tempo(self, tempo: float) -> None:
        """See `Stream.set_tempo`."""
        self._queue.send([command(action=SET_TEMPO, value=_check_tempo(tempo))])

    def set_beat(self, beat: float) -> None:
        """See `Stream.set_beat`."""
        self._queue.send([_beat_command(beat)])

    def play(self, score: Events, loop_frames: float, tempo_map: TempoMap, beat: float | None) -> None:
        """See `Stream.play_score`."""
        if loop_frames and not 1 <= loop_frames < math.inf:
            raise PatchError(f"a loop must last at least one frame, not {loop_frames}.")
        packed = np.ascontiguousarray(score, np.int64) if isinstance(score, np.ndarray) else _pack_all(score)
        change, ordered = row_maker(TEMPO_CHANGE), sorted(tempo_map, key=lambda each: each[0])
        changes = np.array([change(frame=at, tempo=_check_tempo(bpm)) for at, bpm in ordered], TEMPO_CHANGE)
        record = allocate(
            SCORE,
            events=address_of(packed),
            event_count=len(packed),
            tempo_changes=address_of(changes),
            tempo_change_count=len(changes),
            loop_frames=loop_frames,
        )
        commands = [command(action=PLAY_SCORE, target=address_of(record))]
        self._queue.send(commands if beat is None else [*commands, _beat_command(beat)], keep=self._score)
        self._score = [record, packed, changes]

    def allocations(self) -> list[NDArray[Any]]:
        """The memory that the audio thread reads."""
        return [self._transport, *self._score]


def _pack_all(score: Sequence[tuple[int, Sequence[int]]]) -> NDArray[np.int64]:
    ordered = sorted(score, key=lambda event: event[0])
    return np.array([int(at) << FRAME_SHIFT | pack_message(data) for at, data in ordered], np.int64)


def _check_tempo(tempo: float) -> float:
    if not 0 < tempo < math.inf:
        raise PatchError(f"a tempo must be above 0 BPM, not {tempo}.")
    return tempo


def _beat_command(beat: float) -> Command:
    if not math.isfinite(beat):
        raise PatchError(f"a beat must be a finite number, not {beat}.")
    return command(action=SET_BEAT, value=beat)
