from engine import TICK, Param
from nodes.internal.tap import Tap


class Spectrum(Tap):
    """Draws how much of each frequency passes through it."""

    synonyms = ("analyzer", "analyser", "fft", "frequencies", "rta")

    floor = Param(-96, range=(-140, -24), unit="dB", pace=TICK, main=True, help="The lowest level drawn")
