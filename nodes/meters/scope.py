from engine import LOG, TICK, Param
from nodes.internal.tap import Tap


class Scope(Tap):
    """Draws the waveform of whatever passes through it."""

    synonyms = ("oscilloscope", "waveform", "view", "monitor")

    time = Param(
        20, range=(1, 150), unit="ms", taper=LOG, pace=TICK, main=True, help="The time across the screen"
    )
    gain = Param(
        0, range=(-24, 48), unit="dB", pace=TICK, main=True, help="Magnifies the picture, not the sound"
    )
