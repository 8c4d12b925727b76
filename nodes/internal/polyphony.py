"""The hidden nodes that make a subpatch polyphonic.

    notes → VoiceAllocator → VoiceIn → a copy of the patch → VoiceOut → the sum of the voices

The voice allocator has one output for all voices. Each note on it follows a message that names its voice.
"""

import numpy as np

from engine import (
    LANES,
    AudioIn,
    AudioOut,
    Buffer,
    Node,
    NotesIn,
    NotesOut,
    Params,
    Ports,
    Setting,
    State,
    States,
    Vec,
    kernel,
)
from engine.api import events
from engine.api.events import MIDI_CHANNELS, NOTE_OFF, NOTE_ON, VOICE_ADDRESS, decode, message, send
from engine.api.simd import largest, load, scratch, splat, store
from engine.api.sizes import MAX_EVENTS
from engine.graph.bypass import pass_on
from nodes.dsp.control import keyboard
from nodes.dsp.control.keyboard import MAX_VOICES
from nodes.dsp.delays import ring_buffer
from nodes.dsp.mixing.blend import smoothstep

ALL_CHANNELS = (1 << MIDI_CHANNELS) - 1
RESERVED_EVENTS = 2 * MAX_VOICES + 8
"""Room to end every voice's note and to start one tuned note, with an address before each message."""

CROSSFADE_SECONDS, MAX_PERIOD_SECONDS = 0.005, 0.035
COMPARED_FRAMES = 32
AUDIBLE = 1e-4


@kernel
def _send_to(io: Ports, voice: int, event: int) -> None:
    send(io.out, 0, message(VOICE_ADDRESS, 0, voice, 0))
    send(io.out, 0, event)


@kernel
def _end_note(io: Ports, s: States, voice: int) -> None:
    if s.note_off[voice]:
        _send_to(io, voice, s.note_off[voice])
        s.note_off[voice] = 0


@kernel
def _start_note(io: Ports, s: States, voice: int, event: int) -> None:
    _, channel, note, _ = decode(event)
    _end_note(io, s, voice)
    if s.key_detune[voice]:
        _send_to(io, voice, s.semitones_message)
        _send_to(io, voice, s.fraction_message)
    _send_to(io, voice, event)
    s.note_off[voice] = message(NOTE_OFF, channel, note, 0)


@kernel
def _broadcast(io: Ports, s: States, event: int) -> None:
    """Passes an event to every voice, unless it would end or hold a note, which only the allocator may do."""
    kind, channel, first, second = decode(event)
    is_control = kind == events.CONTROL_CHANGE
    if kind == events.NOTE_SEMITONES:
        s.semitones_message = event
    elif kind == events.NOTE_FRACTION:
        s.fraction_message = event
    elif is_control and (first == events.SUSTAIN_PEDAL or first == events.SOSTENUTO_PEDAL):
        send(io.out, 0, message(events.PEDAL_POSITION, channel, first, second))
    elif kind != NOTE_OFF and not (is_control and first >= events.ALL_NOTES_OFF):
        send(io.out, 0, event)


class VoiceAllocator(keyboard.Keyboard):
    """Gives each note a voice, and works the pedals. Bends and controllers go to every voice."""

    tail_seconds = 0.0

    in_ = NotesIn()
    out = NotesOut()
    voices = Setting(1, range=(1, MAX_VOICES), whole=True)
    heard = Setting(ALL_CHANNELS, range=(0, ALL_CHANNELS), whole=True, help="A bit for each channel")
    note_off = State(int, MAX_VOICES)
    """The message that will end each voice's note."""
    semitones_message = State(int)
    fraction_message = State(int)
    """With `semitones_message`, the tuning of the next note, which goes to its voice alone."""

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.in_)):
            event = io.in_[index]
            kind, channel, _, _ = decode(event)
            # A chord of hundreds overfills the cable. Losing a note-off would leave a note stuck.
            is_full = io.out[events.COUNT] + len(io.in_) - index + RESERVED_EVENTS > MAX_EVENTS
            if not p.heard >> channel & 1 or (is_full and kind == NOTE_ON):
                continue
            started = keyboard.handle_midi(s, event, p.voices)
            if started != keyboard.NO_VOICE:
                _start_note(io, s, started, event)
            else:
                _broadcast(io, s, event)
            for voice in range(MAX_VOICES):
                if not keyboard.is_held(s, voice):
                    _end_note(io, s, voice)


