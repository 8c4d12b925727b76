"""Tap tempo."""

from collections import deque

from engine.api.sync import MAX_TEMPO, MIN_TEMPO

MAX_TAPS = 9
TOLERANCE = 0.3
"""An interval this far from the mean of those before starts a new count."""


class TapTempo:
    """Averages the intervals between the latest taps."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=MAX_TAPS)

    def tap(self, now: float) -> float | None:
        """Takes a tap at a time in seconds, and gives the tempo from the second tap on."""
        times = self._times
        if times and now - times[-1] < 60 / MAX_TEMPO / 2:
            # A switch's bounce, or a key's auto-repeat
            return None
        if times and now - times[-1] > 60 / MIN_TEMPO:
            times.clear()
        if len(times) > 1 and abs((now - times[-1]) / self._mean_interval() - 1) > TOLERANCE:
            times = self._times = deque([times[-1]], maxlen=MAX_TAPS)
        times.append(now)
        return round(min(60 / self._mean_interval(), MAX_TEMPO), 1) if len(times) > 1 else None

    def _mean_interval(self) -> float:
        return (self._times[-1] - self._times[0]) / (len(self._times) - 1)
