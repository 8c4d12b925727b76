from engine import AudioIn, AudioOut, Params, Ports, States, kernel
from engine.api.simd import scratch
from engine.api.sizes import MAX_FRAMES
from nodes.routing.parts.selector import POSITIONS, Selector, compute_gains, is_settled


class Router(Selector):
    """Sends the sound down one of four paths, and changes over without a click.

    Join the paths again at one input. The path that was left keeps ringing, and sleeps once it is silent.
    """

    synonyms = ("switch", "a/b", "aby", "demultiplexer", "channel switch", "spillover")

    in_ = AudioIn()
    out1 = AudioOut(help="Sounds when select is 1")
    out2 = AudioOut(help="Sounds when select is 2")
    out3 = AudioOut(help="Sounds when select is 3")
    out4 = AudioOut(help="Sounds when select is 4")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        gains = scratch(POSITIONS, MAX_FRAMES)
        settled = is_settled(io, p, s)
        if not settled:
            compute_gains(io, p, s, gains)
        for position, output in enumerate((io.out1, io.out2, io.out3, io.out4)):
            for channel in range(2):
                out = output[channel]
                if not settled:
                    for i in range(io.frames):
                        out[i] = gains[position, i] * io.in_[channel, i]
                elif position == s.position:
                    out[:] = io.in_[channel]
                else:
                    out[:] = 0
