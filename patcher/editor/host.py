"""What the editor asks of the desktop."""

from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple


class FileRequest(NamedTuple):
    title: str
    folder: Path
    suffixes: tuple[str, ...]
    name: str = ""
    """The name to offer, if a file is to be written."""
    wants_folder: bool = False

    @property
    def saves(self) -> bool:
        return bool(self.name)


class Host:
    """A desktop with nothing to offer but a private clipboard. The real window brings its own."""

    def __init__(self) -> None:
        self._clipboard = ""

    def read_clipboard(self) -> str:
        return self._clipboard

    def write_clipboard(self, text: str) -> None:
        self._clipboard = text

    def choose_file(self, request: FileRequest) -> "Future[Path | None]":
        """The desktop's own dialog. Its result is None if cancelled, and OSError if there is no dialog."""
        answer: Future[Path | None] = Future()
        answer.set_exception(OSError("there is no file dialog"))
        return answer

    def reveal(self, path: Path) -> None:
        """Opens a page or a folder in whatever the desktop uses for it."""

    def edit_text(self, path: Path) -> None:
        """Opens a file in the desktop's text editor, and never runs it. OSError if there is none."""
        raise OSError("there is no text editor")

    def close(self) -> None:
        """Closes any dialog that is still open."""
