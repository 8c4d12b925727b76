from engine import SIGNAL, ControlOut, Node, Param, Params, Ports, States, kernel


class Constant(Node):
    """A steady value: one knob that can turn several others, or hold a gate open."""

    synonyms = ("value", "number", "offset", "dc", "knob")
    tail_seconds = 0.0

    out = ControlOut(range=lambda settings: (min(settings["value"], 0), max(settings["value"], 1)))
    value = Param(1, range=(-10, 10), pace=SIGNAL, main=True, help="1 turns a knob through its whole travel")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        io.out[:] = p.value
