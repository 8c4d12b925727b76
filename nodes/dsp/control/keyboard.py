"""What every instrument makes of MIDI: which voice plays which note, the sustain pedal, bends and volume."""

from engine import Node, State, States, kernel
from engine.api.events import (
    ALL_NOTES_OFF,
    ALL_SOUND_OFF,
    CONTROL_CHANGE,
    MIDI_CHANNELS,
    NOTE_OFF,
    NOTE_ON,
    PITCH_BEND,
    RESET_CONTROLLERS,
    SUSTAIN_PEDAL,
    decode,
)
from engine.api.simd import floor

MAX_VOICES = 64
FULL = 127
"""The greatest velocity or controller value."""
SWITCH_ON = 64
"""A pedal is down from this value up."""
BEND_CENTRE = 8192
DEFAULT_BEND_RANGE = 2.0
DATA_ENTRY, VOLUME, EXPRESSION, DATA_ENTRY_FINE = 6, 7, 11, 38
NRPN_FINE, NRPN_COARSE, RPN_FINE, RPN_COARSE = 98, 99, 100, 101

CUT, RELEASED, PEDALLED, DOWN = -1, 0, 1, 2
"""The state of a voice's key. CUT asks for silence at once. A new note takes a voice in this order."""

NO_VOICE = -1
BEND_RANGE_SELECTED = 0b11


class Keyboard(Node):
    """The state of a node that is played by notes. Its kernel passes each event to `hear`."""

    key = State(int, MAX_VOICES)
    key_note = State(int, MAX_VOICES)
    key_channel = State(int, MAX_VOICES)
    key_velocity = State(float, MAX_VOICES)
    key_changed = State(int, MAX_VOICES)
    changes = State(int)

    # All state starts at zero, so these are kept as distances from a channel's defaults.
    pedal = State(bool, MIDI_CHANNELS)
    wheel = State(float, MIDI_CHANNELS)
    extra_bend_range = State(float, MIDI_CHANNELS)
    selected = State(int, MIDI_CHANNELS)
    volume_cut = State(float, MIDI_CHANNELS)
    expression_cut = State(float, MIDI_CHANNELS)


@kernel(inline=False)
def handle_midi(s: States, event: int, voices: int) -> int:
    """Follows one event, and returns the voice that it strikes, or NO_VOICE. Releases show in `s.key`."""
    kind, channel, first, second = decode(event)
    if kind == NOTE_ON:
        voice = _voice_for(s, channel, first, voices)
        s.key_note[voice], s.key_channel[voice], s.key_velocity[voice] = first, channel, second / FULL
        _move(s, voice, DOWN)
        return voice
    if kind == PITCH_BEND:
        offset = (second << 7 | first) - BEND_CENTRE
        s.wheel[channel] = offset / (BEND_CENTRE - 1 if offset > 0 else BEND_CENTRE)
        return NO_VOICE
    if kind == CONTROL_CHANGE:
        _control(s, channel, first, second)
    # The channel mode messages above All Notes Off imply it.
    lifts_all = kind == CONTROL_CHANGE and first >= ALL_NOTES_OFF
    for voice in range(MAX_VOICES):
        if s.key_channel[voice] != channel:
            continue
        if s.key[voice] == DOWN and (lifts_all or (kind == NOTE_OFF and s.key_note[voice] == first)):
            s.key[voice] = PEDALLED
        if s.key[voice] == PEDALLED and not s.pedal[channel]:
            _move(s, voice, RELEASED)
        if kind == CONTROL_CHANGE and first == ALL_SOUND_OFF:
            s.key[voice] = CUT
    return NO_VOICE


@kernel
def is_held(s: States, voice: int) -> bool:
    """Whether a finger or the pedal holds a voice's key."""
    return s.key[voice] > RELEASED


@kernel
def bend_of(s: States, channel: int) -> float:
    """A channel's pitch bend in semitones."""
    return s.wheel[channel] * (DEFAULT_BEND_RANGE + s.extra_bend_range[channel])


@kernel
def volume_of(s: States, channel: int) -> float:
    """A channel's volume and expression as a gain, by General MIDI's square law."""
    share = (1 - s.volume_cut[channel]) * (1 - s.expression_cut[channel])
    return share * share


@kernel
def _move(s: States, voice: int, state: int) -> None:
    s.changes += 1
    s.key[voice], s.key_changed[voice] = state, s.changes


@kernel
def _voice_for(s: States, channel: int, note: int, voices: int) -> int:
    """The voice that last played this note, or else the one that has been least needed for longest."""
    best = 0
    for voice in range(voices):
        if s.key_changed[voice] and s.key_note[voice] == note and s.key_channel[voice] == channel:
            return voice
        older = s.key[voice] == s.key[best] and s.key_changed[voice] < s.key_changed[best]
        if older or s.key[voice] < s.key[best]:
            best = voice
    return best


@kernel
def _control(s: States, channel: int, controller: int, value: int) -> None:
    if controller == SUSTAIN_PEDAL:
        s.pedal[channel] = value >= SWITCH_ON
    elif controller == VOLUME:
        s.volume_cut[channel] = 1 - value / FULL
    elif controller == EXPRESSION:
        s.expression_cut[channel] = 1 - value / FULL
    elif controller == RESET_CONTROLLERS:
        s.pedal[channel] = s.selected[channel] = 0
        s.wheel[channel] = s.expression_cut[channel] = 0
    elif RPN_FINE <= controller <= RPN_COARSE:
        # The bend range is registered parameter 0: one bit for each half of that number that is zero.
        half = 1 << controller - RPN_FINE
        s.selected[channel] = s.selected[channel] & ~half | (half if value == 0 else 0)
    elif NRPN_FINE <= controller <= NRPN_COARSE:
        s.selected[channel] = 0
    elif s.selected[channel] == BEND_RANGE_SELECTED:
        if controller == DATA_ENTRY:
            s.extra_bend_range[channel] = value - DEFAULT_BEND_RANGE
        elif controller == DATA_ENTRY_FINE:
            s.extra_bend_range[channel] = floor(s.extra_bend_range[channel]) + min(value, 99) / 100
