"""A monophonic MIDI-to-CV converter.

Algorithm: Last-note priority over a stack of 16 keys. Portamento and the controllers' smoothing are one-pole
lowpasses.

Source: Standard practice.
"""

from engine import (
    LANES,
    SQUARE,
    TICK,
    ControlOut,
    GateOut,
    NotesIn,
    Param,
    Params,
    Ports,
    Setting,
    Span,
    State,
    States,
    Toggle,
    kernel,
)
from engine.api.events import CONTROL_CHANGE, MAX_VALUE, MOD_WHEEL, PEDAL_POSITION, RESET_CONTROLLERS, decode
from engine.api.simd import splat, store
from nodes.dsp.control import keyboard
from nodes.dsp.control.pitch import SEMITONE, pitch_signal
from nodes.dsp.units import pole

REMEMBERED_KEYS = 16
SMOOTHING_MS = 3.0
"""Rounds off the 128 steps of a controller."""
ARRIVED = 1e-9


@kernel
def _find_newest_key(s: States) -> int:
    newest = keyboard.NO_VOICE
    for key in range(REMEMBERED_KEYS):
        if keyboard.is_held(s, key) and (newest < 0 or s.key_changed[key] > s.key_changed[newest]):
            newest = key
    return newest


@kernel
def _handle_midi(p: Params, s: States, event: int) -> None:
    kind, channel, controller, value = decode(event)
    if kind in (CONTROL_CHANGE, PEDAL_POSITION) and controller == p.cc:
        s.cc_value_target = value / MAX_VALUE
    elif kind == CONTROL_CHANGE and controller == RESET_CONTROLLERS and p.cc == MOD_WHEEL:
        s.cc_value_target = 0
    was_held = s.is_held
    started = keyboard.handle_midi(s, event, REMEMBERED_KEYS)
    key = _find_newest_key(s)
    s.is_held = key != keyboard.NO_VOICE
    if s.is_held:
        s.note_target, s.channel = pitch_signal(keyboard.note_of(s, key)), s.key_channel[key]
    elif not s.has_played:
        s.channel = channel
    s.detune_target = SEMITONE * keyboard.bend_of(s, s.channel)
    s.wheel_position_target, s.volume_target = s.wheel[s.channel], keyboard.volume_of(s, s.channel) - 1
    if started != keyboard.NO_VOICE and not (p.legato and was_held):
        s.note_velocity, s.retriggers = s.key_velocity[started], s.was_open
        if not s.was_open:
            s.detune, s.volume = s.detune_target, s.volume_target
        if p.legato or not s.has_played:
            s.note = s.note_target
        s.has_played = 1


@kernel
def _fill(signal: Span, value: float) -> None:
    for i in range(0, len(signal), LANES):
        store(signal, i, splat(value, LANES))


@kernel
def _approach(value: float, target: float, pole: float) -> float:
    distance = pole * (value - target)
    return target + (0.0 if abs(distance) < ARRIVED else distance)


class NoteToControl(keyboard.Keyboard):
    """Turns notes into signals that play oscillators and envelopes, one note at a time.

    Cable `pitch` to a frequency knob left at 440 Hz, and `gate` to an envelope. The newest key sounds, and
    releasing it returns to the one before. For chords, put the voice in a subpatch and raise its `voices`.
    """

    synonyms = ("midi to cv", "pitch", "gate", "velocity", "mono", "portamento", "mod wheel", "mtof")
    static = True

    in_ = NotesIn(help="From a midi_in or a sequencer")
    pitch = ControlOut(role="pitch", help="The note with its bend: 0 is A4, and 0.1 an octave")
    gate = GateOut(help="On while a key or a pedal holds a note. It closes for one sample between notes")
    velocity = ControlOut(
        range=(0, 1), help="How hard the key was played, from 0 to 1, times the channel's volume"
    )
    bend = ControlOut(help="The pitch wheel, from -1 to 1")
    controller = ControlOut(range=(0, 1), help="The controller that cc names, from 0 to 1")
    glide = Param(
        0, range=(0, 2000), unit="ms", taper=SQUARE, pace=TICK, main=True, help="Slides from note to note"
    )
    legato = Toggle(main=True, help="Overlapping notes share one gate, and only they glide")
    cc = Setting(MOD_WHEEL, range=(0, 119), whole=True, help="The controller to follow; 1 is the mod wheel")

    note = State(float)
    note_target = State(float)
    detune = State(float)
    detune_target = State(float)
    wheel_position = State(float)
    wheel_position_target = State(float)
    cc_value = State(float)
    cc_value_target = State(float)
    volume = State(float)
    volume_target = State(float)
    """The channel's gain less 1, so that it starts at full."""
    note_velocity = State(float)
    channel = State(int)
    is_held = State(bool)
    was_open = State(bool)
    retriggers = State(bool)
    has_played = State(bool)
    glide_pole = State(float)
    smoothing_pole = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.glide_pole = pole(p.glide, io.rate) if p.glide > 0 else 0.0
        s.smoothing_pole = pole(SMOOTHING_MS, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.in_)):
            _handle_midi(p, s, io.in_[index])
        _fill(io.gate, s.is_held)
        if s.retriggers:
            io.gate[0] = s.retriggers = 0
        s.was_open = io.gate[io.frames - 1] > 0

        is_moving = s.note != s.note_target or s.detune != s.detune_target or s.volume != s.volume_target
        is_moving |= s.wheel_position != s.wheel_position_target or s.cc_value != s.cc_value_target
        if not is_moving:
            _fill(io.pitch, s.note + s.detune)
            _fill(io.velocity, s.note_velocity * (1 + s.volume))
            _fill(io.bend, s.wheel_position)
            _fill(io.controller, s.cc_value)
            return
        for i in range(io.frames):
            s.note = _approach(s.note, s.note_target, s.glide_pole)
            s.detune = _approach(s.detune, s.detune_target, s.smoothing_pole)
            s.volume = _approach(s.volume, s.volume_target, s.smoothing_pole)
            s.wheel_position = _approach(s.wheel_position, s.wheel_position_target, s.smoothing_pole)
            s.cc_value = _approach(s.cc_value, s.cc_value_target, s.smoothing_pole)
            io.pitch[i], io.velocity[i] = s.note + s.detune, s.note_velocity * (1 + s.volume)
            io.bend[i], io.controller[i] = s.wheel_position, s.cc_value
