"""Follows MIDI clock: a steady tempo from jittery pulses, with the stream's beat kept on the sender's.

The tempo is a least-squares line through the pulses' arrival times. The beat jumps only when the sender
starts or continues. After that, the tempo is trimmed a little to take out the drift between the two clocks.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.api.events import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from engine.api.sync import MAX_TEMPO, MIN_TEMPO

PULSES_PER_BEAT, PULSES_PER_SIXTEENTH = 24, 6

WINDOW_PULSES = 8 * PULSES_PER_BEAT
PULSES_PER_UPDATE = 12
TIMEOUT_SECONDS = 0.5
"""A longer gap means that the clock has gone."""
NEW_TEMPO_SECONDS = 0.008
"""Pulses that miss the line by this much, half a beat running, are a new tempo and no jitter."""
SLACK_SECONDS, LOST_SECONDS = 0.004, 0.25
"""A smaller error in the beat is left alone, so that delays stand still. A larger one makes the beat jump."""
CATCH_UP_SECONDS, MAX_TRIM = 2.0, 0.02
TEMPO_STEP = 0.0005
"""The least relative change that is passed on."""


class Correction(NamedTuple):
    """What to tell the stream. None leaves that as it is."""

    tempo: float | None = None
    beat: float | None = None


class ClockFollower:
    """Takes MIDI's clock and transport messages from one thread."""

    def __init__(self) -> None:
        self.tempo: float | None = None
        """The sender's tempo as last measured."""
        self._times: deque[float] = deque(maxlen=WINDOW_PULSES)
        self._errors: list[float] = []
        self._last_time = -np.inf
        self._position: float | None = None
        """The beat of the next pulse, in pulses."""
        self._song_position = 0.0
        self._is_starting = self._is_stopped = False

    def is_running(self, now: float) -> bool:
        """Whether pulses are arriving, and have given a tempo."""
        return self.tempo is not None and now - self._last_time < TIMEOUT_SECONDS

    def receive(
        self, message: Sequence[int], now: float, stream_beat: float, stream_tempo: float
    ) -> Correction:
        """Takes one of `CLOCK_MESSAGES`, with the time in seconds and where the stream stood then."""
        if message[0] == CLOCK:
            return self._take_pulse(now, stream_beat, stream_tempo)
        if message[0] == SONG_POSITION and len(message) == 3:
            self._song_position = (message[1] | message[2] << 7) * PULSES_PER_SIXTEENTH
        elif message[0] == START:
            self._song_position = 0
        elif message[0] == STOP and not self._is_stopped:
            self._song_position, self._is_stopped = self._position or 0, True
        if message[0] in (START, CONTINUE):
            self._is_starting, self._is_stopped = True, False
        return Correction()

    def _take_pulse(self, now: float, stream_beat: float, stream_tempo: float) -> Correction:
        if now - self._last_time > TIMEOUT_SECONDS:
            self._times.clear()
            self._errors, self._position, self.tempo = [], None, None
        self._times.append(now)
        self._last_time, jump = now, None
        if self._is_starting:
            self._position, self._errors, self._is_starting = self._song_position, [], False
            jump = stream_beat = self._position / PULSES_PER_BEAT
        elif self._position is None:
            # With no start message, nothing says where the bar is.
            self._position = stream_beat * PULSES_PER_BEAT
        self._errors.append(self._position / PULSES_PER_BEAT - stream_beat)
        self._position += 1
        if len(self._errors) < PULSES_PER_UPDATE:
            return Correction(beat=jump)
        return self._correct(stream_beat, stream_tempo)

    def _correct(self, stream_beat: float, stream_tempo: float) -> Correction:
        is_first = self.tempo is None
        tempo = self.tempo = self._measure_tempo()
        beats_behind, latest, self._errors = float(np.median(self._errors)), self._errors[-1], []
        seconds_behind = beats_behind * 60 / tempo
        if is_first or abs(seconds_behind) > LOST_SECONDS:
            is_off = abs(latest) * 60 / tempo > NEW_TEMPO_SECONDS
            return Correction(tempo, stream_beat + latest if is_off else None)
        beyond_slack = seconds_behind - min(max(seconds_behind, -SLACK_SECONDS), SLACK_SECONDS)
        tempo *= 1 + min(max(beyond_slack / CATCH_UP_SECONDS, -MAX_TRIM), MAX_TRIM)
        if abs(tempo / stream_tempo - 1) < TEMPO_STEP:
            return Correction()
        return Correction(tempo)

    def _measure_tempo(self) -> float:
        times = np.array(self._times) - self._times[0]
        pulses = np.arange(len(times))
        period, start = np.polyfit(pulses, times, 1)
        misses = (times - start - period * pulses)[-PULSES_PER_UPDATE:]
        if abs(np.median(misses)) > NEW_TEMPO_SECONDS:
            while len(self._times) > PULSES_PER_UPDATE:
                self._times.popleft()
            return self._measure_tempo()
        return float(min(max(60 / (PULSES_PER_BEAT * max(period, 1e-6)), MIN_TEMPO), MAX_TEMPO))
