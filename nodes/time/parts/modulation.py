"""What `tremolo`, `phaser` and `flanger` share: the LFO, its options, and a mix that keeps the loudness."""

from engine import (
    LANES,
    LOG,
    TICK,
    AudioIn,
    AudioOut,
    Node,
    Param,
    Params,
    Ports,
    State,
    States,
    Toggle,
    Vec,
    kernel,
)
from engine.api.simd import load, sqrt, store
from engine.api.sync import Sync
from nodes.dsp.control import modulator

QUADRATURE = 0.25
"""Cycles by which a stereo sweep leads on the right. Half a cycle would cancel the movement in mono."""


def rate_knob(default: float, help: str) -> Param:
    """The LFO's frequency."""
    return Param(default, range=(0.02, 20), unit="Hz", taper=LOG, pace=TICK, main=True, help=help)


class ModulationEffect(Node):
    """An effect that an LFO moves. A subclass declares `rate`, and calls `modulator.follow` as it runs."""

    in_ = AudioIn()
    out = AudioOut()
    sync = Sync("rate", help="The length of a cycle at the patch's tempo, in place of rate")
    stereo = Toggle(False, help="Moves left and right apart. Off, a mono signal stays mono")
    lfo = State(float, modulator.SIZE)

    def prepare(self) -> None:
        self.widens = self.stereo

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        modulator.follow(s.lfo, io, p.sync, p.rate)


@kernel
def write_equal_power(io: Ports, p: Params, channel: int, i: int, wet: Vec) -> None:
    """Writes a vector of `io.out`, where `wet` is A / (1 - k·A) of the input for an all-pass or a delay A.

    Scaled by 1 + k, it makes an even mix (1 + A) / (1 - k·A), whose notches are complete at any feedback.
    The sum is divided by its RMS gain, so that neither knob changes the loudness.
    """
    mix, feedback = load(p.mix, i, LANES), load(p.feedback, i, LANES)
    mixed = (1 - mix) * load(io.in_[channel], i, LANES) + mix * (1 + feedback) * wet
    power = (1 - mix) * (1 - mix) + mix * mix * (1 + feedback) / (1 - feedback)
    store(io.out[channel], i, mixed / sqrt(power))
