"""Keeps a playing stream on MIDI clock."""

import time
from collections.abc import Sequence

from engine.stream.stream import Stream
from patcher.midi.clock import ClockFollower


class ClockSync:
    """It sets the stream's tempo and never the patch's, so following a clock is no edit."""

    def __init__(self) -> None:
        self._follower = ClockFollower()

    @property
    def tempo(self) -> float | None:
        """The sender's, while a clock is arriving."""
        return self._follower.tempo if self._follower.is_running(time.perf_counter()) else None

    def receive(self, message: Sequence[int], stream: Stream) -> None:
        """Takes a clock or transport message as it arrives."""
        tempo, beat = self._follower.receive(message, time.perf_counter(), stream.beat, stream.tempo)
        if tempo is not None:
            stream.set_tempo(tempo)
        if beat is not None:
            stream.set_beat(beat)
