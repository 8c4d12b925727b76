"""The step clock inside `clock` and `sequencer`. Two at one tempo stay together for ever.

Running freely, it is an integer phase accumulator. Synced, it reads its place from the stream's beat.
"""

import numpy as np

from engine import TICK, Choice, GateIn, Node, Param, Params, Ports, State, States, kernel
from engine.api.simd import floor
from engine.api.sync import Sync
from nodes.dsp.control.gates import rises
from nodes.dsp.control.modulator import BEATS, ROUNDING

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

FULL_CYCLE = 1 << 52
"""One cycle of a phase that is counted in integers, so that rounding cannot move an edge."""

LATEST_START_SECONDS = 0.03
"""A synced clock that finds itself further into a step than this waits for the next one."""


@kernel
def phase_increment(cycles_per_frame: float) -> int:
    """What a phase gains each frame. Rounded up, so that an edge due exactly on a frame is not late."""
    return int(cycles_per_frame * FULL_CYCLE) + 1


@kernel
def _count_steps(io: Ports, p: Params, s: States, i: int) -> float:
    """Steps since the first beat or the last reset, before swing."""
    return (io.beat - s.reset_beat + i * (io.tempo / (60 * io.rate))) * (1 / BEATS[p.sync]) + ROUNDING


@kernel
def handle_reset(io: Ports, s: States, i: int) -> bool:
    """Starts from the first step if the reset input rises at this frame, and says whether it did."""
    if not rises(io.reset[i], s.reset_was_on):
        return False
    s.phase = s.is_offbeat = s.has_ended = s.steps_begun = 0
    s.reset_beat = io.beat + i * (io.tempo / (60 * io.rate))
    return True


@kernel
def _lock_to_beat(io: Ports, p: Params, s: States, i: int) -> None:
    steps = _count_steps(io, p, s, i)
    pairs = floor(0.5 * steps)
    phase = int((steps - 2 * pairs) * FULL_CYCLE)
    is_offbeat = int(phase >= s.spans[0])
    begun = 2 * int(pairs) + is_offbeat + 1
    if not is_offbeat and s.steps_begun == begun + 1 and steps > s.last_steps:
        # More swing has moved the offbeat after it began. It must not begin twice.
        return
    s.phase, s.is_offbeat, s.last_steps = phase - is_offbeat * s.spans[0], is_offbeat, steps
    if begun != s.steps_begun:
        seconds_late = s.phase / FULL_CYCLE * BEATS[p.sync] * 60 / io.tempo
        s.steps_begun, s.has_ended = begun, seconds_late > LATEST_START_SECONDS


@kernel
def advance(io: Ports, p: Params, s: States, i: int) -> bool:
    """Moves on to frame `i`, and says whether the gate is on there."""
    if p.sync:
        _lock_to_beat(io, p, s, i)
    elif s.phase >= s.spans[s.is_offbeat]:
        s.phase -= s.spans[s.is_offbeat]
        s.is_offbeat, s.has_ended = 1 - s.is_offbeat, False
    # A gate that has ended stays off, or turning up its length would add a step.
    s.has_ended |= s.phase >= p.length * s.spans[s.is_offbeat]
    s.phase += s.increment
    return not s.has_ended


class Beat(Node):
    """The knobs and state of a node that keeps time."""

    reset = GateIn(help="Starts again from the first beat")
    tempo = Param(120, range=(20, 300), unit="bpm", pace=TICK, main=True, help="Quarter notes a minute")
    division = Choice(
        *DIVISIONS, default="1/8", main=True, help="The note value of a step; t is a triplet, and . is dotted"
    )
    length = Param(
        0.5, range=(0.02, 0.98), pace=TICK, help="The fraction of each step for which the gate is on"
    )
    swing = Param(0, range=(0, 1), pace=TICK, help="Delays every second step; 0.67 is a triplet shuffle")
    sync = Sync("tempo", "division", help="A step at the patch's tempo, in place of tempo and division")
    reset_was_on = State(bool, 1)
    phase = State(int)
    increment = State(int)
    spans = State(int, 2)
    is_offbeat = State(bool)
    has_ended = State(bool)
    reset_beat = State(float)
    last_steps = State(float)
    steps_begun = State(int)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.increment = phase_increment(p.tempo / 60 * PULSES_PER_BEAT[p.division] / io.rate)
        delay = int(p.swing / 2 * FULL_CYCLE)
        s.spans[0], s.spans[1] = FULL_CYCLE + delay, FULL_CYCLE - delay
