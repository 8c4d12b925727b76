"""A gate that comes on at every step of a tempo.

Algorithm: an integer phase accumulator, or the stream's beat when synced. Swing lengthens the first of each
pair of steps and shortens the second.

Source: Standard practice.
"""

from engine import GateOut, Params, Picture, Ports, States, kernel
from nodes.dsp.control.beat import Beat, advance, handle_reset


class Clock(Beat):
    """Ticks at a tempo, to trigger envelopes, sequencers and strings."""

    synonyms = ("metronome", "metro", "tempo", "bpm", "pulse", "trigger")
    picture = Picture.WAVEFORM

    out = GateOut(help="On at the start of every step")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            handle_reset(io, s, i)
            io.out[i] = 1.0 if advance(io, p, s, i) else 0.0
