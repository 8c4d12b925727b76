"""Follows a source of MIDI, so that nothing is left sounding when it ends or is unplugged."""

from collections.abc import Sequence

from engine.api.events import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, SUSTAIN_PEDAL

Message = tuple[int, ...]
"""A channel message's two or three bytes."""


def parts_of(message: Sequence[int]) -> tuple[int, int, int, int]:
    """A message's kind, channel from 0, and two data bytes. A note-on of velocity 0 is a note-off."""
    status, first, second = (*message, 0, 0)[:3]
    kind = status & 0xF0
    return NOTE_OFF if kind == NOTE_ON and second == 0 else kind, status & 0x0F, first, second


class HeldNotes:
    """The keys and pedals that are down."""

    def __init__(self) -> None:
        self.keys: set[tuple[int, int]] = set()
        self._pedals: set[int] = set()

    def follow(self, message: Sequence[int]) -> None:
        """Takes note of one message."""
        kind, channel, first, second = parts_of(message)
        if kind == NOTE_ON:
            self.keys.add((channel, first))
        elif kind == NOTE_OFF:
            self.keys.discard((channel, first))
        elif kind == CONTROL_CHANGE and first == SUSTAIN_PEDAL:
            (self._pedals.add if second else self._pedals.discard)(channel)

    def releases(self) -> list[Message]:
        """The messages that lift them all."""
        pedals = [(CONTROL_CHANGE | channel, SUSTAIN_PEDAL, 0) for channel in sorted(self._pedals)]
        return [*pedals, *((NOTE_OFF | channel, note, 0) for channel, note in sorted(self.keys))]
