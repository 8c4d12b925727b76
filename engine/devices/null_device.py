"""The null device: a timer in place of a sound card, so that meters and scopes run without one."""

import threading
import time
from collections.abc import Callable

from engine.system.memory import address_of, aligned_zeros

PERIOD_SECONDS = 0.01
MAX_CATCH_UP_SECONDS = 0.25
MAX_BLOCK_SECONDS = 0.02
"""So that a patch that is too heavy still shows a steady load, and can be closed promptly."""


class NullDevice:
    """Calls the device callback at the pace of real time, and drops its sound."""

    name = "no device"
    inputs, outputs = 0, 2
    info = None

    def __init__(self, rate: float, callback: Callable[..., int], user_data: int) -> None:
        self.rate, self._callback, self._user_data = rate, callback, user_data
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._tick, name="null device", daemon=True)

    def start(self) -> None:
        """Starts the callbacks."""
        self._thread.start()

    def close(self) -> None:
        """Returns once no callback is running."""
        self._closing.set()
        self._thread.join()

    def _tick(self) -> None:
        sink = aligned_zeros((round(MAX_BLOCK_SECONDS * self.rate), self.outputs))
        began, done = time.monotonic(), 0
        while not self._closing.wait(PERIOD_SECONDS):
            due = round((time.monotonic() - began) * self.rate)
            done = max(done, due - round(MAX_CATCH_UP_SECONDS * self.rate))
            while done < due and not self._closing.is_set():
                frames = min(due - done, len(sink))
                self._callback(0, address_of(sink), frames, 0, 0, self._user_data)
                done += frames
