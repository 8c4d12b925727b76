"""MIDI's constants, and events in kernels. An event is one integer: its frame above its three bytes."""

from collections.abc import Sequence

from engine.api.kernel import Span, kernel
from engine.api.sizes import MAX_EVENTS

MIDI_CHANNELS = 16
DRUM_CHANNEL = 10
"""General MIDI's, counted from 1."""

# Kinds of message: the high half of the status byte.
NOTE_OFF, NOTE_ON, CONTROL_CHANGE, PROGRAM_CHANGE = 0x80, 0x90, 0xB0, 0xC0
CHANNEL_PRESSURE, PITCH_BEND, SYSTEM = 0xD0, 0xE0, 0xF0

# System messages: whole status bytes.
CLOCK_MESSAGES = SONG_POSITION, CLOCK, START, CONTINUE, STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC

# Kinds of our own, which no MIDI status can be. A node ignores those that it does not know.
VOICE_ADDRESS = 0x40
"""The next message is only for the voice that this one names."""
PEDAL_POSITION = 0x50
"""A pedal's control change, for a voice to read but not to act on: its allocator does that."""
NOTE_SEMITONES, NOTE_FRACTION = 0x60, 0x70
"""The next note is detuned by a 14-bit value less FINE_CENTRE, and then by another over FINE_STEPS."""

# Controllers.
BANK_SELECT, MOD_WHEEL, DATA_ENTRY, VOLUME, EXPRESSION = 0, 1, 6, 7, 11
BANK_SELECT_FINE, DATA_ENTRY_FINE = 32, 38
SUSTAIN_PEDAL, SOSTENUTO_PEDAL = 64, 66
NRPN_FINE, NRPN_COARSE, RPN_FINE, RPN_COARSE = 98, 99, 100, 101
ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF = 120, 121, 123

# Registered parameter numbers (RPNs).
BEND_RANGE, FINE_TUNING, COARSE_TUNING, TUNING_PROGRAM = 0, 1, 2, 3

# Values of 7 bits, and of 14.
CENTRE, MAX_VALUE = 64, 127
SWITCH_ON = 64
"""A pedal or a switch is on from this value up."""
FINE_CENTRE, FINE_STEPS = 1 << 13, 1 << 14

FRAME_SHIFT = 24
MESSAGE_MASK = (1 << FRAME_SHIFT) - 1

# A notes output starts with its count and the frame at which the current call began.
COUNT, ORIGIN, FIRST_EVENT = 0, 1, 2
EVENT_SLOTS = FIRST_EVENT + MAX_EVENTS


@kernel
def message(kind: int, channel: int, first: int, second: int) -> int:
    """Packs a MIDI message. Channels count from 0."""
    return (kind | channel) << 16 | (first & 0x7F) << 8 | (second & 0x7F)


@kernel
def decode(event: int) -> tuple[int, int, int, int]:
    """An event's kind, channel and two data bytes. A note-on of velocity 0 reads as a note-off."""
    kind, second = event >> 16 & 0xF0, event & 0x7F
    if kind == NOTE_ON and second == 0:
        kind = NOTE_OFF
    return kind, event >> 16 & 0x0F, event >> 8 & 0x7F, second


def pack_message(data: Sequence[int]) -> int:
    """The event for a channel message's two or three bytes."""
    status, first, second = map(int, (*data, 0, 0)[:3])
    return int(message(status & 0xF0, status & 0x0F, first, second))


def unpack(data: Sequence[int]) -> tuple[int, int, int, int]:
    """`decode`, for a channel message's two or three bytes."""
    return decode(pack_message(data))


@kernel
def send(port: Span, frame: int, event: int) -> None:
    """Puts a message on a notes output, at a frame of this call. Send in order of time."""
    count = port[COUNT]
    if count < MAX_EVENTS:
        port[FIRST_EVENT + count] = (port[ORIGIN] + frame) << FRAME_SHIFT | event & MESSAGE_MASK
        port[COUNT] = count + 1
