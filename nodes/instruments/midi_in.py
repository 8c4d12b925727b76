"""The patch's MIDI input.

Algorithm: A channel filter.

Source: The MIDI Manufacturers Association, General MIDI System Level 1, 1991, for the drum channel.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from engine import Node, NotesOut, Params, Ports, Setting, States, Toggle, kernel
from engine.api.events import DRUM_CHANNEL, MIDI_CHANNELS, NOTE_ON, decode, message, send
from engine.api.ports import HostNotesIn


@kernel
def is_wanted(p: Params, event: int) -> bool:
    """Whether an event passes the channel filter."""
    channel = decode(event)[1] + 1
    return channel == p.channel or (p.channel == 0 and (p.drums != 0 or channel != DRUM_CHANNEL))


def channels_heard(settings: Mapping[str, Any]) -> int:
    """A bit for each channel that a midi_in with these settings passes."""
    filter_ = SimpleNamespace(channel=settings.get("channel", 0), drums=settings.get("drums", False))
    return sum(is_wanted(filter_, message(NOTE_ON, each, 0, 0)) << each for each in range(MIDI_CHANNELS))


class MidiIn(Node):
    """The notes that the patch is given: by a MIDI keyboard, the computer's keys or a MIDI file.

    Channel 10 holds the drums of a General MIDI file, which are noise on a pitched instrument. It is left
    out unless you turn `drums` on or choose that channel.
    """

    synonyms = ("keyboard", "notes", "notein", "midi file", "controller")
    tail_seconds = 0.0

    host = HostNotesIn()
    out = NotesOut(help="Notes, pedals, bends and controllers")
    channel = Setting(
        0, range=(0, 16), whole=True, main=True, help="The one channel to receive, or 0 for all"
    )
    drums = Toggle(main=True, help="Receive channel 10 among the others")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.host)):
            if is_wanted(p, io.host[index]):
                send(io.out, 0, io.host[index])
