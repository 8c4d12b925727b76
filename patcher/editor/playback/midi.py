"""The MIDI ports that the editor listens to. What they play reaches the sound without the window."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.api.events import NOTE_OFF, NOTE_ON, unpack
from patcher.editor.model.messages import Messages
from patcher.editor.model.settings import Settings
from patcher.editor.model.signals import Signal
from patcher.live.player import Player
from patcher.midi.controller import Learned, MidiController, Recalled


@dataclass(eq=False)
class MidiInput:
    settings: Settings
    messages: Messages
    player: Player

    def __post_init__(self) -> None:
        player = self.player
        self.controller = MidiController(player.store, player.send_midi, player.press, player.midi_inputs)
        self.controller.watch = self._follow_keys
        self.notes: frozenset[int] = frozenset()
        """Those that are down on any port."""
        self.recalled: Signal[[Recalled]] = Signal()
        self._had_a_port = False
        self.listen_to(self.settings.midi_port)
        self.messages.watch(lambda: self.problem)

    def close(self) -> None:
        self.controller.close()

    def listen_to(self, port: str | None) -> None:
        """None is every port, and "" none."""
        self.settings.midi_port = port
        self.controller.listen("" if port is None else port or None)

    @property
    def ports(self) -> list[str]:
        return [port.name for port in self.controller.listener.ports] if self.controller.listener else []

    @property
    def problem(self) -> str:
        """Having no MIDI at all is a problem only to someone who has asked for it."""
        is_wanted = self.settings.midi_port or self.controller.learning or self._had_a_port
        return self.controller.problem if is_wanted else self.controller.failure

    @property
    def summary(self) -> str:
        listener = self.controller.listener
        names = ", ".join(port.name for port in listener.connected) if listener else ""
        return self.controller.problem or (
            f"Listening to {names}." if names else "No MIDI port is connected."
        )

    def tick(self) -> None:
        self._had_a_port = self._had_a_port or bool(self.ports)
        for event in self.controller.take_events():
            if isinstance(event, Learned):
                self.messages.say(f"MIDI CC {event.binding.cc} now turns {event.address}.")
            else:
                self.recalled.emit(event)

    def _follow_keys(self, message: Sequence[int]) -> None:
        kind, _, note, _ = unpack(message)
        if kind in (NOTE_ON, NOTE_OFF):
            self.notes = self.notes | {note} if kind == NOTE_ON else self.notes - {note}
