"""Plays a score on whichever stream is current, once or over and over."""

import math
import threading

from engine.stream.stream import Stream
from patcher.midi.score import Score

MIN_LOOP_SECONDS = 0.5


class ScoreLooper:
    def __init__(self) -> None:
        self._score: Score | None = None
        self._stream: Stream | None = None
        self._due = 0.0
        self._lock = threading.Lock()

    def start(self, score: Score | None) -> None:
        """Takes a score for the next `poll` to start. None only stops the last one."""
        with self._lock:
            self._score, self._stream = score, None

    def poll(self, stream: Stream | None, loop: bool) -> None:
        with self._lock:
            if stream and (stream is not self._stream or stream.clock >= self._due):
                score = self._score
                stream.play_score(score.at(stream.rate) if score else ())
                seconds = max(score.seconds, MIN_LOOP_SECONDS) if score and loop else math.inf
                self._stream, self._due = stream, stream.clock + seconds * stream.rate
