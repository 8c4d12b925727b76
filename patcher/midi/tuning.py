"""A file's tuning SysEx: the MIDI Tuning Standard, General MIDI 2's master tuning and Roland GS scale tuning.

A cable carries only three-byte messages. So the tunings are followed here, and each note that they move is
preceded by two messages that say how far.
"""

import re
from array import array
from collections import defaultdict, deque

import numpy as np
from numpy.typing import NDArray

from engine.api import events
from engine.api.events import CENTRE, FINE_CENTRE, FINE_STEPS, MIDI_CHANNELS, decode, message

UNCHANGED = b"\x7f\x7f\x7f"
SEMITONES, KEYS, CENTS = 12, 128, 100
GS_PARTS = 9, *range(9), *range(10, MIDI_CHANNELS)
"""The channel of each of a Roland module's parts: the drums come first."""

_MESSAGES = {
    "single notes": rb"(?:\x7f.\x08\x02|[\x7e\x7f].\x08\x07.)(.).((?:.{4})+)",
    "bulk dump": rb"\x7e.\x08(?:\x01|\x04.)(.).{16}(.{384})",
    "scale": rb"[\x7e\x7f].\x08\x08(...)(.{12})",
    "fine scale": rb"[\x7e\x7f].\x08\x09(...)(.{24})",
    "GS scale": rb"\x41.\x42\x12\x40([\x10-\x1f])\x40(.{12})",
    "master fine": rb"\x7f.\x04\x03(.)(.)",
    "master coarse": rb"\x7f.\x04\x04(.)(.)",
}
_RESET = rb"\x7e.\x09[\x01\x03]|\x41.\x42\x12\x40\x00\x7f"


class _Tunings:
    """Each is in semitones from equal temperament."""

    def __init__(self) -> None:
        self.programs: dict[int, list[float]] = defaultdict(lambda: [0.0] * KEYS)
        self.selected = [0] * MIDI_CHANNELS
        self.controllers: list[dict[int, int]] = [{} for _ in range(MIDI_CHANNELS)]
        self.reset()

    def reset(self) -> None:
        self.scales = [[0.0] * SEMITONES] * MIDI_CHANNELS
        self.master_fine = self.master_coarse = 0.0

    def detune(self, channel: int, key: int) -> float:
        master = self.master_fine + self.master_coarse
        return master + self.scales[channel][key % SEMITONES] + self.programs[self.selected[channel]][key]

    def follow_controller(self, channel: int, controller: int, value: int) -> None:
        latest = self.controllers[channel]
        latest[controller] = value
        rpn = latest.get(events.RPN_COARSE), latest.get(events.RPN_FINE)
        if controller in (events.NRPN_COARSE, events.NRPN_FINE):
            latest.clear()
        elif controller == events.DATA_ENTRY and rpn == (0, events.TUNING_PROGRAM):
            self.selected[channel] = value

    def follow_sysex(self, data: bytes) -> None:
        if re.match(_RESET, data, re.DOTALL):
            self.reset()
        for name, pattern in _MESSAGES.items():
            if found := re.match(pattern, data, re.DOTALL):
                self._apply(name, *(bytes(byte & 0x7F for byte in group) for group in found.groups()))

    def _apply(self, name: str, target: bytes, data: bytes) -> None:
        if name == "single notes":
            for at in range(0, len(data), 4):
                self._set_key(target[0], data[at], data[at + 1 : at + 4])
        elif name == "bulk dump":
            for key in range(KEYS):
                self._set_key(target[0], key, data[3 * key : 3 * key + 3])
        elif name == "master fine":
            self.master_fine = _join(data + target) / FINE_CENTRE - 1
        elif name == "master coarse":
            self.master_coarse = data[0] - CENTRE
        else:
            scale = [(value - CENTRE) / CENTS for value in data]
            if name == "fine scale":
                scale = [_join(data[at : at + 2]) / FINE_CENTRE - 1 for at in range(0, len(data), 2)]
            mask = 1 << GS_PARTS[target[0] & 0x0F] if name == "GS scale" else _join(target)
            self.scales = [scale if mask >> channel & 1 else old for channel, old in enumerate(self.scales)]

    def _set_key(self, program: int, key: int, pitch: bytes) -> None:
        if pitch != UNCHANGED:
            self.programs[program][key] = _join(pitch) / FINE_STEPS - key


def apply_tunings(
    ticks: NDArray[np.int64], messages: NDArray[np.int32], sysex: list[tuple[int, bytes]]
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The messages with the notes' tunings put in. A SysEx applies to the notes from its tick on."""
    if not any(re.match(pattern, data, re.DOTALL) for _, data in sysex for pattern in _MESSAGES.values()):
        return ticks, messages
    tunings, waiting, places, added = _Tunings(), deque(sysex), array("q"), array("i")
    for index, (tick, event) in enumerate(zip(ticks.data, messages.data, strict=True)):
        while waiting and waiting[0][0] <= tick:
            tunings.follow_sysex(waiting.popleft()[1])
        kind, channel, first, second = decode(event)
        if kind == events.CONTROL_CHANGE:
            tunings.follow_controller(channel, first, second)
        elif kind == events.NOTE_ON and (steps := round(tunings.detune(channel, first) * FINE_STEPS)):
            semitones, fraction = divmod(steps, FINE_STEPS)
            for part, value in (
                (events.NOTE_SEMITONES, semitones + FINE_CENTRE),
                (events.NOTE_FRACTION, fraction),
            ):
                places.append(index)
                added.append(message(part, channel, value, value >> 7))
    return np.insert(ticks, places, ticks[places]), np.insert(messages, places, added)


def _join(data: bytes) -> int:
    """Seven bits from each byte, the highest first."""
    return sum(byte << 7 * place for place, byte in enumerate(reversed(data)))
