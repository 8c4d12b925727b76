from engine import GateOut, Params, Picture, Ports, States, kernel
from nodes.dsp.control.beat import Beat, is_reset, pulse


class Clock(Beat):
    """Ticks at a tempo, to trigger envelopes, sequencers and strings."""

    synonyms = ("metronome", "metro", "tempo", "bpm", "pulse", "trigger")
    picture = Picture.WAVEFORM

    out = GateOut(help="On at the start of every step")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            is_reset(io, s, i)
            io.out[i] = 1.0 if pulse(p, s) else 0.0
