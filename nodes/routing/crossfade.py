"""A crossfader.

Algorithm: The gains are 1 − mix and mix, or at equal power the cosine and sine of mix·π/2.

Source: Standard practice.
"""

from engine import LANES, SIGNAL, AudioIn, AudioOut, Choice, Node, Param, Params, Ports, States, kernel
from engine.api.simd import load, store
from nodes.dsp.mixing.panning import equal_power

LINEAR_LAW, EQUAL_POWER_LAW = range(2)


class Crossfade(Node):
    """Blends two sounds with one knob, such as a dry guitar and its effects."""

    synonyms = ("blend", "dry/wet", "xfade", "mix", "fader", "morph")
    tail_seconds = 0.0

    a = AudioIn(help="Heard alone at mix 0")
    b = AudioIn(help="Heard alone at mix 1")
    out = AudioOut()
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="From all a to all b")
    law = Choice(
        "linear",
        "equal_power",
        main=True,
        help="Linear keeps the level of sounds that are alike; equal power, of sounds that are not",
    )

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(0, io.frames, LANES):
            gain_b = load(p.mix, i, LANES)
            gain_a = 1 - gain_b
            if p.law == EQUAL_POWER_LAW:
                gain_a, gain_b = equal_power(gain_a), equal_power(gain_b)
            for channel in range(2):
                a, b = load(io.a[channel], i, LANES), load(io.b[channel], i, LANES)
                store(io.out[channel], i, gain_a * a + gain_b * b)
