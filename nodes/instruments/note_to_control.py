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
from engine.api.events import CONTROL_CHANGE, RESET_CONTROLLERS, decode
from engine.api.simd import splat, store
from nodes.dsp.control import keyboard
from nodes.dsp.control.pitch import SEMITONE, pitch_signal
from nodes.dsp.units import pole

REMEMBERED_KEYS = 16
MOD_WHEEL = 1
SMOOTHING_MS = 3.0
"""Rounds off the 128 steps of a controller."""
ARRIVED = 1e-9
NOTE, BENT, WHEEL, CONTROLLER, VOLUME, SIGNALS = range(6)


@kernel
def _newest_held(s: States) -> int:
    newest = keyboard.NO_VOICE
    for key in range(REMEMBERED_KEYS):
        if keyboard.is_held(s, key) and (newest < 0 or s.key_changed[key] > s.key_changed[newest]):
            newest = key
    return newest


@kernel
def _hear(p: Params, s: States, event: int) -> None:
    kind, channel, controller, value = decode(event)
    if kind == CONTROL_CHANGE and controller == p.cc:
        s.aim[CONTROLLER] = value / keyboard.FULL
    elif kind == CONTROL_CHANGE and controller == RESET_CONTROLLERS and p.cc == MOD_WHEEL:
        s.aim[CONTROLLER] = 0
    was_held = s.is_held
    struck = keyboard.handle_midi(s, event, REMEMBERED_KEYS)
    key = _newest_held(s)
    s.is_held = key != keyboard.NO_VOICE
    if s.is_held:
        s.aim[NOTE], s.channel = pitch_signal(s.key_note[key]), s.key_channel[key]
    elif not s.has_played:
        s.channel = channel
    s.aim[BENT] = SEMITONE * keyboard.bend_of(s, s.channel)
    s.aim[WHEEL], s.aim[VOLUME] = s.wheel[s.channel], keyboard.volume_of(s, s.channel) - 1
    if struck != keyboard.NO_VOICE and not (p.legato and was_held):
        s.force, s.restarts = s.key_velocity[struck], s.was_open
        if not s.was_open:
            s.now[BENT], s.now[VOLUME] = s.aim[BENT], s.aim[VOLUME]
        if p.legato or not s.has_played:
            s.now[NOTE] = s.aim[NOTE]
        s.has_played = 1


@kernel
def _fill(signal: Span, value: float) -> None:
    for i in range(0, len(signal), LANES):
        store(signal, i, splat(value, LANES))


@kernel
def _approach(s: States, signal: int, keeping: float) -> float:
    distance = keeping * (s.now[signal] - s.aim[signal])
    s.now[signal] = s.aim[signal] + (0.0 if abs(distance) < ARRIVED else distance)
    return s.now[signal]


class NoteToControl(keyboard.Keyboard):
    """Turns notes into signals that play oscillators and envelopes, one note at a time.

    Cable `pitch` to a frequency knob left at 440 Hz, and `gate` to an envelope. The newest key sounds, and
    letting it go returns to the one before. For chords, put the voice in a subpatch and raise its `voices`.
    """

    synonyms = ("midi to cv", "pitch", "gate", "velocity", "mono", "portamento", "mod wheel", "mtof")
    static = True

    in_ = NotesIn(help="From a midi_in or a sequencer")
    pitch = ControlOut(help="The note with its bend: 0 is A4, and 0.1 an octave")
    gate = GateOut(help="On while a key or the pedal holds a note. It closes for one sample between notes")
    velocity = ControlOut(help="How hard the key was struck, from 0 to 1, times the channel's volume")
    bend = ControlOut(help="The pitch wheel, from -1 to 1")
    controller = ControlOut(help="The controller that cc names, from 0 to 1")
    glide = Param(
        0, range=(0, 2000), unit="ms", taper=SQUARE, pace=TICK, main=True, help="Slides from note to note"
    )
    legato = Toggle(main=True, help="Overlapping notes share one gate, and only they glide")
    cc = Setting(MOD_WHEEL, range=(0, 119), whole=True, help="The controller to follow; 1 is the mod wheel")

    aim = State(float, SIGNALS)
    now = State(float, SIGNALS)
    force = State(float)
    channel = State(int)
    is_held = State(bool)
    was_open = State(bool)
    restarts = State(bool)
    has_played = State(bool)
    gliding = State(float)
    smoothing = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.gliding = pole(p.glide, io.rate) if p.glide > 0 else 0.0
        s.smoothing = pole(SMOOTHING_MS, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.in_)):
            _hear(p, s, io.in_[index])
        _fill(io.gate, s.is_held)
        if s.restarts:
            io.gate[0] = s.restarts = 0
        s.was_open = io.gate[io.frames - 1] > 0

        is_moving = False
        for signal in range(SIGNALS):
            is_moving |= s.now[signal] != s.aim[signal]
        if not is_moving:
            _fill(io.pitch, s.now[NOTE] + s.now[BENT])
            _fill(io.velocity, s.force * (1 + s.now[VOLUME]))
            _fill(io.bend, s.now[WHEEL])
            _fill(io.controller, s.now[CONTROLLER])
            return
        for i in range(io.frames):
            io.pitch[i] = _approach(s, NOTE, s.gliding) + _approach(s, BENT, s.smoothing)
            io.velocity[i] = s.force * (1 + _approach(s, VOLUME, s.smoothing))
            io.bend[i] = _approach(s, WHEEL, s.smoothing)
            io.controller[i] = _approach(s, CONTROLLER, s.smoothing)
