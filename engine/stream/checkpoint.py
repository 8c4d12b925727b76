"""Takes a stream back to an earlier moment by copying its memory, which costs far less than building it."""

import numpy as np

from engine.runtime.records import BATCH, COMMAND
from engine.stream.stream import Stream

QUEUE_FIELDS = "batch", "applied"
"""The ENGINE's place in the command queue, which only ever moves on."""


class Checkpoint:
    """For a stream that no device plays. Scores may be played on it afterwards, but it may not be edited."""

    def __init__(self, stream: Stream) -> None:
        self.stream, self._had_started = stream, stream.started
        stream.fuse_loops()
        self._apply_commands()
        self._engine, *others = stream.allocations()
        changing = [each for each in others if each.flags.writeable and each.dtype not in (BATCH, COMMAND)]
        memories = [each.reshape(-1).view(np.uint8) for each in (self._engine, *changing)]
        self._saved = [(each, each.copy()) for each in memories]

    def restore(self) -> None:
        """Every state, the clock and the tempo are as they were, and no score plays."""
        self._apply_commands()
        place = {name: self._engine[name].copy() for name in QUEUE_FIELDS}
        for memory, saved in self._saved:
            memory[:] = saved
        for name, value in place.items():
            self._engine[name] = value
        self.stream.play_score(())

    def _apply_commands(self) -> None:
        self.stream.process(None, 0)
        self.stream.started = self._had_started
