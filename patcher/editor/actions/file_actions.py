"""Opening, saving, recovering and quitting, with no work lost and no file replaced unasked."""

import contextlib
import os
import re
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.api.params import File
from patcher.editor.canvas.scene import Hit
from patcher.editor.host import FileRequest
from patcher.editor.model import lookup
from patcher.editor.model.autosave import Orphan, find_orphan
from patcher.editor.model.openings import blank, opened
from patcher.editor.overlays.dialogs import Question
from patcher.editor.overlays.file_dialog import FileDialog
from patcher.editor.overlays.menu import Item, Menu
from patcher.files import folders
from patcher.files.library import SUFFIX, is_shipped
from patcher.model.parts import split
from patcher.render.targets import PLAYABLE

if TYPE_CHECKING:
    from patcher.editor.app import Editor

Chosen = Callable[[Path], Any]


class FileActions:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self._asking: tuple[Future[Path | None], FileRequest, Chosen] | None = None
        self._on_disk: bytes | None = None
        self._last_folders: dict[tuple[str, ...], Path] = {}

    # Asking for a file

    @property
    def is_asking(self) -> bool:
        """Whether the desktop's own dialog is open."""
        return self._asking is not None

    def ask(self, title: str, suffixes: tuple[str, ...], chosen: Chosen, name: str = "") -> None:
        """Asks for a file to read or, given a `name` to offer, for one to write."""
        if not self._asking:
            request = FileRequest(title, self._folder_for(suffixes), suffixes, name)
            self._asking = self._editor.host.choose_file(request), request, chosen
            self.tick()

    def _folder_for(self, suffixes: tuple[str, ...]) -> Path:
        document = self._editor.document
        own = document.root.path.parent if document.root.path and not document.shipped else None
        if suffixes != (SUFFIX,):
            return self._last_folders.get(suffixes) or own or Path.home()
        with contextlib.suppress(OSError):
            folders.user_patches().mkdir(parents=True, exist_ok=True)
        return own or folders.user_patches()

    def tick(self) -> None:
        if not (self._asking and self._asking[0].done()):
            return
        (answer, request, chosen), self._asking = self._asking, None
        if answer.exception():
            sheet = FileDialog(self._editor, request, lambda path: self._take(request, chosen, path, False))
            self._editor.open(sheet)
        elif path := answer.result():
            self._take(request, chosen, path, True)

    def _take(self, request: FileRequest, chosen: Chosen, path: Path, is_confirmed: bool) -> None:
        self._last_folders[request.suffixes] = path.parent
        if request.saves and path.suffix.casefold() not in request.suffixes:
            path, is_confirmed = path.with_name(path.name + request.suffixes[0]), False
        if request.saves and not is_confirmed and os.path.lexists(path):
            text = f"There is already a file of that name in {path.parent}."
            answers = Item("Cancel"), Item("Replace", chosen, (path,))
            self._editor.open(Question(self._editor, f"Replace {path.name}?", text, answers))
        else:
            chosen(path)

    @property
    def stem(self) -> str:
        """The patch's title, as any file system will take it."""
        return (
            re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", self._editor.document.title)[:80].strip(". ") or "Untitled"
        )

    # Opening

    def new(self) -> None:
        self._leaving(lambda: self._editor.take(blank()))

    def open(self, path: Path) -> None:
        patch = opened(path)

        def take() -> None:
            # Saving first may have written this very file.
            self._editor.take(opened(path) if patch.path == self._editor.document.root.path else patch)
            self.remember()

        self._leaving(take)

    def remember(self) -> None:
        """Notes the document's file as a recent one, and as it now is."""
        path = self._editor.document.root.path
        if path and not is_shipped(path):
            self._on_disk = _contents(path)
            self._editor.settings.remember(path)

    def choose_patch(self) -> None:
        self.ask("Open a patch", (SUFFIX,), self.open)

    def choose_recent(self) -> None:
        paths = map(Path, self._editor.settings.recent)
        items = [Item(path.stem, self.open, (path,), path.parent.name) for path in paths]
        self._editor.open(Menu(self._editor, items or [Item("No patch has been saved or opened yet")]))

    def choose_source(self) -> None:
        self.ask("Play an audio or MIDI file", tuple(sorted(PLAYABLE)), self._editor.sound.choose)

    def take_dropped(self, path: Path) -> None:
        """A file goes to the node under it, if that reads such files. If not, it is opened or played."""
        editor = self._editor
        hot = editor.router.under()
        if hot and isinstance(hot.key, Hit) and hot.key.what in ("node", "control", "value"):
            id = split(hot.key.name)[0]
            found = lookup.interface(editor.document.patch, id)
            for name, option in found.options.items() if found else ():
                if isinstance(option, File) and path.suffix.casefold() in option.suffixes:
                    editor.control(f"{id}.{name}").set(path.as_posix())
                    return
        if path.suffix.casefold() == SUFFIX:
            self.open(path)
        else:
            editor.sound.choose(path)

    # Saving

    def save(self, then: Callable[[], Any] = lambda: None) -> None:
        document = self._editor.document
        path = document.root.path
        if not path or document.shipped:
            self.save_as(then)
        elif _contents(path) in (None, self._on_disk):
            self._write(path, then)
        else:
            text = f"Another program has changed {path.name} since it was opened here."
            answers = (
                Item("Save as…", self.save_as, (then,)),
                Item("Cancel"),
                Item("Replace", self._write, (path, then)),
            )
            self._editor.open(Question(self._editor, "The file has changed", text, answers))

    def save_as(self, then: Callable[[], Any] = lambda: None) -> None:
        self.ask("Save the patch", (SUFFIX,), lambda path: self._write(path, then), self.stem + SUFFIX)

    def _write(self, path: Path, then: Callable[[], Any]) -> None:
        editor = self._editor
        written = editor.document.root.copy()
        written.save(path)
        editor.document.mark_saved(written)
        editor.autosave.write()
        self.remember()
        editor.say(f"Saved {written.path}")
        then()

    def _leaving(self, then: Callable[[], Any]) -> None:
        """Does something that would drop the document, once any changes are saved or given up."""
        editor = self._editor
        if not editor.document.unsaved:
            then()
            return
        text = f"{editor.document.title} has changes that are not saved."
        answers = Item("Save", self.save, (then,)), Item("Cancel"), Item("Don’t save", then)
        editor.open(Question(editor, "Save your changes?", text, answers))

    def quit(self) -> None:
        self._editor.router.cancel()
        self._editor.overlays, self._editor.field = [], None
        self._leaving(lambda: setattr(self._editor, "is_done", True))

    # Recovering

    def offer_recovery(self) -> None:
        """Asks about work that an editor left behind. Unanswered, it is offered again at the next start."""
        if orphan := find_orphan():
            name = orphan.patch.name or (orphan.patch.path.stem if orphan.patch.path else "an untitled patch")
            text = f"The editor stopped before your changes to {name} were saved."
            answers = (
                Item("Recover", self._recover, (orphan,)),
                Item("Later"),
                Item("Discard", orphan.discard),
            )
            self._editor.open(Question(self._editor, "Recover your work?", text, answers))

    def _recover(self, orphan: Orphan) -> None:
        self._editor.take(orphan.patch, is_saved=False)
        self.remember()
        if self._editor.autosave.write():
            orphan.discard()


def _contents(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
