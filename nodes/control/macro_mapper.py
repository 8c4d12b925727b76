from engine import SIGNAL, ControlOut, Node, Param, Params, Ports, States, kernel


class MacroMapper(Node):
    """Knobs with plain names, each of which moves many parameters along curves of its own."""

    synonyms = ("macro", "knob", "pedal", "mapping", "controls")


class MacroKnob(Node):
    """One knob of a macro mapper, as it runs. Its curves ride on the cables that leave it."""

    static = True

    out = ControlOut()
    position = Param(0.5, range=(0, 1), pace=SIGNAL)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        io.out[:] = p.position
