"""Recalling, saving and morphing the presets of the whole patch, whichever part of it is open."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model import presets
from patcher.editor.model.document import Document
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect


@dataclass(eq=False)
class Presets:
    overlays: OverlayStack
    commands: Commands
    document: Document

    def __post_init__(self) -> None:
        self.status = presets.PresetStatus()
        self.pair: tuple[str, ...] = ()
        """The two that the morph slider lies between."""
        self.amount = 0.0
        self.follow()
        self.document.changed.connect(self.follow)
        self.document.loaded.connect(self._start_afresh)
        self.commands.add("Sound", save_preset=UserCommand("Save a preset…", "Ctrl+P", self.ask_to_save))
        for key in "123456789":
            self.commands.add("", **{key: UserCommand(key, key, partial(self.recall_number, int(key)))})

    @property
    def current(self) -> str | None:
        return self.status.current

    def _start_afresh(self) -> None:
        self.status = presets.PresetStatus()
        self.follow()

    def follow(self) -> None:
        """Takes up an edited patch."""
        root = self.document.root
        self.status.follow(root)
        if not (self.pair and set(self.pair) <= root.presets.keys()):
            self.pair, self.amount = tuple(root.presets)[:2] if len(root.presets) > 1 else (), 0

    def recall(self, name: str) -> None:
        self.document.recall(name)
        self.note_recall(name)

    def note_recall(self, name: str) -> None:
        """A preset has been recalled, here or by MIDI."""
        self.status.settle(self.document.root, name)
        if self.pair and name in self.document.root.presets:
            self.pair = self.pair if name in self.pair else (name, self.pair[1])
            self.amount = self.pair.index(name)

    def recall_number(self, number: int) -> None:
        for name in list(self.document.root.presets)[number - 1 : number]:
            self.recall(name)

    def morph(self, amount: float, gesture: object) -> None:
        with self.document.edit("Morph", gesture, whole=True) as patch:
            presets.morph(patch, self.pair[0], self.pair[1], amount)
        self.amount = amount

    def ask_to_save(self) -> None:
        Prompt(self.overlays, "Name the preset", "", self.store, hint="A name in use replaces it").open()

    def store(self, name: str) -> None:
        document = self.document
        with document.edit("Save a preset", whole=True) as patch:
            patch.store_preset(name)
        self.status.settle(document.root, name.strip())

    def _rename(self, name: str, new_name: str) -> None:
        with self.document.edit("Rename a preset", whole=True) as patch:
            presets.rename(patch, name, new_name)

    def _remove(self, name: str) -> None:
        with self.document.edit("Delete a preset", whole=True) as patch:
            presets.remove(patch, name)

    def _list(self, action: Callable[[str], Any], marked: str | None) -> list[MenuItem | None]:
        return [
            MenuItem(name, action, (name,), checked=name == marked) for name in self.document.root.presets
        ]

    def choose(self, under: Rect) -> None:
        items = self._list(self.recall, self.current)
        items += [*([None] if items else []), self.commands["save_preset"].item()]
        Menu(self.overlays, items, under.corner, under.width).open()

    def choose_end(self, end: int, under: Rect) -> None:
        def take(name: str) -> None:
            self.pair = (self.pair[0], name) if end else (name, self.pair[1])

        Menu(self.overlays, self._list(take, self.pair[end]), under.corner).open()

    def menu_of(self, name: str) -> None:
        rename = Prompt(self.overlays, "Rename the preset", name, lambda typed: self._rename(name, typed))
        items = [
            MenuItem("Replace with the sound as it is", self.store, (name,)),
            MenuItem("Rename…", rename.open),
            MenuItem("Delete", self._remove, (name,)),
        ]
        Menu(self.overlays, items).open()
