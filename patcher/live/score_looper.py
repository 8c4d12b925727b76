"""Plays a score on whichever stream is current, once or over and over."""

import threading

import numpy as np

from engine.api import events
from engine.stream.held_notes import Message
from engine.stream.stream import Stream
from patcher.midi.resets import list_resets
from patcher.midi.score import Score

MIN_LOOP_SECONDS = 0.5


def end_all_notes(stream: Stream) -> None:
    """Lifts the pedals and silences every note, on every channel."""
    pedals = events.SUSTAIN_PEDAL, events.SOSTENUTO_PEDAL
    for channel in range(events.MIDI_CHANNELS):
        for controller in (*pedals, events.ALL_NOTES_OFF, events.ALL_SOUND_OFF):
            stream.send_midi((events.CONTROL_CHANGE | channel, controller, 0))


class ScoreLooper:
    """The audio thread does the looping, so it cannot drift however late `poll` is."""

    def __init__(self) -> None:
        self._score: Score | None = None
        self._started: tuple[Stream, bool] | None = None
        self._resets: list[Message] = []
        self._lock = threading.Lock()

    def start(self, score: Score | None) -> None:
        """Takes a score for the next `poll` to start. None only stops the last one."""
        with self._lock:
            self._score, self._started = score, None

    def poll(self, stream: Stream | None, loop: bool) -> None:
        """Starts the score afresh if the stream is a new one, or looping has been switched."""
        with self._lock:
            if not stream or self._started == (stream, loop):
                return
            score, before, self._started = self._score, self._started, (stream, loop)
            for message in self._resets:
                stream.send_midi(message)
            self._resets = list_resets(score) if score else []
            if not score:
                stream.play_score(())
                return
            if before:
                end_all_notes(stream)
            loop_frames = max(score.seconds, MIN_LOOP_SECONDS) * stream.rate if loop else 0
            # Each pass begins as the first did.
            resets = np.array([events.pack_message(message) for message in self._resets], np.int64)
            stream.play_score(
                np.append(resets, score.at(stream.rate)), loop_frames, score.tempo_map(stream.rate), beat=0
            )
