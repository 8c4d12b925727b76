"""The steady pulse inside `clock` and `sequencer`. Two at one tempo stay together for ever."""

import numpy as np

from engine import TICK, Choice, GateIn, Node, Param, Params, Ports, State, States, kernel
from nodes.dsp.control.gates import rises

DIVISIONS = {
    "1/1": 1 / 4,
    "1/2": 1 / 2,
    "1/4": 1,
    "1/8.": 4 / 3,
    "1/8": 2,
    "1/8t": 3,
    "1/16": 4,
    "1/16t": 6,
    "1/32": 8,
}
PULSES_PER_BEAT = np.array(list(DIVISIONS.values()))

WHOLE = 1 << 52
"""One cycle of a phase that is counted in integers, so that rounding cannot move an edge."""


@kernel
def stride_for(cycles_per_frame: float) -> int:
    """What a phase gains each frame. Rounded up, so that an edge due exactly on a frame is not late."""
    return int(cycles_per_frame * WHOLE) + 1


@kernel
def is_reset(io: Ports, s: States, i: int) -> bool:
    """Starts the beat afresh if the reset input rises at this frame."""
    if not rises(io.reset[i], s.reset_was_on):
        return False
    s.phase = s.is_offbeat = s.has_ended = 0
    return True


@kernel
def pulse(p: Params, s: States) -> bool:
    """Whether the pulse is on in this frame. Moves on by a frame."""
    if s.phase >= s.spans[s.is_offbeat]:
        s.phase -= s.spans[s.is_offbeat]
        s.is_offbeat, s.has_ended = 1 - s.is_offbeat, False
    # A pulse that has ended stays so, or turning up its length would add a beat.
    s.has_ended |= s.phase >= p.length * s.spans[s.is_offbeat]
    s.phase += s.stride
    return not s.has_ended


class Beat(Node):
    """The knobs and memory of a node that keeps time."""

    reset = GateIn(help="Starts again from the first beat")
    tempo = Param(120, range=(20, 300), unit="bpm", pace=TICK, main=True, help="Quarter notes a minute")
    division = Choice(
        *DIVISIONS, default="1/8", main=True, help="The note value of a step; t is a triplet, and . is dotted"
    )
    length = Param(0.5, range=(0.02, 0.98), pace=TICK, help="The share of each step for which the gate is on")
    swing = Param(0, range=(0, 1), pace=TICK, help="Delays every second step; 0.67 is a triplet shuffle")
    reset_was_on = State(bool, 1)
    phase = State(int)
    stride = State(int)
    spans = State(int, 2)
    is_offbeat = State(bool)
    has_ended = State(bool)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.stride = stride_for(p.tempo / 60 * PULSES_PER_BEAT[p.division] / io.rate)
        delay = int(p.swing / 2 * WHOLE)
        s.spans[0], s.spans[1] = WHOLE + delay, WHOLE - delay
