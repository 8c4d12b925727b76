from engine import Choice, ControlIn, ControlOut, GateIn, Node, Params, Ports, State, States, kernel
from nodes.dsp.control.gates import is_on, rises
from nodes.dsp.noise import white

SAMPLE_MODE, TRACK_MODE, RANDOM_MODE = range(3)


class SampleHold(Node):
    """Freezes a signal on each pulse of a gate, which turns a wave or noise into steps."""

    synonyms = ("s&h", "sample and hold", "track and hold", "random", "latch", "stepped")
    tail_seconds = 0.0

    in_ = ControlIn(help="The signal to freeze")
    gate = GateIn(help="Takes a new value as it comes on")
    out = ControlOut(follows="in")
    mode = Choice(
        "sample",
        "track",
        "random",
        main=True,
        help="Track follows the input while the gate is on; random needs no input, and gives -1 to 1",
    )
    held = State(float)
    gate_was_on = State(bool, 1)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            if rises(io.gate[i], s.gate_was_on) or (p.mode == TRACK_MODE and is_on(io.gate[i])):
                s.held = white(io.seed, io.clock + i) if p.mode == RANDOM_MODE else io.in_[i]
            io.out[i] = s.held
