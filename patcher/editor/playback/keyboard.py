"""Notes played with the computer's keys and with the pointer."""

from collections.abc import Hashable
from dataclasses import dataclass

from engine.api.events import NOTE_OFF, NOTE_ON
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.playback.midi import MidiInput
from patcher.editor.playback.playback import Playback
from patcher.editor.ui.geometry import clamp
from patcher.live.player import Player

NOTE_KEYS = "AWSEDFTGYHUJKOLP"
"""Two rows of the computer's keyboard, which lie as a piano's keys do."""
OCTAVE, VELOCITY = 12, 100
FIRST_C, LOWEST_C, HIGHEST_C = 48, 12, 96


@dataclass(eq=False)
class VirtualKeyboard:
    commands: Commands
    player: Player
    playback: Playback
    midi: MidiInput

    def __post_init__(self) -> None:
        self.lowest = FIRST_C
        self.held: dict[Hashable, int] = {}
        """The note that each key, or the pointer, holds down."""
        self._is_shown: bool | None = None
        self.commands.add("Sound", panic=UserCommand("Panic: end every note", "Ctrl+.", self.panic))
        self.commands.add(
            "View", keyboard=UserCommand("Keyboard", "Ctrl+K", self.toggle, lambda: self.is_shown, "view")
        )

    @property
    def is_shown(self) -> bool:
        """By itself it appears for any patch that takes notes."""
        return self.playback.takes_notes if self._is_shown is None else self._is_shown

    def toggle(self) -> None:
        wanted = not self.is_shown
        self._is_shown = None if wanted == self.playback.takes_notes else wanted

    def tick(self) -> None:
        if self.midi.notes:
            self.playback.stop_demo_tune()

    def press(self, key: str) -> bool:
        """Plays the note of a letter, or shifts the octave. False if the key is not the keyboard's."""
        if not self.is_shown or len(key) != 1 or key not in f"{NOTE_KEYS}ZX":
            return False
        if key in NOTE_KEYS:
            self.hold(key, self.lowest + NOTE_KEYS.index(key), VELOCITY)
        else:
            self.shift(1 if key == "X" else -1)
        return True

    @property
    def sounding(self) -> frozenset[int]:
        """The notes that are down, on any keyboard."""
        return self.midi.notes.union(self.held.values())

    def shift(self, octaves: int) -> None:
        self.lowest = int(clamp(self.lowest + OCTAVE * octaves, LOWEST_C, HIGHEST_C))

    def hold(self, finger: Hashable, note: int, velocity: int) -> None:
        if self.held.get(finger) != note:
            self.lift(finger)
            self.playback.stop_demo_tune()
            self.player.play()
            self.held[finger] = note
            self.player.send_midi((NOTE_ON, note, velocity))

    def lift(self, finger: Hashable) -> None:
        note = self.held.pop(finger, None)
        if note is not None and note not in self.held.values():
            self.player.send_midi((NOTE_OFF, note, 0))

    def panic(self) -> None:
        self.held.clear()
        self.midi.notes = frozenset()
        self.player.panic()
