"""Notes from the keys and the pointer, MIDI ports, and MIDI learn."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.stream.held_notes import parts_of
from patcher.editor.model import lookup
from patcher.editor.overlays.menu import Item
from patcher.editor.ui.geometry import clamp
from patcher.live.player import Player
from patcher.midi.controller import Change, Learned, MidiController, Recalled, Turned
from patcher.patch import Patch

if TYPE_CHECKING:
    from patcher.editor.app import Editor

LETTERS = "AWSEDFTGYHUJKOLP"
"""Two rows of the computer's keyboard, which lie as a piano's keys do."""
OCTAVE, VELOCITY = 12, 100
FIRST_C, LOWEST_C, HIGHEST_C = 48, 12, 96


class _Heard:
    """Stands between the controller and the player, to see which notes the ports are playing."""

    def __init__(self, player: Player) -> None:
        self._player, self.set = player, player.set
        self.notes: frozenset[int] = frozenset()

    @property
    def patch(self) -> Patch:
        return self._player.patch

    def send_midi(self, message: Sequence[int]) -> None:
        kind, _, note, _ = parts_of(message)
        if kind in (NOTE_ON, NOTE_OFF):
            self.notes = self.notes | {note} if kind == NOTE_ON else self.notes - {note}
        self._player.send_midi(message)


class Midi:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self._heard = _Heard(editor.player)
        self.controller = MidiController(self._heard)
        self._had_a_port = False
        self.lowest = FIRST_C
        self.held: dict[Hashable, int] = {}
        """The note that each key, or the pointer, holds down."""
        self.is_applying = False
        """True while the document is catching up with what a controller has done to the sound."""
        self._shows_keys: bool | None = None
        self.listen_to(editor.settings.midi_port)

    def close(self) -> None:
        self.controller.close()

    # Ports

    def listen_to(self, port: str | None) -> None:
        """None is every port, and "" none."""
        self._editor.settings.midi_port = port
        self.controller.listen("" if port is None else port or None)

    @property
    def ports(self) -> list[str]:
        return [port.name for port in self.controller.listener.ports] if self.controller.listener else []

    @property
    def problem(self) -> str:
        """Having no MIDI at all is a problem only to someone who has asked for it."""
        is_wanted = self._editor.settings.midi_port or self.learning or self._had_a_port
        return self.controller.problem if is_wanted else ""

    @property
    def summary(self) -> str:
        listener = self.controller.listener
        names = ", ".join(port.name for port in listener.connected) if listener else ""
        return self.controller.problem or (
            f"Listening to {names}." if names else "No MIDI port is connected."
        )

    # The keyboard

    @property
    def shows_keys(self) -> bool:
        """By itself it appears for any patch that takes notes."""
        return self._editor.sound.takes_notes if self._shows_keys is None else self._shows_keys

    def toggle_keys(self) -> None:
        wanted = not self.shows_keys
        self._shows_keys = None if wanted == self._editor.sound.takes_notes else wanted

    def press(self, key: str) -> bool:
        """Plays the note of a letter, or shifts the octave. False if the key is not the keyboard's."""
        if not self.shows_keys or len(key) != 1 or key not in f"{LETTERS}ZX":
            return False
        if key in LETTERS:
            self.hold(key, self.lowest + LETTERS.index(key), VELOCITY)
        else:
            self.shift(1 if key == "X" else -1)
        return True

    @property
    def sounding(self) -> frozenset[int]:
        """The notes that are down, on any keyboard."""
        return self._heard.notes.union(self.held.values())

    def shift(self, octaves: int) -> None:
        self.lowest = int(clamp(self.lowest + OCTAVE * octaves, LOWEST_C, HIGHEST_C))

    def hold(self, finger: Hashable, note: int, velocity: int) -> None:
        if self.held.get(finger) != note:
            self.lift(finger)
            self._silence_the_demo()
            self._editor.player.play()
            self.held[finger] = note
            self._editor.player.send_midi((NOTE_ON, note, velocity))

    def lift(self, finger: Hashable) -> None:
        note = self.held.pop(finger, None)
        if note is not None and note not in self.held.values():
            self._editor.player.send_midi((NOTE_OFF, note, 0))

    def panic(self) -> None:
        self.held.clear()
        self._heard.notes = frozenset()
        self._editor.player.panic()

    def _silence_the_demo(self) -> None:
        if self._editor.sound.plays_the_demo_tune:
            self._editor.sound.play_notes(None)

    # Controllers

    @property
    def learning(self) -> str | None:
        return self.controller.learning

    def cancel(self) -> None:
        self.controller.learn(None)

    def _bound_as(self, address: str) -> list[str]:
        """The names under which the patch binds a knob; a macro may go by its bare one."""
        document = self._editor.document
        names = () if document.inside else document.root.midi
        return [name for name in names if lookup.full_address(document.root, name) == address]

    def binding_of(self, address: str) -> str:
        return ", ".join(
            f"MIDI CC {self._editor.document.root.midi[name].cc}" for name in self._bound_as(address)
        )

    def knob_items(self, address: str, label: str = "MIDI learn") -> list[Item]:
        if self._editor.document.inside:
            return [Item("For MIDI, assign it to a macro and learn that outside")]
        name = (self._bound_as(address) or [address])[0]
        items = [Item(label, self.controller.learn, (name,))]
        if binding := self.binding_of(address):
            items.append(Item(f"Forget {binding}", self._forget, (address,)))
        return items

    def _forget(self, address: str) -> None:
        with self._editor.document.edit("Forget a controller") as patch:
            for name in self._bound_as(address):
                del patch.midi[name]

    def tick(self) -> None:
        """Writes what controllers have done into the document."""
        self._had_a_port = self._had_a_port or bool(self.ports)
        if self._heard.notes:
            self._silence_the_demo()
        self.is_applying = True
        try:
            for change in self.controller.take_changes():
                self._apply(change)
        finally:
            self.is_applying = False

    def _apply(self, change: Change) -> None:
        editor = self._editor
        match change:
            case Turned(address, value):
                with editor.document.edit("Turn a controller", editor.burst("MIDI"), whole=True) as patch:
                    patch.set(address, value)
            case Recalled(preset):
                editor.presets.recall(preset)
            case Learned(address, binding):
                with editor.document.edit("MIDI learn", whole=True) as patch:
                    patch.midi[address] = binding
                editor.say(f"MIDI CC {binding.cc} now turns {address}.")
