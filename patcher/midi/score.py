"""A MIDI file as timed messages. They are kept in arrays, since a file may hold millions."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.api.events import FRAME_SHIFT, NOTE_ON, pack_message
from engine.errors import PatchError
from engine.stream.held_notes import HeldNotes, Message
from patcher.midi.container import MidiFile, open_midi
from patcher.midi.overlaps import resolve_overlaps
from patcher.midi.track import Track, convert_track
from patcher.midi.tuning import apply_tunings

DEFAULT_TEMPO, MICROSECONDS = 500_000, 1_000_000
"""A file's tempo is in microseconds a beat."""
DROP_FRAME_CODE, DROP_FRAME_RATE = 29, 30000 / 1001
SEPARATE_SONGS = 2
"""The format whose tracks play one after another."""
MAX_HOURS = 12


class TempoChange(NamedTuple):
    """Quarter notes a minute, from a time on."""

    seconds: float
    bpm: float


@dataclass(frozen=True, eq=False)
class Score:
    """Channel messages in order. Every note and pedal is lifted by the end."""

    times: NDArray[np.float64]
    """In seconds."""
    messages: NDArray[np.int32]
    """As `events.message` packs them."""
    seconds: float
    tempos: tuple[TempoChange, ...] = ()
    """The tempo map, from time 0. It is empty if the file states no tempo."""

    @classmethod
    def from_events(cls, events: Sequence[tuple[float, Sequence[int]]], seconds: float) -> Self:
        """From (seconds, message) pairs in order."""
        times = np.array([time for time, _ in events], float)
        return cls(times, np.array([pack_message(message) for _, message in events], np.int32), seconds)

    @property
    def events(self) -> Iterator[tuple[float, Message]]:
        """The (seconds, message) pairs."""
        return zip(self.times.data, map(split_bytes, self.messages.data), strict=True)

    @property
    def note_channels(self) -> set[int]:
        """The channels that have notes, from 0."""
        return set(np.unique(self.messages[self.is_note_on] >> 16 & 0x0F).tolist())

    @property
    def is_note_on(self) -> NDArray[np.bool_]:
        """For each message, whether it starts a note."""
        return np.asarray(self.is_kind(NOTE_ON) & (self.messages & 0x7F > 0))

    def is_kind(self, kind: int) -> NDArray[np.bool_]:
        """For each message, whether its status is of a kind."""
        return np.asarray(self.messages >> 16 & 0xF0 == kind)

    def at(self, rate: float) -> NDArray[np.int64]:
        """The events that `play_score` takes: each message below its frame."""
        return np.rint(self.times * rate).astype(np.int64) << FRAME_SHIFT | self.messages

    def tempo_map(self, rate: float) -> list[tuple[int, float]]:
        """The (frame, BPM) pairs that `play_score` takes."""
        return [(round(seconds * rate), bpm) for seconds, bpm in self.tempos]

    def drop_tempos(self) -> Self:
        """The same timing, with no say in the tempo of the patch that plays it."""
        return replace(self, tempos=())

    def until(self, seconds: float | None) -> "Score":
        """The score cut short, with the notes that it still holds released."""
        if seconds is None or seconds >= self.seconds:
            return self
        count = np.searchsorted(self.times, seconds)
        return _close(self.times[:count], self.messages[:count], seconds, self.tempos)


def split_bytes(message: int) -> Message:
    """A packed message's three bytes."""
    return message >> 16 & 0xFF, message >> 8 & 0x7F, message & 0x7F


def read_score(source: Any) -> Score:
    """The score of a MIDI file, given as its path or as a `mido.MidiFile`."""
    if isinstance(source, Score):
        return source
    if isinstance(source, str | os.PathLike):
        file, name = open_midi(Path(os.path.expanduser(source))), f"'{source}'"
    elif hasattr(source, "ticks_per_beat"):
        tracks = [convert_track(track) for track in source.tracks]
        file, name = MidiFile(source.type, source.ticks_per_beat, tracks), "the MIDI file"
    else:
        raise PatchError(f"midi is the path of a MIDI file, not {source!r}.")
    if file.division == 0 or (file.division < 0 and file.division & 0xFF == 0):
        raise PatchError(f"{name} is damaged (its header gives no unit of time). Export it again.")
    score = _merge(file)
    if score.seconds > MAX_HOURS * 3600:
        raise PatchError(f"{name} lasts more than {MAX_HOURS} hours. Check its tempo, or shorten it.")
    return score


def _merge(file: MidiFile) -> Score:
    """All tracks as one. Events on the same tick stay in the order of their tracks."""
    whole = Track()
    for track in file.tracks:
        start = whole.end if file.format == SEPARATE_SONGS else 0
        whole.ticks.frombytes((np.asarray(track.ticks) + start).tobytes())
        whole.messages += track.messages
        whole.tempos += [(start + tick, tempo) for tick, tempo in track.tempos]
        whole.sysex += [(start + tick, data) for tick, data in track.sysex]
        whole.end = max(whole.end, start + track.end)
    order = np.argsort(whole.ticks, kind="stable")
    ticks, messages = np.asarray(whole.ticks)[order], np.asarray(whole.messages)[order]
    keep = resolve_overlaps(ticks, messages)
    ticks, messages = apply_tunings(
        ticks[keep], messages[keep], sorted(whole.sysex, key=lambda each: each[0])
    )
    clock = _Clock(file.division, whole.tempos)
    tempos = clock.list_tempos() if whole.tempos else ()
    return _close(clock.to_seconds(ticks), messages, float(clock.to_seconds(whole.end)), tempos)


class _Clock:
    """Turns ticks into seconds, through a tempo map."""

    def __init__(self, division: int, tempos: Iterable[tuple[int, int]]) -> None:
        # Of several tempos on one tick, the last counts.
        self._ticks, self._tempos = np.array(sorted(({0: DEFAULT_TEMPO} | dict(tempos)).items())).T
        self._tick_seconds = self._tempos / MICROSECONDS / division
        if division < 0:
            # SMPTE time ignores the tempo. Its two bytes are minus the frame rate, and the ticks in a frame.
            frame_rate, ticks = -(division >> 8), division & 0xFF
            self._tick_seconds[:] = 1 / (
                (DROP_FRAME_RATE if frame_rate == DROP_FRAME_CODE else frame_rate) * ticks
            )
        self._starts = np.append(0, np.cumsum(np.diff(self._ticks) * self._tick_seconds[:-1]))

    def to_seconds(self, ticks: Any) -> Any:
        span = np.searchsorted(self._ticks, ticks, side="right") - 1
        return self._starts[span] + (ticks - self._ticks[span]) * self._tick_seconds[span]

    def list_tempos(self) -> tuple[TempoChange, ...]:
        changes = zip(self._starts.tolist(), self._tempos.tolist(), strict=True)
        return tuple(TempoChange(start, 60 * MICROSECONDS / tempo) for start, tempo in changes if tempo)


def _close(
    times: NDArray[np.float64], messages: NDArray[np.int32], seconds: float, tempos: tuple[TempoChange, ...]
) -> Score:
    """A score that ends by lifting whatever is still down."""
    # Only the last message for each key or controller matters.
    last = np.full(1 << 16, -1)
    np.maximum.at(last, messages >> 8, np.arange(len(messages)))
    held = HeldNotes()
    for message in messages[np.sort(last[last >= 0])].tolist():
        held.follow(split_bytes(message))
    releases = np.array([pack_message(message) for message in held.releases()], np.int32)
    return Score(np.append(times, [seconds] * len(releases)), np.append(messages, releases), seconds, tempos)
