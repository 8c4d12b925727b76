from engine import TICK, Param
from nodes.dsp.history import Tap


class Spectrum(Tap):
    """Draws how much of each frequency passes through it."""

    synonyms = ("analyzer", "analyser", "fft", "frequencies", "rta")

    floor = Param(-96, range=(-140, -24), unit="dB", pace=TICK, main=True, help="The lowest level drawn")
