"""A MIDI file as timed messages."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.errors import PatchError
from engine.stream.held_notes import HeldNotes, Message, parts_of
from patcher.midi.container import open_midi

DEFAULT_TEMPO, MICROSECONDS = 500_000, 1_000_000
"""A tempo is in microseconds a beat."""
DROP_FRAME_CODE, DROP_FRAME_RATE = 29, 30000 / 1001
SEPARATE_SONGS = 2
"""The format whose tracks play one after another."""
MAX_HOURS = 12


class Score(NamedTuple):
    """Channel messages in order, each with its time in seconds. Every note and pedal is lifted by the end."""

    events: list[tuple[float, Message]]
    seconds: float

    def at(self, rate: float) -> list[tuple[int, Message]]:
        """The (frame, message) pairs that `play_score` takes."""
        return [(round(time * rate), message) for time, message in self.events]


def read_score(source: Any) -> Score:
    """The score of a MIDI file, given as its path or as a `mido.MidiFile`."""
    if isinstance(source, Score):
        return source
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "ticks_per_beat"):
        raise PatchError(f"midi is the path of a MIDI file, not {source!r}.")
    file, name = (open_midi(Path(source)), f"'{source}'") if is_path else (source, "the MIDI file")
    if file.ticks_per_beat == 0 or (file.ticks_per_beat < 0 and file.ticks_per_beat & 0xFF == 0):
        raise PatchError(f"{name} is damaged (its header gives no unit of time). Export it again.")
    events: list[tuple[float, Message]] = []
    held, time = HeldNotes(), 0.0
    for time, together in _moments(file):
        for message in _ends_first(together, held):
            held.follow(message)
            events.append((time, message))
    if time > MAX_HOURS * 3600:
        raise PatchError(f"{name} lasts more than {MAX_HOURS} hours. Check its tempo, or shorten it.")
    return Score(events + [(time, message) for message in held.releases()], time)


def _moments(file: Any) -> Iterator[tuple[float, list[Message]]]:
    """Each time at which anything happens, with its channel messages. The last is the end of the file."""
    tracks = [itertools.chain(*file.tracks)] if file.type == SEPARATE_SONGS else file.tracks
    merged = sorted((each for track in tracks for each in _with_ticks(track)), key=lambda each: each[0])
    origin_tick, origin_time, tick_seconds = 0, 0.0, _tick_seconds(file.ticks_per_beat, DEFAULT_TEMPO)
    for tick, group in itertools.groupby(merged, key=lambda each: each[0]):
        time, messages = origin_time + (tick - origin_tick) * tick_seconds, []
        for _, message in group:
            if message.type == "set_tempo":
                origin_tick, origin_time = tick, time
                tick_seconds = _tick_seconds(file.ticks_per_beat, message.tempo)
            elif not message.is_meta and hasattr(message, "channel"):
                messages.append(tuple(message.bytes()))
        yield time, messages


def _with_ticks(track: Iterable[Any]) -> Iterator[tuple[int, Any]]:
    tick = 0
    for message in track:
        tick += message.time
        yield tick, message


def _tick_seconds(division: int, tempo: int) -> float:
    if division > 0:
        return tempo / MICROSECONDS / division
    # SMPTE time ignores the tempo: the high byte is minus the frame rate, the low one the ticks in a frame.
    frame_rate, ticks = -(division >> 8), division & 0xFF
    return 1 / ((DROP_FRAME_RATE if frame_rate == DROP_FRAME_CODE else frame_rate) * ticks)


def _ends_first(messages: list[Message], held: HeldNotes) -> list[Message]:
    """Where a note ends just as it starts again, the end goes first, or it would cut the new note off."""
    ordered: list[Message] = []
    restruck: dict[tuple[int, int], int] = {}
    ended = set()
    for message in messages:
        kind, channel, note, _ = parts_of(message)
        key = channel, note
        ordered.append(message)
        if kind == NOTE_ON and key in held.keys and key not in ended:
            restruck[key] = len(ordered) - 1
        elif kind == NOTE_OFF:
            ended.add(key)
            if key in restruck:
                place = restruck.pop(key)
                ordered[place], ordered[-1] = message, ordered[place]
    return ordered
