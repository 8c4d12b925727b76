"""Python's side of the lock-free command queue and MIDI ring buffer. One thread at a time may call it."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.sizes import MAX_FRAMES, MAX_PARAMS
from engine.compiler.cache import native
from engine.runtime.commands import APPLIED, LIVE_READ, LIVE_WRITTEN, NEXT, observe, publish
from engine.runtime.fields import allocate, row_maker
from engine.runtime.records import BATCH, COMMAND, COPY, ENGINE, LIVE_EVENTS
from engine.system.memory import address_of, aligned_zeros

Command = tuple[Any, ...]
"""A row of COMMAND."""

command = row_maker(COMMAND)


def copy_command(target: int, source: int, size: int) -> Command:
    """The command that copies bytes between two blocks of audio."""
    return command(action=COPY, target=target, source=source, length=size)


class CommandQueue:
    """Sends batches of commands and live MIDI, and frees memory once the audio thread is past it."""

    def __init__(self) -> None:
        self._publish, self._observe = native(publish, brief=True), native(observe, brief=True)
        self._memory = aligned_zeros(1, ENGINE)
        self.engine, self.address = self._memory[0], address_of(self._memory)
        self._live = aligned_zeros(LIVE_EVENTS, np.int64)
        self._knob_values = aligned_zeros((MAX_PARAMS, MAX_FRAMES), np.float64)
        first = allocate(BATCH)
        self.serial = 0
        """The number of the last batch sent."""
        self._sent: deque[tuple[int, Any]] = deque([(0, (first, np.zeros(0, COMMAND), None))])
        self.engine["batch"] = self._last = address_of(first)
        self.engine["live"], self.engine["knob_values"] = (
            address_of(self._live),
            address_of(self._knob_values),
        )

    @property
    def applied(self) -> int:
        """The number of the last batch that the audio thread has applied."""
        return self._observe(self.address + APPLIED)

    def send(self, commands: Sequence[Command], keep: Any = None, hold: int = 0) -> None:
        """Sends commands to apply together. `keep` lives until then; later batches wait `hold` frames."""
        self.serial += 1
        table = np.array(commands, COMMAND)
        batch = allocate(
            BATCH, serial=self.serial, commands=address_of(table), command_count=len(table), hold=hold
        )
        self._sent.append((self.serial, (batch, table, keep)))
        self._publish(self._last + NEXT, address_of(batch))
        self._last = address_of(batch)
        self.collect()

    def collect(self) -> None:
        """Frees what the audio thread has finished with. It still reads the last batch's link to the next."""
        applied = self.applied
        while self._sent[0][0] < applied:
            self._sent.popleft()

    def allocations(self) -> list[NDArray[Any]]:
        """The ENGINE, its working memory, and each batch that the audio thread may still read."""
        self.collect()
        batches = [table for _, (batch, commands, _) in self._sent for table in (batch, commands)]
        return [self._memory, self._live, self._knob_values, *batches]

    def send_midi(self, event: int) -> bool:
        """Queues an event for the next block. False if the queue is full, as when nothing is playing."""
        written = int(self.engine["live_written"])
        if written - self._observe(self.address + LIVE_READ) >= LIVE_EVENTS:
            return False
        self._live[written % LIVE_EVENTS] = event
        self._publish(self.address + LIVE_WRITTEN, written + 1)
        return True
