"""What every instrument makes of MIDI: voice allocation, the pedals, pitch bend, tuning and volume."""

from engine import Node, State, States, kernel
from engine.api import events
from engine.api.events import CENTRE, FINE_CENTRE, FINE_STEPS, MAX_VALUE, MIDI_CHANNELS, SWITCH_ON, decode
from engine.api.simd import floor

MAX_VOICES = 64
DEFAULT_BEND_RANGE = 2.0

CUT, RELEASED, SUSTAINED, DOWN = -1, 0, 1, 2
"""The state of a voice's key. CUT asks for silence at once. A new note steals a voice in this order."""

NO_VOICE = -1


class Keyboard(Node):
    """The state of a node that is played by notes. Its kernel passes each event to `handle_midi`."""

    key = State(int, MAX_VOICES)
    key_note = State(int, MAX_VOICES)
    key_detune = State(float, MAX_VOICES)
    """In semitones, from a file's tuning SysEx."""
    key_channel = State(int, MAX_VOICES)
    key_velocity = State(float, MAX_VOICES)
    key_latched = State(bool, MAX_VOICES)
    """Whether the sostenuto pedal caught the key."""
    key_changed = State(int, MAX_VOICES)
    """The value of `changes` when the key last went down or was released."""
    changes = State(int)
    next_detune = State(float)

    # All state starts at zero, so these are kept as distances from a channel's defaults.
    sustain_pedal = State(bool, MIDI_CHANNELS)
    sostenuto_pedal = State(bool, MIDI_CHANNELS)
    wheel = State(float, MIDI_CHANNELS)
    extra_bend_range = State(float, MIDI_CHANNELS)
    fine_tuning = State(float, MIDI_CHANNELS)
    coarse_tuning = State(float, MIDI_CHANNELS)
    volume_cut = State(float, MIDI_CHANNELS)
    expression_cut = State(float, MIDI_CHANNELS)
    # The two halves of the selected RPN, below those of the null RPN, which are both MAX_VALUE.
    rpn_coarse = State(int, MIDI_CHANNELS)
    rpn_fine = State(int, MIDI_CHANNELS)


@kernel(inline=False)
def handle_midi(s: States, event: int, voices: int) -> int:
    """Follows one event, and returns the voice that it starts, or NO_VOICE. Releases show in `s.key`."""
    kind, channel, first, second = decode(event)
    wide = second << 7 | first
    if kind == events.NOTE_ON:
        return _note_on(s, channel, first, second, voices)
    if kind == events.PITCH_BEND:
        s.wheel[channel] = (wide - FINE_CENTRE) / (FINE_CENTRE - 1 if wide > FINE_CENTRE else FINE_CENTRE)
    elif kind == events.NOTE_SEMITONES:
        s.next_detune = wide - FINE_CENTRE
    elif kind == events.NOTE_FRACTION:
        s.next_detune += wide / FINE_STEPS
    elif kind == events.CONTROL_CHANGE or kind == events.NOTE_OFF:
        if kind == events.CONTROL_CHANGE:
            _control(s, channel, first, second)
        _release_keys(s, kind, channel, first)
    return NO_VOICE


@kernel
def is_held(s: States, voice: int) -> bool:
    """Whether a finger or a pedal holds a voice's key."""
    return s.key[voice] > RELEASED


@kernel
def note_of(s: States, voice: int) -> float:
    """A voice's pitch as a note number, before its channel's `bend_of`."""
    return s.key_note[voice] + s.key_detune[voice]


@kernel
def bend_of(s: States, channel: int) -> float:
    """A channel's pitch bend and tuning, in semitones."""
    bend = s.wheel[channel] * (DEFAULT_BEND_RANGE + s.extra_bend_range[channel])
    return bend + s.coarse_tuning[channel] + s.fine_tuning[channel]


@kernel
def volume_of(s: States, channel: int) -> float:
    """A channel's volume and expression as a gain, by General MIDI's square law."""
    amount = (1 - s.volume_cut[channel]) * (1 - s.expression_cut[channel])
    return amount * amount


@kernel
def _set_key(s: States, voice: int, state: int) -> None:
    s.changes += 1
    s.key[voice], s.key_changed[voice] = state, s.changes


@kernel
def _is_playing(s: States, voice: int, channel: int, note: int) -> bool:
    return s.key_changed[voice] != 0 and s.key_note[voice] == note and s.key_channel[voice] == channel


