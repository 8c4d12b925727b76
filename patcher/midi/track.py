"""Decodes the events of a Standard MIDI File's track.

mido is not used for this. It keeps an object for each event, which is 600 MB for half a million notes, drops
the delta time of a meta event that it does not know, and loses running status after a SysEx.
"""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from engine.api.events import CHANNEL_PRESSURE, MAX_VALUE, PROGRAM_CHANGE, SYSTEM, pack_message
from engine.errors import PatchError

SYSEX, ESCAPE, META = 0xF0, 0xF7, 0xFF
END_OF_TRACK, SET_TEMPO = 0x2F, 0x51
SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
"""System common messages have no place in a file, but recorders leave them there."""
PADDING = b"\x00\x1a\xff"
MAX_QUANTITY_BYTES = 4


@dataclass
class Track:
    """What affects the sound, with times in ticks from the track's start."""

    ticks: "array[int]" = field(default_factory=lambda: array("q"))
    messages: "array[int]" = field(default_factory=lambda: array("i"))
    """Channel messages, as `events.message` packs them."""
    tempos: list[tuple[int, int]] = field(default_factory=list)
    """In microseconds a beat."""
    sysex: list[tuple[int, bytes]] = field(default_factory=list)
    """Without the F0."""
    end: int = 0


def decode_track(body: bytes) -> Track:
    """The events of an MTrk chunk."""
    try:
        return _decode(body)
    except IndexError:
        raise PatchError("is damaged (a track ends in the middle of an event). Export it again.") from None


def convert_track(messages: Iterable[Any]) -> Track:
    """The events of a `mido.MidiTrack`."""
    track = Track()
    for message in messages:
        track.end += round(message.time)
        if message.type == "set_tempo":
            track.tempos.append((track.end, message.tempo))
        elif message.type == "sysex":
            track.sysex.append((track.end, bytes(message.data)))
        elif not message.is_meta and hasattr(message, "channel"):
            track.ticks.append(track.end)
            track.messages.append(pack_message(message.bytes()))
    return track


def _decode(body: bytes) -> Track:
    track, position, tick, running = Track(), 0, 0, 0
    unpadded = len(body.rstrip(PADDING))
    while position < len(body):
        delta, position = _read_quantity(body, position)
        tick += delta
        status = body[position]
        if status >= SYSTEM:
            # By the standard these cancel running status, but files rely on it, and players allow that.
            kind, data, position = _read_system_event(body, position)
            if status == SYSEX:
                track.sysex.append((tick, data))
            elif kind == SET_TEMPO and len(data) >= 3:
                track.tempos.append((tick, int.from_bytes(data[:3])))
            elif kind == END_OF_TRACK and position >= unpadded:
                break
            continue
        if status > MAX_VALUE:
            running, position = status, position + 1
        elif not running:
            raise PatchError("is damaged (an event has no status byte). Export it again.")
        has_second = running & 0xF0 not in (PROGRAM_CHANGE, CHANNEL_PRESSURE)
        first, second = body[position], body[position + 1] if has_second else 0
        position += 1 + has_second
        track.ticks.append(tick)
        track.messages.append(running << 16 | min(first, MAX_VALUE) << 8 | min(second, MAX_VALUE))
    track.end = tick
    return track


def _read_system_event(body: bytes, position: int) -> tuple[int | None, bytes, int]:
    """A meta event's type or None, the data, and the position after it."""
    status, kind, position = body[position], None, position + 1
    if status == META:
        kind, position = body[position], position + 1
    length = SYSTEM_DATA_BYTES.get(status, 0)
    if status in (SYSEX, ESCAPE, META):
        length, position = _read_quantity(body, position)
    if position + length > len(body):
        raise IndexError
    return kind, body[position : position + length], position + length


def _read_quantity(body: bytes, position: int) -> tuple[int, int]:
    """A variable-length quantity, and the position after it."""
    value, limit = 0, position + MAX_QUANTITY_BYTES
    while (byte := body[position]) > MAX_VALUE:
        value, position = (value | byte & MAX_VALUE) << 7, position + 1
        if position == limit:
            raise PatchError("is damaged (a time or a length is too long). Export it again.")
    return value | byte, position + 1
