"""Stereo width.

    mid = (left + right) / 2        side = width·(left − right) / 2        left, right = mid ± side

Algorithm: A gain on the side signal of a mid/side matrix.

Source: Standard practice.
"""

from engine import LANES, SIGNAL, AudioIn, AudioOut, Node, Param, Params, Ports, States, kernel
from engine.api.simd import load, store


class Width(Node):
    """Narrows or widens the stereo image.

    It scales the difference between left and right, so the sound in mono never changes. A mono signal has
    no difference to scale: put a chorus, a delay or a reverb first.
    """

    synonyms = ("stereo", "mid side", "widen", "narrow", "mono", "imager")
    tail_seconds = 0.0

    in_ = AudioIn()
    out = AudioOut()
    width = Param(
        1, range=(0, 2), pace=SIGNAL, main=True, help="0 is mono, 1 is unchanged, 2 is twice as wide"
    )

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(0, io.frames, LANES):
            left, right = load(io.in_[0], i, LANES), load(io.in_[1], i, LANES)
            added_side = 0.5 * (load(p.width, i, LANES) - 1) * (left - right)
            store(io.out[0], i, left + added_side)
            store(io.out[1], i, right - added_side)