@kernel
def _note_on(s: States, channel: int, note: int, velocity: int, voices: int) -> int:
    voice = _allocate_voice(s, channel, note, voices)
    if not _is_playing(s, voice, channel, note):
        s.key_latched[voice] = 0
    s.key_note[voice], s.key_channel[voice], s.key_velocity[voice] = note, channel, velocity / MAX_VALUE
    s.key_detune[voice], s.next_detune = s.next_detune, 0.0
    _set_key(s, voice, DOWN)
    return voice


@kernel
def _allocate_voice(s: States, channel: int, note: int, voices: int) -> int:
    """The voice that last played this note, or else the one that has been least needed for longest."""
    best = 0
    for voice in range(voices):
        if _is_playing(s, voice, channel, note):
            return voice
        older = s.key[voice] == s.key[best] and s.key_changed[voice] < s.key_changed[best]
        if older or s.key[voice] < s.key[best]:
            best = voice
    return best


@kernel
def _release_keys(s: States, kind: int, channel: int, first: int) -> None:
    # The channel mode messages above All Notes Off imply it.
    lifts_all = kind == events.CONTROL_CHANGE and first >= events.ALL_NOTES_OFF
    for voice in range(MAX_VOICES):
        if s.key_channel[voice] != channel:
            continue
        if s.key[voice] == DOWN and (lifts_all or (kind == events.NOTE_OFF and s.key_note[voice] == first)):
            s.key[voice] = SUSTAINED
        is_latched = s.sostenuto_pedal[channel] and s.key_latched[voice]
        if s.key[voice] == SUSTAINED and not s.sustain_pedal[channel] and not is_latched:
            _set_key(s, voice, RELEASED)
        if kind == events.CONTROL_CHANGE and first == events.ALL_SOUND_OFF:
            s.key[voice], s.key_latched[voice] = CUT, 0


@kernel
def _control(s: States, channel: int, controller: int, value: int) -> None:
    if controller == events.SUSTAIN_PEDAL:
        s.sustain_pedal[channel] = value >= SWITCH_ON
    elif controller == events.SOSTENUTO_PEDAL:
        for voice in range(0 if s.sostenuto_pedal[channel] else MAX_VOICES):
            if s.key_channel[voice] == channel:
                s.key_latched[voice] = s.key[voice] == DOWN
        s.sostenuto_pedal[channel] = value >= SWITCH_ON
    elif controller == events.VOLUME:
        s.volume_cut[channel] = 1 - value / MAX_VALUE
    elif controller == events.EXPRESSION:
        s.expression_cut[channel] = 1 - value / MAX_VALUE
    elif controller == events.RESET_CONTROLLERS:
        s.sustain_pedal[channel] = s.sostenuto_pedal[channel] = s.rpn_coarse[channel] = s.rpn_fine[
            channel
        ] = 0
        s.wheel[channel] = s.expression_cut[channel] = 0
    elif controller == events.RPN_COARSE:
        s.rpn_coarse[channel] = MAX_VALUE - value
    elif controller == events.RPN_FINE:
        s.rpn_fine[channel] = MAX_VALUE - value
    elif controller == events.NRPN_COARSE or controller == events.NRPN_FINE:
        s.rpn_coarse[channel] = s.rpn_fine[channel] = 0
    elif s.rpn_coarse[channel] == MAX_VALUE:
        _enter_data(s, channel, MAX_VALUE - s.rpn_fine[channel], controller, value)


@kernel
def _enter_data(s: States, channel: int, rpn: int, controller: int, value: int) -> None:
    """Sets a registered parameter. Its coarse half clears its fine one."""
    if controller == events.DATA_ENTRY:
        if rpn == events.BEND_RANGE:
            s.extra_bend_range[channel] = value - DEFAULT_BEND_RANGE
        elif rpn == events.FINE_TUNING:
            s.fine_tuning[channel] = (value - CENTRE) / CENTRE
        elif rpn == events.COARSE_TUNING:
            s.coarse_tuning[channel] = value - CENTRE
    elif controller == events.DATA_ENTRY_FINE:
        if rpn == events.BEND_RANGE:
            s.extra_bend_range[channel] = floor(s.extra_bend_range[channel]) + min(value, 99) / 100
        elif rpn == events.FINE_TUNING:
            s.fine_tuning[channel] = floor(s.fine_tuning[channel] * CENTRE) / CENTRE + value / FINE_CENTRE
