"""The editor's time, which moves a frame at a time."""

from collections.abc import Hashable

BURST_SECONDS = 0.8


class FrameClock:
    def __init__(self) -> None:
        self.now = 0.0
        self._burst: tuple[Hashable, float, object] = None, 0, None

    def burst(self, subject: Hashable) -> object:
        """A gesture that lasts while one thing is nudged again and again, to be undone in one step."""
        last, at, gesture = self._burst
        gesture = gesture if last == subject and self.now - at < BURST_SECONDS else object()
        self._burst = subject, self.now, gesture
        return gesture
