"""Takes live MIDI from a MIDI system's thread to the audio thread, with no Python on the way.

A port has two lock-free ring buffers. One takes notes and controllers to the audio thread, each with its
time on the port's clock. The other takes every message to Python, marked if the audio thread has it too.

An event is played at its time plus a delay, which must be constant for the timing to survive. Whatever
arrives after a callback has read the clock can sound no sooner than the end of that callback's frames. So the
least delay that makes no event late is the greatest `end of the frames - clock` of any callback. That maximum
is taken over the last two windows, which lets it follow a drifting clock and recover from an xrun.
"""

from typing import Any

import numpy as np

from engine.api import events
from engine.api.kernel import Span, kernel
from engine.runtime import fields
from engine.runtime.fields import Memory, offset_of
from engine.runtime.raw import acquire, address, at, call, release, words

RING = fields.declare(
    "MIDI_RING",
    "A lock-free ring buffer with one producer and one consumer.",
    entries=fields.address(Memory.WORDS, "RING_ENTRIES entries."),
    read=fields.count("Entries that have been taken. Written with release ordering."),
    written=fields.count("Entries that have been put in. Written with release ordering."),
)
PORT = fields.declare(
    "MIDI_PORT",
    "An open port. Python sets the fields up to `rate`.",
    to_audio=fields.address("MIDI_RING", "Messages, with their times where an event has its frame."),
    to_python=fields.address("MIDI_RING", "Messages, with PLAYED on those that are in `to_audio`."),
    reserved=fields.address(Memory.WORDS, "For each controller, a bit for each channel kept for Python."),
    client=fields.address(Memory.ANY, "The MIDI system's handle."),
    read_clock=fields.address(Memory.CODE, "From `client` to the time, in 32 bits that wrap."),
    rate=fields.real("The clock's counts in a second."),
    stopped=fields.count("Whether the system has died, so that `read_clock` must not be called."),
    window_left=fields.count("Frames until the next window begins."),
    delay=fields.real("From a time, in the device's frames, to the frame at which it is played."),
    window_delay=fields.real("The greatest that any callback in this window has needed."),
)
INPUTS = fields.declare(
    "MIDI_INPUTS",
    "The ports that a device plays.",
    ports=fields.address(Memory.WORDS, "MAX_PORTS addresses of a MIDI_PORT, or zeros."),
    in_use=fields.count("Whether a callback may be reading a port. Written with release ordering."),
)
JACK_PORT = fields.declare(
    "JACK_MIDI_PORT",
    "The user data of a JACK client's process callback.",
    port=fields.address("MIDI_PORT", "Where its messages go."),
    handle=fields.address(Memory.ANY, "Its `jack_port_t`."),
    event=fields.address(Memory.ANY, "Room for a JACK_EVENT."),
    get_buffer=fields.address(Memory.CODE, "`jack_port_get_buffer`."),
    get_event_count=fields.address(Memory.CODE, "`jack_midi_get_event_count`."),
    get_event=fields.address(Memory.CODE, "`jack_midi_event_get`."),
)
JACK_EVENT = np.dtype([("time", "u4"), ("size", "i8"), ("buffer", "i8")], align=True)
"""`jack_midi_event_t`."""
BYTE = np.dtype([("value", "u1")])

READ, WRITTEN, IN_USE = offset_of(RING, "read"), offset_of(RING, "written"), offset_of(INPUTS, "in_use")
MAX_PORTS, RING_ENTRIES, WORD = 32, 8192, 8
PLAYED = 1 << events.FRAME_SHIFT
C_INT_BITS = 0xFFFFFFFF
MAX_BLOCK_EVENTS = 256
WINDOW_SECONDS = 1.0
MAX_WAIT_SECONDS = 0.5
"""More than any device's buffer. A longer wait means that one of the clocks has jumped."""


@kernel
def _push(place: int, entry: int) -> bool:
    ring = at(RING, place)
    if ring.written - acquire(place + READ) >= RING_ENTRIES:
        return False
    words(ring.entries, RING_ENTRIES)[ring.written % RING_ENTRIES] = entry
    release(place + WRITTEN, ring.written + 1)
    return True


