from engine import AudioIn, AudioOut, Params, Ports, States, kernel
from engine.api.simd import scratch
from engine.api.sizes import MAX_FRAMES
from nodes.routing.parts.selector import POSITIONS, Selector, compute_gains, is_settled


class Switch(Selector):
    """Picks one of four inputs, and changes over without a click.

    The inputs that are not picked are cut, tails and all. To let echoes and reverb ring on, put a router
    before the effects instead.
    """

    synonyms = ("selector", "a/b", "choose", "multiplexer", "footswitch")

    in1 = AudioIn(help="Heard when select is 1")
    in2 = AudioIn(help="Heard when select is 2")
    in3 = AudioIn(help="Heard when select is 3")
    in4 = AudioIn(help="Heard when select is 4")
    out = AudioOut()

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        gains = scratch(POSITIONS, MAX_FRAMES)
        settled = is_settled(io, p, s)
        if not settled:
            compute_gains(io, p, s, gains)
            io.out[0][:] = io.out[1][:] = 0
        for position, source in enumerate((io.in1, io.in2, io.in3, io.in4)):
            for channel in range(2):
                if not settled:
                    for i in range(io.frames):
                        io.out[channel, i] += gains[position, i] * source[channel, i]
                elif position == s.position:
                    io.out[channel][:] = source[channel]
