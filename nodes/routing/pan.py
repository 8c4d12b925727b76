"""A panner.

Algorithm: The sine and cosine constant-power law, scaled to unity in the centre.

Source: Standard practice.
"""

from engine import LANES, SIGNAL, AudioIn, AudioOut, Choice, Node, Param, Params, Ports, States, kernel
from engine.api.simd import load, store
from nodes.dsp.mixing.panning import pan_gain

EQUAL_POWER, BALANCE = range(2)


class Pan(Node):
    """Moves the sound to the left or the right. An LFO on `pan` makes an auto-panner."""

    synonyms = ("panner", "balance", "position", "stereo", "autopan")
    tail_seconds = 0.0

    in_ = AudioIn()
    out = AudioOut(channels=2)
    pan = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="-1 is left, 1 is right; 0 changes nothing")
    law = Choice(
        "equal_power",
        "balance",
        help="Equal power raises the near side by up to 3 dB; balance only lowers the far side",
    )

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(0, io.frames, LANES):
            pan = load(p.pan, i, LANES)
            left, right = pan_gain(0 - pan), pan_gain(pan)
            if p.law == BALANCE:
                near = max(left, right)
                left, right = left / near, right / near
            store(io.out[0], i, left * load(io.in_[0], i, LANES))
            store(io.out[1], i, right * load(io.in_[1], i, LANES))
