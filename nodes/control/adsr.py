"""An ADSR envelope. `nodes/dsp/control/envelope.py` has the segments.

Algorithm: A state machine of exponential segments, as in an analogue envelope generator.

Source: Standard practice.
"""

from engine import LOG, TICK, ControlOut, GateIn, Param, Params, Picture, Ports, State, States, kernel
from nodes.dsp.control import envelope
from nodes.dsp.control.gates import is_on, rises


def _time(default: float, shortest: float, help: str) -> Param:
    return Param(default, range=(shortest, 10_000), unit="ms", taper=LOG, pace=TICK, main=True, help=help)


class Adsr(envelope.Envelopes):
    """Shapes a note: rises when the gate opens, falls to a held level, and fades when it closes.

    Cable it to an oscillator's or a gain's amplitude, or to a filter's cutoff. A new note starts from where
    the last one had got to, so it never clicks.
    """

    synonyms = ("envelope", "attack", "decay", "sustain", "release", "contour")
    picture = Picture.ENVELOPE
    tail_seconds = 0.0

    gate = GateIn(help="On for as long as the note is held")
    retrigger = GateIn(help="Starts the attack again while the gate is on")
    out = ControlOut(role="envelope", help="From 0 to 1")
    attack = _time(5, 0.1, "Time to rise to the top")
    decay = _time(300, 1, "Time to fall to the sustain level")
    sustain = Param(0.6, range=(0, 1), pace=TICK, main=True, help="The level while the note is held")
    release = _time(300, 1, "Time to fade from the top to nothing")
    is_held = State(bool)
    retrigger_was_on = State(bool, 1)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        envelope.set_shape(s, p.attack, p.decay, p.sustain, p.release, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        done = 0
        for i in range(io.frames):
            is_held, again = is_on(io.gate[i]), rises(io.retrigger[i], s.retrigger_was_on)
            if is_held != s.is_held or (is_held and again):
                envelope.render(s, 0, io.out[done:i])
                done, s.is_held = i, is_held
                if is_held:
                    envelope.trigger(s, 0)
                else:
                    envelope.release(s, 0)
        envelope.render(s, 0, io.out[done:])
