from engine import TICK, Param, SpectrumDisplay
from nodes.internal.tap import Tap, recent


class Spectrum(Tap):
    """Draws how much of each frequency passes through it."""

    synonyms = ("analyzer", "analyser", "fft", "frequencies", "rta")

    floor = Param(-96, range=(-140, -24), unit="dB", pace=TICK, main=True, help="The lowest level drawn")

    screen = SpectrumDisplay(lambda running: recent(running, 4096).mean(axis=1), floor)
