from typing import Any

from engine import LOG, TICK, Param, RunningNode, ScopeDisplay
from nodes.internal.tap import Tap, recent


def _read_two_screens(running: RunningNode) -> Any:
    frames = max(round(running.value("time") / 1000 * running.node.sample_rate), 8)
    return recent(running, 2 * frames).mean(axis=1)


class Scope(Tap):
    """Draws the waveform of whatever passes through it."""

    synonyms = ("oscilloscope", "waveform", "view", "monitor")

    time = Param(
        20, range=(1, 150), unit="ms", taper=LOG, pace=TICK, main=True, help="The time across the screen"
    )
    gain = Param(
        0,
        range=(-24, 48),
        unit="dB",
        pace=TICK,
        main=True,
        help="At 0 the picture fits the signal. Otherwise it has this fixed magnification",
    )

    screen = ScopeDisplay(_read_two_screens, time, gain)
