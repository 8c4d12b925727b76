"""Live MIDI for a player: notes, bound knobs, presets and MIDI learn, none of it waiting for a window."""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from engine.api.events import ALL_SOUND_OFF, CONTROL_CHANGE
from engine.devices.midi import MidiListener
from engine.errors import PatchError
from engine.stream.held_notes import parts_of
from nodes.dsp.control.keyboard import DATA_ENTRY, DATA_ENTRY_FINE, NRPN_FINE, RPN_COARSE
from patcher.midi.bindings import preset_for, turned_by, value_for
from patcher.model.parts import MidiBinding
from patcher.patch import Patch

BANK_SELECT, BANK_SELECT_FINE = 0, 32
NOT_LEARNED = {BANK_SELECT, BANK_SELECT_FINE, DATA_ENTRY, DATA_ENTRY_FINE, *range(NRPN_FINE, RPN_COARSE + 1)}
"""Controllers that come as parts of other commands, not from a knob."""


class Turned(NamedTuple):
    """A controller has changed a setting."""

    address: str
    value: Any


class Recalled(NamedTuple):
    """A program change has applied a preset."""

    preset: str


class Learned(NamedTuple):
    """A controller has been bound to a setting."""

    address: str
    binding: MidiBinding


Change = Turned | Recalled | Learned


class Played(Protocol):
    """What a controller needs of a `Player`."""

    @property
    def patch(self) -> Patch: ...
    def set(self, address: str, value: Any) -> None: ...
    def send_midi(self, message: Sequence[int]) -> None: ...


class MidiController:
    """Acts on a player at once, and keeps what it changed for whoever holds the patch being edited."""

    def __init__(self, player: Played) -> None:
        self.listener: MidiListener | None = None
        self.learning: str | None = None
        """The address that the next controller to move will be bound to."""
        self.received = 0
        """Counts messages, for an activity light."""
        self._player, self._fault = player, ""
        self._changes: dict[tuple[type, str], Change] = {}
        self._lock = threading.Lock()

    def listen(self, name: str | None = "") -> None:
        """Hears the ports with `name` in theirs, now or when they appear: all for "", and none for None."""
        if name is None:
            self.close()
        elif self.listener:
            self.listener.name = name
        else:
            self.listener = MidiListener(self.receive, name)

    def close(self) -> None:
        """Stops listening."""
        listener, self.listener = self.listener, None
        if listener:
            listener.close()

    @property
    def problem(self) -> str:
        """A sentence for the user, or empty."""
        return self._fault or (self.listener.problem if self.listener else "")

    def learn(self, address: str | None) -> None:
        """Binds the next controller that moves to a setting. None cancels."""
        if address is not None:
            value_for(self._player.patch, address, 0)
        self.learning = address

    def take_changes(self) -> list[Change]:
        """What has changed since the last call, in order. Apply it to your patch before the next `update`."""
        with self._lock:
            changes, self._changes = self._changes, {}
        return list(changes.values())

    def receive(self, message: Sequence[int]) -> None:
        """Takes one message, from any thread. A bound controller goes to its knobs, and no further."""
        self.received += 1
        try:
            self._learn_from(message)
            turned, preset = turned_by(self._player.patch, message), preset_for(self._player.patch, message)
            for address, value in turned.items():
                self._player.set(address, value)
                self._report(Turned(address, value))
            if preset is not None:
                self._recall(preset)
            elif not turned:
                self._player.send_midi(message)
        except PatchError as error:
            self._fault = f"MIDI could not change the patch: {error}"

    def _learn_from(self, message: Sequence[int]) -> None:
        address, (kind, channel, controller, _) = self.learning, parts_of(message)
        if (
            address
            and kind == CONTROL_CHANGE
            and controller < ALL_SOUND_OFF
            and controller not in NOT_LEARNED
        ):
            patch, self.learning = self._player.patch, None
            patch.midi = {**patch.midi, address: MidiBinding(controller, channel + 1)}
            self._report(Learned(address, patch.midi[address]))

    def _recall(self, preset: str) -> None:
        """Setting by setting: a whole new patch could undo an edit that is being made meanwhile."""
        for address, value in self._player.patch.presets[preset].items():
            if self._player.patch.get(address) != value:
                self._player.set(address, value)
        self._report(Recalled(preset))

    def _report(self, change: Change) -> None:
        """Only the latest of each is kept, so that nothing piles up when nobody asks."""
        with self._lock:
            key, self._fault = (type(change), change[0]), ""
            self._changes.pop(key, None)
            self._changes[key] = change
