"""A step sequencer whose pattern is text.

Algorithm: a table of steps, advanced by the step clock of `clock` or by a trigger. When synced, the stream's
beat chooses the step, so that patterns stay aligned to the bar.

Source: Standard practice.
"""

import numpy as np

from engine import (
    SIGNAL,
    ControlOut,
    GateIn,
    GateOut,
    NotesOut,
    Param,
    Params,
    Ports,
    State,
    States,
    Table,
    Text,
    Toggle,
    kernel,
)
from engine.api.display import StepsDisplay
from engine.api.events import NOTE_OFF, NOTE_ON, message, send
from engine.api.simd import floor
from nodes.control.parts.steps import (
    ACCENT_VELOCITY,
    END,
    FIRST_NOTE,
    HIGHEST_NOTE,
    KIND,
    MAX_CHORD,
    NOTE_COUNT,
    PLAY,
    TIE,
    VELOCITY,
    step_table,
)
from nodes.dsp.control.beat import Beat, advance, handle_reset
from nodes.dsp.control.gates import is_on
from nodes.dsp.control.pitch import pitch_signal

FOLLOW_SECONDS = 4
"""How long after the last trigger the sequencer's own tempo takes over again."""


@kernel
def _next_row(s: States) -> int:
    return 0 if s.table[s.next_step, KIND] == END else s.next_step


@kernel
def _count_rows(s: States) -> int:
    count = 1
    while s.table[count, KIND] != END:
        count += 1
    return count


@kernel
def _stop_notes(io: Ports, s: States, i: int) -> None:
    for index in range(s.sounding_count):
        send(io.notes, i, message(NOTE_OFF, 0, s.sounding[index], 0))
    s.sounding_count = 0


@kernel
def _take_step(io: Ports, p: Params, s: States, i: int) -> None:
    number = _next_row(s)
    step, s.next_step = s.table[number], number + 1
    if step[KIND] != TIE:
        _stop_notes(io, s, i)
    if step[KIND] == PLAY:
        s.sounding_count = step[NOTE_COUNT]
        for index in range(s.sounding_count):
            note = step[FIRST_NOTE + index] + int(floor(p.transpose[i] + 0.5))
            s.sounding[index] = min(max(note, 0), HIGHEST_NOTE)
            send(io.notes, i, message(NOTE_ON, 0, s.sounding[index], step[VELOCITY]))
        s.last_pitch, s.last_velocity = pitch_signal(s.sounding[0]), step[VELOCITY] / ACCENT_VELOCITY


class Sequencer(Beat):
    """Plays a riff that you draw in its grid or write as text, round and round.

    Steps are separated by spaces, as in `E2 G2! - A2 _ E2+B2`. A step is a note name or a MIDI number;
    `!` accents it, `+` joins notes into a chord, `-` is a rest and `_` holds the note before. Bar lines `|`
    are ignored.

    Cable `notes` to an instrument, or `pitch` to an oscillator's frequency and `gate` to an envelope. While
    pulses arrive at `trigger`, each takes one step and sets its length.
    """

    synonyms = ("steps", "riff", "pattern", "melody", "arpeggio", "loop")

    trigger = GateIn(help="Takes a step on each pulse, in place of the tempo")
    notes = NotesOut(help="For an instrument")
    gate = GateOut(help="On while a note is held")
    pitch = ControlOut(role="pitch", help="For a frequency knob left at 440 Hz; a chord's first note")
    velocity = ControlOut(range=(0, 1), help="1 for an accented note, and 0.76 for a plain one")
    steps = Text("E2 E3 G2 E3 A2 _ G2 B2", main=True, help="Notes, with - for a rest and _ to hold")
    transpose = Param(
        0, range=(-24, 24), unit="semitones", whole=True, pace=SIGNAL, help="Moves the notes still to come"
    )
    run = Toggle(True, help="Keeps its own tempo while no triggers come. Off, it waits for them")
    grid = StepsDisplay(lambda running: int(running.state("next_step")) - 1, steps)
    table = Table(np.int64, dimensions=2)
    next_step = State(int)
    was_pulsing = State(bool)
    following_until = State(int)
    sounding = State(int, MAX_CHORD)
    sounding_count = State(int)
    last_pitch = State(float)
    last_velocity = State(float)

    def prepare(self) -> None:
        self.table = step_table(self.steps)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            if handle_reset(io, s, i):
                s.next_step = s.was_pulsing = 0
            steps_begun = s.steps_begun
            pulsing, is_leading = advance(io, p, s, i), p.run and io.clock + i >= s.following_until
            if is_on(io.trigger[i]):
                s.following_until = io.clock + i + int(FOLLOW_SECONDS * io.rate)
                pulsing, s.was_pulsing = True, s.was_pulsing and not is_leading
            elif not is_leading:
                pulsing = False
            elif s.steps_begun != steps_begun:
                s.next_step, s.was_pulsing = (s.steps_begun - int(pulsing)) % _count_rows(s), False

            if pulsing and not s.was_pulsing:
                _take_step(io, p, s, i)
            elif s.sounding_count and not pulsing:
                has_stopped = not p.run and io.clock + i >= s.following_until
                if has_stopped or s.table[_next_row(s), KIND] != TIE:
                    _stop_notes(io, s, i)
            s.was_pulsing = pulsing
            io.gate[i] = 1.0 if s.sounding_count else 0.0
            io.pitch[i], io.velocity[i] = s.last_pitch, s.last_velocity
