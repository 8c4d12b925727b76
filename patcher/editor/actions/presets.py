"""Recalling, saving and morphing the presets of the whole patch, whichever part of it is open."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from patcher.editor.model import presets
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.ui.geometry import Rect

if TYPE_CHECKING:
    from patcher.editor.app import Editor


class Presets:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self.current: str | None = None
        self.pair: tuple[str, ...] = ()
        """The two that the morph slider lies between."""
        self.amount = 0.0
        self.follow()

    def follow(self) -> None:
        """Takes up an edited patch."""
        root = self._editor.document.root
        self.current = presets.current(root)
        if not (self.pair and set(self.pair) <= root.presets.keys()):
            self.pair, self.amount = tuple(root.presets)[:2] if len(root.presets) > 1 else (), 0

    def recall(self, name: str) -> None:
        document = self._editor.document
        is_browsing = document.shipped and not document.unsaved
        with document.edit(f"Recall {name}", whole=True) as patch:
            patch.apply_preset(name)
        document.baseline = document.root
        if is_browsing:
            # Trying the presets of a shipped patch leaves nothing worth a prompt to save.
            document.saved = document.root
        if self.pair:
            self.pair = self.pair if name in self.pair else (name, self.pair[1])
            self.amount = self.pair.index(name)

    def recall_number(self, number: int) -> None:
        for name in list(self._editor.document.root.presets)[number - 1 : number]:
            self.recall(name)

    def morph(self, amount: float, gesture: object) -> None:
        with self._editor.document.edit("Morph", gesture, whole=True) as patch:
            presets.morph(patch, self.pair[0], self.pair[1], amount)
        self.amount = amount

    def ask_to_save(self) -> None:
        self._editor.open(
            Prompt(self._editor, "Name the preset", "", self.store, hint="A name in use replaces it")
        )

    def store(self, name: str) -> None:
        document = self._editor.document
        with document.edit("Save a preset", whole=True) as patch:
            presets.store(patch, name, document.baseline)
        document.baseline = document.root

    def _rename(self, name: str, new_name: str) -> None:
        with self._editor.document.edit("Rename a preset", whole=True) as patch:
            presets.rename(patch, name, new_name)

    def _remove(self, name: str) -> None:
        with self._editor.document.edit("Delete a preset", whole=True) as patch:
            del patch.presets[name]

    def _list(self, action: Callable[[str], Any], marked: str | None) -> list[Item | None]:
        return [
            Item(name, action, (name,), checked=name == marked) for name in self._editor.document.root.presets
        ]

    def choose(self, under: Rect) -> None:
        items = self._list(self.recall, self.current)
        items += [*([None] if items else []), self._editor.commands["save_preset"].item()]
        self._editor.open(Menu(self._editor, items, under.corner, under.width))

    def choose_end(self, end: int, under: Rect) -> None:
        def take(name: str) -> None:
            self.pair = (self.pair[0], name) if end else (name, self.pair[1])

        self._editor.open(Menu(self._editor, self._list(take, self.pair[end]), under.corner))

    def menu_of(self, name: str) -> None:
        editor = self._editor
        rename = Prompt(editor, "Rename the preset", name, lambda typed: self._rename(name, typed))
        items = [
            Item("Replace with the sound as it is", self.store, (name,)),
            Item("Rename…", editor.open, (rename,)),
            Item("Delete", self._remove, (name,)),
        ]
        editor.open(Menu(editor, items))
