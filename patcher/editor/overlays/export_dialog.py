"""Asks which plug-ins to make of the patch, for which system, and where they go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from engine.compiler.target import host_target
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.overlays.dialogs import paint_answers
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import Dialog
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.export.targets import FORMATS
from patcher.files import folders

WIDTH, HEIGHT, ROW, LABEL_WIDTH, GAP = 540, 290, 38, 90, 8
TARGET_TITLES = {
    None: "This computer",
    "windows-x86_64": "Windows, x86-64",
    "windows-arm64": "Windows, Arm",
    "macos": "macOS, universal",
    "linux-x86_64": "Linux, x86-64",
    "linux-arm64": "Linux, Arm",
}
INSTALL_HINT = "Install puts them where your DAW looks, in place of an earlier export of the same name."


@dataclass(eq=False)
class ExportDialog(Dialog):
    """It keeps its choices until the editor closes."""

    chooser: FileChooser
    export: Callable[[Path | None, tuple[str, ...], str | None], Any]
    """Takes the folder, or None to install; the formats; and the target."""

    def __post_init__(self) -> None:
        self._formats: tuple[str, ...] = FORMATS
        self._target: str | None = None
        self._folder = folders.results() / "plug-ins"

    def needs(self) -> Any:
        return self._formats, self._target, self._folder

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self._start(None if self._can_install else self._folder)

    @property
    def _can_install(self) -> bool:
        return self._target is None or self._target.partition("-")[0] == host_target().system

    def _start(self, folder: Path | None) -> None:
        self.close()
        self.export(folder, self._formats, self._target)

    def _toggle(self, format: str) -> None:
        """The last one stays on."""
        wanted = {*self._formats} ^ {format}
        self._formats = tuple(each for each in FORMATS if each in wanted) or self._formats

    def _choose_target(self, under: Rect) -> None:
        items = [
            MenuItem(title, partial(setattr, self, "_target", target), checked=target == self._target)
            for target, title in TARGET_TITLES.items()
        ]
        Menu(self.overlays, items, (under.x, under.bottom + 2), under.width - 12).open()

    def _choose_folder(self) -> None:
        self.chooser.ask_for_folder("Save the plug-ins in", partial(setattr, self, "_folder"), self._folder)

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self.centred(WIDTH, HEIGHT), "Export as a plug-in")
        first = Rect(body.x + LABEL_WIDTH, body.y, body.width - LABEL_WIDTH, ROW - GAP)
        formats, target, folder, hint = (first.moved(0, row * ROW) for row in range(4))
        for label, row in (("Formats", formats), ("For", target), ("Save in", folder)):
            p.text((body.x, row.centre[1]), label, theme.DIM)
        self._paint_formats(p, formats)
        widgets.chooser(
            p, "target", target, TARGET_TITLES[self._target], partial(self._choose_target, target)
        )
        hovered = p.hit_area("folder", folder, click=self._choose_folder, tip=str(self._folder))
        widgets.pill(p, folder, widgets.shorten_path(p, self._folder, folder.width - 34), "folder", hovered)
        answers: list[tuple[str, Callable[[], Any]]] = [
            ("Save", partial(self._start, self._folder)),
            ("Cancel", self.close),
        ]
        if self._can_install:
            answers.insert(0, ("Install", partial(self._start, None)))
        words = INSTALL_HINT if self._can_install else "Save them, then copy them to the other computer."
        p.paragraph(hint.corner, words, hint.width, theme.FAINT)
        paint_answers(p, body, answers)

    def _paint_formats(self, p: Painter, row: Rect) -> None:
        pitch = (row.width + GAP) / len(FORMATS)
        for index, format in enumerate(FORMATS):
            box, is_on = Rect(row.x + index * pitch, row.y, pitch - GAP, row.height), format in self._formats
            widgets.button(
                p,
                ("format", format),
                box,
                format.upper(),
                partial(self._toggle, format),
                symbol="tick" if is_on else "",
                ink=theme.ACCENT if is_on else theme.FAINT,
            )