class VoiceIn(Node):
    """Passes on one voice's notes, and what is meant for all."""

    tail_seconds = 0.0

    in_ = NotesIn()
    out = NotesOut()
    voice = Setting(0, range=(0, MAX_VOICES), whole=True)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        is_mine = True
        for index in range(len(io.in_)):
            kind, _, first, _ = decode(io.in_[index])
            if is_mine and kind != VOICE_ADDRESS:
                send(io.out, 0, io.in_[index])
            is_mine = kind != VOICE_ADDRESS or first == p.voice


@kernel
def _read_mono(s: States, clock: int) -> Vec:
    return ring_buffer.read(s.history[0], clock) + ring_buffer.read(s.history[1], clock)


@kernel(inline=False)
def _begin_crossfade(io: Ports, s: States) -> None:
    """Finds the moment in the recent past that looks most like now, for the old note to play on from."""
    shortest, longest = int(CROSSFADE_SECONDS * io.rate) + LANES, int(MAX_PERIOD_SECONDS * io.rate)
    errors, least, loudest = scratch(LANES), np.inf, 0.0
    for first in range(io.clock - longest, io.clock - shortest - LANES, LANES):
        error = splat(0, LANES)
        for back in range(1, COMPARED_FRAMES + 1):
            difference = _read_mono(s, first - back) - _read_mono(s, io.clock - back)[0]
            # The latest samples count most, since the join is there.
            error += difference * difference * (1 / back)
        store(errors, 0, error)
        loudest = max(loudest, largest(abs(_read_mono(s, first))))
        for lane in range(LANES):
            if errors[lane] <= least:
                least, s.lag = errors[lane], io.clock - first - lane
    s.fade = 1.0 if loudest + abs(_read_mono(s, io.clock - 1)[0]) > AUDIBLE and least < np.inf else 0.0
    for channel in range(2):
        line = s.history[channel]
        s.offset[channel] = (
            ring_buffer.read(line, io.clock - 1)[0] - ring_buffer.read(line, io.clock - 1 - s.lag)[0]
        )


class VoiceOut(Node):
    """Lets a voice that is still sounding take a new note without a click, whatever the voice is made of.

    The old note cannot be heard again, so its last cycles stand in for it through a short crossfade.
    """

    tail_seconds = 2 * MAX_PERIOD_SECONDS

    in_ = AudioIn()
    notes = NotesIn()
    out = AudioOut()
    history = Buffer(np.float32, dimensions=2)
    lag = State(int)
    offset = State(float, 2)
    fade = State(float)
    """The fraction of the crossfade that is still to come."""
    next_clock = State(int)

    def prepare(self) -> None:
        self.history = ring_buffer.allocate(2, MAX_PERIOD_SECONDS * self.sample_rate + COMPARED_FRAMES)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        if io.clock != s.next_clock:
            ring_buffer.clear(s.history)
        s.next_clock = io.clock + io.frames
        has_note_on = False
        for index in range(len(io.notes)):
            has_note_on |= decode(io.notes[index])[0] == NOTE_ON
        if has_note_on:
            _begin_crossfade(io, s)
        pass_on(io.in_, io.out)
        for i in range(io.frames if s.fade > 0 else 0):
            mix = smoothstep(s.fade)
            for channel in range(2):
                old = ring_buffer.read(s.history[channel], io.clock + i - s.lag)[0] + s.offset[channel]
                io.out[channel, i] += mix * (old - io.out[channel, i])
            s.fade = max(s.fade - 1 / (CROSSFADE_SECONDS * io.rate), 0.0)
        for i in range(0, io.frames, LANES):
            for channel in range(2):
                ring_buffer.write(s.history[channel], io.clock + i, load(io.out[channel], i, LANES))
