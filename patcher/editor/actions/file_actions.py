"""Opening, saving, recovering and quitting, with no work lost and no file replaced unasked."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.autosave import Autosave, Orphan, find_orphan
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.model.openings import blank, open_patch
from patcher.editor.model.settings import Settings
from patcher.editor.model.signals import Signal
from patcher.editor.overlays.dialogs import Question
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.events import MenuItem
from patcher.files.library import SUFFIX, is_shipped


@dataclass(eq=False)
class FileActions:
    overlays: OverlayStack
    settings: Settings
    messages: Messages
    commands: Commands
    document: Document
    autosave: Autosave
    chooser: FileChooser

    def __post_init__(self) -> None:
        self.is_done = False
        """The user has chosen to quit."""
        self.saved_as: Signal[[Path, Path]] = Signal()
        """The patch of one file has been saved as another."""
        self._on_disk: bytes | None = None
        self.remember()
        self.document.loaded.connect(self._read_from_disk)
        self.messages.watch(lambda: self.autosave.problem)
        self.commands.add(
            "File",
            new=UserCommand("New patch", "Ctrl+N", self.new, menu="open"),
            open=UserCommand("Open…", "Ctrl+O", self.choose_patch, menu="open"),
            recent=UserCommand("Open recent…", "", self.choose_recent, menu="open"),
            save=UserCommand("Save", "Ctrl+S", self.save, menu="save"),
            save_as=UserCommand("Save as…", "Ctrl+Shift+S", self.save_as, menu="save"),
            quit=UserCommand("Quit", "Ctrl+Q", self.quit, menu="quit"),
        )

    # Opening

    def new(self) -> None:
        self._leaving(lambda: self.document.load(blank()))

    def open(self, path: Path) -> None:
        patch = open_patch(path)

        def take() -> None:
            # Saving first may have written this very file.
            self.document.load(open_patch(path) if patch.path == self.document.root.path else patch)
            self.remember()

        self._leaving(take)

    def remember(self) -> None:
        """Notes the document's file as a recent one, and as it now is."""
        self._read_from_disk()
        path = self.document.root.path
        if path and not is_shipped(path):
            self.settings.remember(path)

    def _read_from_disk(self) -> None:
        path = self.document.root.path
        self._on_disk = _contents(path) if path else None

    def choose_patch(self) -> None:
        self.chooser.ask("Open a patch", (SUFFIX,), self.open)

    def choose_recent(self) -> None:
        paths = map(Path, self.settings.recent)
        items = [MenuItem(path.stem, self.open, (path,), path.parent.name) for path in paths]
        Menu(self.overlays, items or [MenuItem("No patch has been saved or opened yet")]).open()

    # Saving

    def save(self, then: Callable[[], Any] = lambda: None) -> None:
        document = self.document
        path = document.root.path
        if not path or document.shipped:
            self.save_as(then)
        elif _contents(path) in (None, self._on_disk):
            self._write(path, then)
        else:
            text = f"Another program has changed {path.name} since it was opened here."
            answers = (
                MenuItem("Save as…", self.save_as, (then,)),
                MenuItem("Cancel"),
                MenuItem("Replace", self._write, (path, then)),
            )
            Question(self.overlays, "The file has changed", text, answers).open()

    def save_as(self, then: Callable[[], Any] = lambda: None) -> None:
        self.chooser.ask(
            "Save the patch", (SUFFIX,), lambda path: self._write(path, then), self.chooser.stem + SUFFIX
        )

    def _write(self, path: Path, then: Callable[[], Any]) -> None:
        document, former = self.document, self.document.root.path
        if document.shipped and not is_shipped(path) and path.stem != self.chooser.stem:
            # Otherwise the window and the stage view could not tell the copy from the original.
            with document.edit("Rename the patch", whole=True, silent=True) as patch:
                patch.name = path.stem
        document.save(path)
        self.autosave.write()
        self.remember()
        self.messages.say(f"Saved {document.root.path}")
        if former and (saved := document.root.path) and saved != former:
            self.saved_as.emit(former, saved)
        then()

    def _leaving(self, then: Callable[[], Any]) -> None:
        """Does something that would drop the document, once any changes are saved or given up."""
        document = self.document

        def go_on() -> None:
            """Shows in turn each patch that a set list left with unsaved edits."""
            if others := [each for path, each in document.edited.items() if path != document.root.path]:
                document.load(others[0], is_saved=False)
                self._leaving(then)
            else:
                then()

        if not document.unsaved:
            go_on()
            return
        text = f"{document.title} has changes that are not saved."
        answers = MenuItem("Save", self.save, (go_on,)), MenuItem("Cancel"), MenuItem("Don’t save", go_on)
        Question(self.overlays, "Save your changes?", text, answers).open()

    def quit(self) -> None:
        self.overlays.close_all()
        self._leaving(lambda: setattr(self, "is_done", True))

    # Recovering

    def offer_recovery(self) -> None:
        """Asks about work that an editor left behind. Unanswered, it is offered again at the next start."""
        if orphan := find_orphan():
            name = orphan.patch.name or (orphan.patch.path.stem if orphan.patch.path else "an untitled patch")
            text = f"The editor stopped before your changes to {name} were saved."
            answers = (
                MenuItem("Recover", self._recover, (orphan,)),
                MenuItem("Later"),
                MenuItem("Discard", orphan.discard),
            )
            Question(self.overlays, "Recover your work?", text, answers).open()

    def _recover(self, orphan: Orphan) -> None:
        self.document.load(orphan.patch, is_saved=False)
        self.remember()
        if self.autosave.write():
            orphan.discard()


def _contents(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
