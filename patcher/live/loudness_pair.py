"""The node that brings the dry and the wet sound to one loudness, for comparing them."""

from engine import AudioOut, Params, Ports, State, States, kernel
from nodes.dynamics.level_match import LevelMatch

SETTLING_SECONDS = 0.4
AVERAGE_MS = 8000

_match = LevelMatch.process


class LoudnessPair(LevelMatch):
    """Turns the louder of `in` and `reference` down, so that matching never adds a peak.

    Its `gain` is that of `in` against `reference`, which comes out at `reference_out`.
    """

    checks_bounds = False

    reference_out = AudioOut()
    cut = State(float)
    settling = State(float)
    """Seconds for which nothing is averaged. Set it when the sound changes, or the old one would linger."""

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        if s.settling > 0:
            s.settling, s.hops_averaged = s.settling - io.frames / io.rate, 0
        _match(io, p, s)
        step = (1 - 1 / max(s.gain, 1.0) - s.cut) / io.frames
        for i in range(io.frames):
            s.cut += step
            for channel in range(2):
                io.out[channel, i] *= 1 - s.cut
                io.reference_out[channel, i] = (1 - s.cut) * io.reference[channel, i]
