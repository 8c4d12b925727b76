"""Follows a source of MIDI, so that nothing is left sounding when it ends or is unplugged."""

from collections.abc import Sequence

from engine.api.events import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, SOSTENUTO_PEDAL, SUSTAIN_PEDAL, unpack

Message = tuple[int, ...]
"""A channel message's two or three bytes."""


class HeldNotes:
    """The keys and pedals that are down."""

    def __init__(self) -> None:
        self.keys: set[tuple[int, int]] = set()
        self._pedals: set[tuple[int, int]] = set()

    def follow(self, message: Sequence[int]) -> None:
        """Takes note of one message."""
        kind, channel, first, second = unpack(message)
        if kind == NOTE_ON:
            self.keys.add((channel, first))
        elif kind == NOTE_OFF:
            self.keys.discard((channel, first))
        elif kind == CONTROL_CHANGE and first in (SUSTAIN_PEDAL, SOSTENUTO_PEDAL):
            (self._pedals.add if second else self._pedals.discard)((channel, first))

    def releases(self) -> list[Message]:
        """The messages that lift them all."""
        pedals = [(CONTROL_CHANGE | channel, pedal, 0) for channel, pedal in sorted(self._pedals)]
        return [*pedals, *((NOTE_OFF | channel, note, 0) for channel, note in sorted(self.keys))]
