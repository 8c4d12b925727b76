"""What the MIDI threads of WinMM, CoreMIDI and the ALSA sequencer run. See `engine.runtime.midi_input`.

Each stamps its messages on a MONOTONIC_CLOCK, which is its port's `client`. None takes a lock, so closing a
port cannot deadlock with one. SysEx is skipped, as it is on every other live port.
"""

from typing import Any

import numpy as np

from engine.api import events
from engine.api.kernel import kernel
from engine.api.simd import scratch64
from engine.runtime import fields
from engine.runtime.fields import Memory, offset_of
from engine.runtime.midi_input import BYTE, C_INT_BITS, PORT, WORD, receive
from engine.runtime.monotonic_clock import CLOCK, read_clock
from engine.runtime.raw import acquire, address, at, call, words

CORE_PORT = fields.declare(
    "CORE_MIDI_PORT",
    "The user data of a CoreMIDI read proc.",
    port=fields.address("MIDI_PORT", "Where its messages go."),
    alignment=fields.count("Bytes to which a packet is aligned: 4 on Arm, and 1 on Intel."),
    latest=fields.count("The time of the last packet."),
)
ALSA_PORT = fields.declare(
    "ALSA_MIDI_PORT",
    "The argument of the thread that reads a client of the ALSA sequencer.",
    port=fields.address("MIDI_PORT", "Where its messages go."),
    sequencer=fields.address(Memory.ANY, "Its `snd_seq_t`, which does not block."),
    decoder=fields.address(Memory.ANY, "A `snd_midi_event_t` that uses no running status."),
    descriptor=fields.address(Memory.ANY, "The sequencer's POLL_DESCRIPTOR."),
    poll=fields.address(Memory.CODE, "`poll`."),
    event_input=fields.address(Memory.CODE, "`snd_seq_event_input`."),
    decode=fields.address(Memory.CODE, "`snd_midi_event_decode`."),
    closing=fields.count("Whether the thread should end. Written with release ordering."),
)
POLL_DESCRIPTOR = np.dtype([("fd", "i4"), ("events", "i2"), ("revents", "i2")], align=True)
"""`struct pollfd`."""

FIRST_STATUS, FIRST_REAL_TIME = 0x80, 0xF8
QUARTER_FRAME, SONG_SELECT = 0xF1, 0xF3
MIM_DATA = 0x3C3
# A MIDIPacketList is a 32-bit count and its packets. A packet is a 64-bit time, a 16-bit length and its data.
FIRST_PACKET, PACKET_LENGTH, PACKET_DATA = 4, 8, 10
MAX_PACKET_AGE_SECONDS = 0.1
CLOSING = offset_of(ALSA_PORT, "closing")
POLLIN, C_INT_SIGN = 1, 1 << 31
POLL_MILLISECONDS = 20
"""An event ends the wait at once. This is only how soon the thread sees that it is closing."""
DECODED_WORDS = 2
"""Room for the longest event but SysEx: an RPN or NRPN, which is four control changes."""


@kernel
def _count_data_bytes(status: int) -> int:
    if status < events.SYSTEM:
        return 1 if events.PROGRAM_CHANGE <= status < events.PITCH_BEND else 2
    if status == events.SONG_POSITION:
        return 2
    return 1 if QUARTER_FRAME <= status <= SONG_SELECT else 0


@kernel
def _read_little_endian(place: int, size: int) -> int:
    """Byte by byte, since it may not be aligned."""
    value = 0
    for i in range(size):
        value |= int(at(BYTE, place, i).value) << 8 * i
    return value


@kernel
def _receive_bytes(port: Any, time: int, place: int, size: int) -> None:
    """Splits bytes into messages. Data with no status before it is SysEx, maybe from an earlier packet."""
    message = missing = 0
    for i in range(size):
        byte = _read_little_endian(place + i, 1)
        if byte >= FIRST_REAL_TIME:
            receive(port, time, byte << 16)
        elif byte >= FIRST_STATUS:
            message, missing = byte << 16, _count_data_bytes(byte)
        elif missing:
            missing -= 1
            message |= byte << 8 * (2 - _count_data_bytes(message >> 16) + missing)
            if not missing:
                receive(port, time, message)


@kernel
def receive_winmm(_handle: int, kind: int, place: int, packed: int, _milliseconds: int) -> int:
    """A `MidiInProc`, whose user data is a MIDI_PORT. The driver's own time is too coarse to use."""
    status = packed & 0xFF
    if kind & C_INT_BITS == MIM_DATA and status >= FIRST_STATUS:
        port, count = at(PORT, place), _count_data_bytes(status)
        first, second = packed >> 8 & 0x7F if count > 0 else 0, packed >> 16 & 0x7F if count > 1 else 0
        receive(port, read_clock(port.client), status << 16 | first << 8 | second)
    return 0


@kernel
def receive_core_midi(packets: int, place: int, _connection: int) -> int:
    """A `MIDIReadProc`, whose user data is a CORE_MIDI_PORT."""
    source = at(CORE_PORT, place)
    port, packet = at(PORT, source.port), packets + FIRST_PACKET
    now = read_clock(port.client)
    for _ in range(_read_little_endian(packets, 4)):
        time = _read_little_endian(packet, 8) >> at(CLOCK, port.client).shift
        # A time of 0 means now, and a program may send any. None may overtake an earlier message.
        if not now - MAX_PACKET_AGE_SECONDS * port.rate <= time <= now:
            time = now
        source.latest = max(source.latest, time)
        size = _read_little_endian(packet + PACKET_LENGTH, 2)
        _receive_bytes(port, source.latest, packet + PACKET_DATA, size)
        packet = (packet + PACKET_DATA + size + source.alignment - 1) & -source.alignment
    return 0


@kernel
def receive_alsa(place: int) -> int:
    """A thread's start routine, whose argument is an ALSA_MIDI_PORT."""
    source = at(ALSA_PORT, place)
    port, descriptor = at(PORT, source.port), at(POLL_DESCRIPTOR, source.descriptor)
    event, decoded = words(address(scratch64(1)), 1), address(scratch64(DECODED_WORDS))
    # Any other result of `poll` is an error that would repeat for ever.
    while not acquire(place + CLOSING) and descriptor.revents & ~POLLIN == 0:
        if call(source.event_input, source.sequencer, address(event)) & C_INT_SIGN:
            call(source.poll, source.descriptor, 1, POLL_MILLISECONDS)
        else:
            # The size is negative for an event that is not MIDI, and for SysEx that does not fit.
            size = call(source.decode, source.decoder, decoded, WORD * DECODED_WORDS, event[0])
            _receive_bytes(port, read_clock(port.client), decoded, size)
    return 0