@kernel
def _is_for_instruments(port: Any, message: int) -> bool:
    kind, channel, first, _ = events.decode(message)
    if kind == events.CONTROL_CHANGE:
        return not words(port.reserved, events.MAX_VALUE + 1)[first] >> channel & 1
    return events.NOTE_OFF <= kind < events.SYSTEM and kind != events.PROGRAM_CHANGE


@kernel
def receive(port: Any, time: int, message: int) -> None:
    """Passes a message on. Only one thread may do so for a port."""
    timed = (time & C_INT_BITS) << events.FRAME_SHIFT | message
    is_played = _is_for_instruments(port, message) and _push(port.to_audio, timed)
    _push(port.to_python, message | PLAYED * is_played)


@kernel
def receive_jack(frames: int, place: int) -> int:
    """A `JackProcessCallback`, whose user data is a JACK_MIDI_PORT."""
    source = at(JACK_PORT, place)
    port, event = at(PORT, source.port), at(JACK_EVENT, source.event)
    buffer, began = call(source.get_buffer, source.handle, frames), call(port.read_clock, port.client)
    for index in range(call(source.get_event_count, buffer) & C_INT_BITS):
        if call(source.get_event, source.event, buffer, index) & C_INT_BITS == 0 and 0 < event.size <= 3:
            message = 0
            for i in range(event.size):
                message |= int(at(BYTE, event.buffer, i).value) << 8 * (2 - i)
            receive(port, began + event.time, message)
    return 0


@kernel
def _follow_clock(port: Any, end: int, frames: int, rate: float) -> None:
    needed = end - (call(port.read_clock, port.client) & C_INT_BITS) * (rate / port.rate)
    if abs(needed - port.delay) > MAX_WAIT_SECONDS * rate:
        port.delay = port.window_delay = needed
    if port.window_left <= 0:
        port.delay, port.window_delay, port.window_left = port.window_delay, needed, WINDOW_SECONDS * rate
    port.delay, port.window_delay = max(port.delay, needed), max(port.window_delay, needed)
    port.window_left -= frames


@kernel
def begin_reading(inputs: Any, first: int, frames: int, rate: float) -> None:
    """Starts a callback of `frames` frames, from the device's frame `first`."""
    release(address(inputs) + IN_USE, 1)
    for slot in range(MAX_PORTS):
        place = acquire(inputs.ports + WORD * slot)
        if place and not at(PORT, place).stopped:
            _follow_clock(at(PORT, place), first + frames, frames, rate)


@kernel
def end_reading(inputs: Any) -> None:
    """Ends a callback, after which Python may free a port that it has removed."""
    release(address(inputs) + IN_USE, 0)


@kernel
def _insert(timed: Span, frame: int, message: int) -> None:
    """In order of time, since several ports share the list."""
    index = events.FIRST_EVENT + timed[events.COUNT]
    events.send(timed, frame, message)
    event = timed[index]
    while index > events.FIRST_EVENT and timed[index - 1] > event | events.MESSAGE_MASK:
        timed[index] = timed[index - 1]
        index -= 1
    timed[index] = event


@kernel
def _take_due(port: Any, timed: Span, first: int, frames: int, rate: float) -> None:
    ring, longest = at(RING, port.to_audio), MAX_WAIT_SECONDS * rate
    read, written = ring.read, acquire(port.to_audio + WRITTEN)
    while read < written and timed[events.COUNT] < MAX_BLOCK_EVENTS:
        entry = words(ring.entries, RING_ENTRIES)[read % RING_ENTRIES]
        wait = (entry >> events.FRAME_SHIFT) * (rate / port.rate) + port.delay - first
        # The clock may have wrapped since this callback read it.
        if frames <= wait <= longest or wait + C_INT_BITS * (rate / port.rate) <= longest:
            break
        # Notes that were played while there was no device must not all sound once there is one.
        if wait > -longest or events.decode(entry)[0] != events.NOTE_ON:
            _insert(timed, int(wait) if 0 < wait < frames else 0, entry)
        read += 1
    release(port.to_audio + READ, read)


@kernel
def take_due(inputs: Any, timed: Span, first: int, frames: int, rate: float) -> None:
    """Puts the events of a block, which begins at the device's frame `first`, on a notes output."""
    for slot in range(MAX_PORTS):
        place = acquire(inputs.ports + WORD * slot)
        if place:
            _take_due(at(PORT, place), timed, first, frames, rate)
