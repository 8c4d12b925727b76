"""MIDI events inside kernels. An event is one integer: its frame above its three bytes."""

from engine.api.kernel import Span, kernel
from engine.api.sizes import MAX_EVENTS

NOTE_OFF, NOTE_ON, CONTROL_CHANGE, PROGRAM_CHANGE, PITCH_BEND = 0x80, 0x90, 0xB0, 0xC0, 0xE0
SUSTAIN_PEDAL, ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF = 64, 120, 121, 123
MIDI_CHANNELS = 16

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


@kernel
def send(port: Span, frame: int, event: int) -> None:
    """Puts a message on a notes output, at a frame of this call. Send in order of time."""
    count = port[COUNT]
    if count < MAX_EVENTS:
        port[FIRST_EVENT + count] = (port[ORIGIN] + frame) << FRAME_SHIFT | event & MESSAGE_MASK
        port[COUNT] = count + 1
