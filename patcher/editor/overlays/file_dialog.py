"""The file chooser, for desktops that have none of their own."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from patcher.editor.host import FileRequest
from patcher.editor.overlays.dialogs import paint_answers
from patcher.editor.overlays.overlay import BUTTON_HEIGHT, Dialog, OverlayStack, body_of
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import Painter
from patcher.files import folders

ROW, PLACES_WIDTH = 26, 130


class FileDialog(Dialog):
    """Its box takes a name or a whole path. When opening, what is typed also narrows the list."""

    def __init__(self, overlays: OverlayStack, request: FileRequest, chosen: Callable[[Path], Any]) -> None:
        super().__init__(overlays)
        self._request, self._chosen = request, chosen
        self.field: TextField
        self._go(request.folder, request.name)

    def _rect(self) -> Rect:
        return self.centred(680, 480)

    def _box(self) -> Rect:
        body = body_of(self._rect())
        return Rect(body.x, body.bottom - BUTTON_HEIGHT, body.width - 200, BUTTON_HEIGHT)

    def _type(self, text: str) -> None:
        self.field = TextField(
            self._box(), text, self._submit, "A name, or a whole path", changed=self._narrow
        )

    def _go(self, folder: Path, text: str = "") -> None:
        self.folder, self.problem = Path(os.path.abspath(folder)), ""
        try:
            found = [(not each.is_dir(), each.name) for each in os.scandir(folder) if each.name[0] != "."]
        except OSError as error:
            found, self.problem = [], f"This folder cannot be read: {error.strerror}."
        wanted = () if self._request.wants_folder else self._request.suffixes or ("",)
        kept = (each for each in found if not each[0] or each[1].casefold().endswith(wanted))
        self._all = sorted(kept, key=lambda each: (each[0], each[1].casefold()))
        self._narrow("")
        self._type(text)

    def _narrow(self, text: str) -> None:
        part = "" if self._request.saves else text.casefold()
        self._shown, self._first = [each for each in self._all if part in each[1].casefold()], 0

    def needs(self) -> Any:
        return self.folder, self._shown, self._first, self.problem

    def _submit(self, text: str) -> None:
        path = self.folder / os.path.expanduser(text.strip().strip('"'))
        if self._request.wants_folder:
            self._submit_folder(path)
        elif text.strip():
            self._submit_file(path)

    def _submit_folder(self, path: Path) -> None:
        """One that does not exist is made when it is written to."""
        if os.path.isfile(path):
            self.problem = "That is a file, not a folder."
        else:
            self.close()
            self._chosen(Path(os.path.abspath(path)))

    def _submit_file(self, path: Path) -> None:
        if not (self._request.saves or os.path.exists(path)) and len(self._shown) == 1:
            path = self.folder / self._shown[0][1]
        if os.path.isdir(path):
            self._go(path, self._request.name)
        elif os.path.isdir(path.parent) if self._request.saves else os.path.isfile(path):
            self.close()
            self._chosen(path)
        else:
            self.problem = f"There is no {'folder' if self._request.saves else 'file'} of that name."

    def _click(self, is_file: bool, name: str) -> None:
        if is_file:
            self._type(name)
        else:
            self._go(self.folder / name, self.field.text if self._request.saves else "")

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self._rect(), self._request.title)
        self.field.rect = self._box()
        places = {"Your patches": folders.user_patches(), "Home": Path.home(), "Started in": Path()}
        places |= {name: Path.home() / name for name in ("Desktop", "Documents", "Downloads", "Music")}
        places |= {name.capitalize(): folders.results() / name for name in ("recordings", "renders")}
        for index, name in enumerate(name for name, path in places.items() if os.path.isdir(path)):
            row = Rect(body.x - 8, body.y + 36 + index * ROW, PLACES_WIDTH, ROW)
            hovered = p.hit_area(
                ("place", name), row, click=partial(self._click, False, str(places[name].absolute()))
            )
            p.rect(row, theme.HOVER if hovered else theme.CLEAR, 5)
            p.text((row.x + 8, row.centre[1]), name, theme.DIM)
        left = body.x + PLACES_WIDTH
        up = Rect(left, body.y, 30, 28)
        widgets.button(p, "up", up, "", lambda: self._click(False, ".."), "The folder above", "up")
        p.text(
            (left + 40, up.centre[1]), widgets.shorten_path(p, self.folder, body.right - left - 40), theme.DIM
        )
        self._paint_list(p, Rect(left, body.y + 36, body.right - left, body.height - 36 - BUTTON_HEIGHT - 24))
        p.text((left, body.bottom - BUTTON_HEIGHT - 12), self.problem, theme.FAULT, theme.SMALL)
        verb = "Save" if self._request.saves else "Choose" if self._request.wants_folder else "Open"
        paint_answers(p, body, [(verb, lambda: self._submit(self.field.text)), ("Cancel", self.close)])

    def _paint_list(self, p: Painter, rect: Rect) -> None:
        rows = int((rect.height - 8) // ROW)

        def scroll(notches: float) -> None:
            self._first = int(clamp(self._first - 3 * notches, 0, len(self._shown) - rows))

        p.rect(rect, theme.WELL, 6)
        p.hit_area("files", rect, wheel=scroll)
        for place, (is_file, name) in enumerate(self._shown[self._first : self._first + rows]):
            row = Rect(rect.x + 4, rect.y + 4 + place * ROW, rect.width - 14, ROW)
            double = partial(self._submit, name) if is_file else None
            hovered = p.hit_area(
                ("file", name), row, click=partial(self._click, is_file, name), double=double
            )
            p.rect(row, theme.HOVER if hovered else theme.CLEAR, 5)
            icon(p, "" if is_file else "folder", (row.x + 16, row.centre[1]), theme.ACCENT)
            p.text((row.x + 32, row.centre[1]), name, most=row.width - 40)
        if not self._shown:
            suffixes = self._request.suffixes
            kinds = " ".join(suffixes) if 0 < len(suffixes) <= 6 else "suitable"
            missing = "folders" if self._request.wants_folder else f"{kinds} files"
            p.text((rect.x + 14, rect.y + 20), f"No {missing} here.", theme.FAINT, most=rect.width - 28)
        elif len(self._shown) > rows:
            share = rect.height / len(self._shown)
            p.rect(
                Rect(rect.right - 7, rect.y + self._first * share, 4, max(rows * share, 8)), theme.TRACK, 2
            )
