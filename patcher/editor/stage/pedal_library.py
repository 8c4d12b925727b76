"""Saving a group to the library of pedals."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.errors import PatchError
from patcher.editor.actions.edits import Edits
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model import pedals
from patcher.editor.model.document import Document
from patcher.editor.model.macro_values import macro_positions
from patcher.editor.model.messages import Messages
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.dialogs import Prompt, Question
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.events import MenuItem
from patcher.files import folders
from patcher.files.library import SUFFIX, shipped_names
from patcher.files.naming import file_stem, make_folder
from patcher.patch import Patch

QUIET_SECONDS = 1.5
"""Until then the editor is busy starting."""


@dataclass(eq=False)
class PedalLibrary:
    overlays: OverlayStack
    clock: FrameClock
    settings: Settings
    messages: Messages
    commands: Commands
    document: Document
    edits: Edits

    def __post_init__(self) -> None:
        self._unread = list(shipped_names())
        self.commands.add("Edit", save_pedal=UserCommand("Save as a pedal…", "", self._ask_for_name))

    def tick(self) -> None:
        """Reads a shipped patch in each frame at first, so that the first search has none to wait for."""
        if self._unread and self.clock.now > QUIET_SECONDS:
            Patch.library.load_subpatch(self._unread.pop(), None)

    def _ask_for_name(self) -> None:
        document, ids = self.document, self.edits.require_selection("save")
        pedal = pedals.extract_pedal(document.patch, ids, macro_positions(document.root, document.inside))
        Prompt(self.overlays, "Name the pedal", pedal.name, partial(self._name, pedal), "My fuzz").open()

    def _name(self, pedal: Patch, name: str) -> None:
        if not name.strip():
            raise PatchError("a pedal needs a name.")
        pedal.name, path = name.strip(), folders.user_patches() / f"{file_stem(name)}{SUFFIX}"
        if os.path.lexists(path):
            text = "Your library has a patch of that name. Any patch that uses it as a pedal will change too."
            answers = MenuItem("Cancel"), MenuItem("Replace", self._save, (pedal, path))
            Question(self.overlays, f"Replace {path.name}?", text, answers).open()
        else:
            self._save(pedal, path)

    def _save(self, pedal: Patch, path: Path) -> None:
        make_folder(path.parent)
        pedal.save(path)
        self.settings.remember(path.resolve())
        self.messages.say(f"{pedal.name} is in your library. Search for it to add it to any patch.")
