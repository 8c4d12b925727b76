"""Binding MIDI controllers to knobs, from each knob's menu."""

from collections.abc import Iterator
from dataclasses import dataclass

from patcher.editor.commands import Commands
from patcher.editor.controls import Control, Controls
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice
from patcher.editor.ui import theme
from patcher.editor.ui.events import MenuItem
from patcher.midi.controller import MidiController


@dataclass(eq=False)
class MidiLearn:
    messages: Messages
    commands: Commands
    document: Document
    controller: MidiController
    controls: Controls

    def __post_init__(self) -> None:
        self.controls.add_menu_section(self._list_for_control)
        self.messages.add_standing(self._list_notices)
        self.commands.add_escape(lambda: self.learning, self.cancel)
        self.document.loaded.connect(self.cancel)

    @property
    def learning(self) -> str | None:
        return self.controller.learning

    def cancel(self) -> None:
        self.controller.learn(None)

    def binding_of(self, address: str) -> str:
        return ", ".join(f"MIDI CC {self.document.root.midi[name].cc}" for name in self._find_names(address))

    def list_items(self, address: str, label: str = "MIDI learn") -> list[MenuItem]:
        if self.document.inside:
            return [MenuItem("For MIDI, assign it to a macro and learn that outside")]
        name = (self._find_names(address) or [address])[0]
        items = [MenuItem(label, self.controller.learn, (name,))]
        if binding := self.binding_of(address):
            items.append(MenuItem(f"Forget {binding}", self._forget, (address,)))
        return items

    def _list_for_control(self, control: Control) -> list[MenuItem]:
        return self.list_items(control.address) if control.option.takes_midi else []

    def _find_names(self, address: str) -> list[str]:
        """The names under which the patch binds a knob; a macro may go by its bare one."""
        root = self.document.root
        names = () if self.document.inside else root.midi
        return [name for name in names if lookup.full_address(root, name) == address]

    def _forget(self, address: str) -> None:
        with self.document.edit("Forget a controller", silent=True) as patch:
            for name in self._find_names(address):
                del patch.midi[name]

    def _list_notices(self) -> Iterator[Notice]:
        if self.learning:
            text = f"Move a MIDI controller to bind it to {self.learning}."
            yield Notice(text, theme.ACCENT, "Cancel", self.cancel)
