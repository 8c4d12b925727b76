"""Asks for a file, with the desktop's dialog or else our own, and replaces none unasked."""

import contextlib
import os
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from patcher.editor.host import FileRequest, Host
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Notice
from patcher.editor.overlays.dialogs import Question
from patcher.editor.overlays.file_dialog import FileDialog
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui import theme
from patcher.editor.ui.events import MenuItem
from patcher.files import folders
from patcher.files.library import SUFFIX
from patcher.files.naming import file_stem

Chosen = Callable[[Path], Any]


@dataclass(eq=False)
class FileChooser:
    overlays: OverlayStack
    host: Host
    document: Document

    def __post_init__(self) -> None:
        self._asking: tuple[Future[Path | None], FileRequest, Chosen] | None = None
        self._last_folders: dict[tuple[str, ...], Path] = {}

    def list_notices(self) -> list[Notice]:
        return [Notice("Choose a file in the dialog.", theme.ACCENT)] if self._asking else []

    def ask(
        self,
        title: str,
        suffixes: tuple[str, ...],
        chosen: Chosen,
        name: str = "",
        folder: Path | None = None,
    ) -> None:
        """Asks for a file to read or, given a `name` to offer, for one to write. It starts in `folder`."""
        self._ask(FileRequest(title, folder or self._folder_for(suffixes), suffixes, name), chosen)

    def ask_for_folder(self, title: str, chosen: Chosen, start: Path) -> None:
        """It starts as near to `start` as exists."""
        nearest = next(filter(os.path.isdir, (start, *start.parents)), Path.home())
        self._ask(FileRequest(title, nearest, (), wants_folder=True), chosen)

    def _ask(self, request: FileRequest, chosen: Chosen) -> None:
        if not self._asking:
            self._asking = self.host.choose_file(request), request, chosen
            self.tick()

    def _folder_for(self, suffixes: tuple[str, ...]) -> Path:
        document = self.document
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
            dialog = FileDialog(self.overlays, request, lambda path: self._take(request, chosen, path, False))
            dialog.open()
        elif path := answer.result():
            self._take(request, chosen, path, True)

    def _take(self, request: FileRequest, chosen: Chosen, path: Path, is_confirmed: bool) -> None:
        if not request.wants_folder:
            self._last_folders[request.suffixes] = path.parent
        if request.saves and path.suffix.casefold() not in request.suffixes:
            path, is_confirmed = path.with_name(path.name + request.suffixes[0]), False
        if request.saves and not is_confirmed and os.path.lexists(path):
            text = f"There is already a file of that name in {path.parent}."
            answers = MenuItem("Cancel"), MenuItem("Replace", chosen, (path,))
            Question(self.overlays, f"Replace {path.name}?", text, answers).open()
        else:
            chosen(path)

    @property
    def stem(self) -> str:
        """The patch's title, as any file system will take it."""
        return file_stem(self.document.title)
