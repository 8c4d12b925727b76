from engine import LANES, SIGNAL, AudioIn, AudioOut, Node, Param, Params, Ports, States, kernel
from engine.api.simd import load, store
from nodes.dsp import fast


class Gain(Node):
    """Makes the sound louder or quieter."""

    synonyms = ("volume", "level", "trim", "boost", "attenuate", "amplifier")
    tail_seconds = 0.0

    in_ = AudioIn()
    out = AudioOut()
    gain = Param(0, range=(-96, 48), unit="dB", pace=SIGNAL, main=True, help="6 dB doubles the signal")
    amplitude = Param(1, range=(0, 1), pace=SIGNAL, help="Scales the gain. With an envelope, it is a VCA")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        factor = fast.from_db(load(p.gain, 0, LANES)) * load(p.amplitude, 0, LANES)
        for i in range(0, io.frames, LANES):
            if io.moving:
                factor = fast.from_db(load(p.gain, i, LANES)) * load(p.amplitude, i, LANES)
            for channel in range(2):
                store(io.out[channel], i, factor * load(io.in_[channel], i, LANES))
