"""Finds and loads the fonts: Inter, and for source code the DejaVu Sans Mono that matplotlib carries."""

import contextlib
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

import dearpygui.dearpygui as dpg
import fontpkg_inter

from patcher.editor.ui import theme

FONT = Path(fontpkg_inter.ROOT, "files", "Inter[opsz,wght].ttf")
MEASURING_SIZE = 100


def _find_code_font() -> Path:
    """Importing matplotlib would slow the start. A distribution's build may leave its fonts out."""
    spec = importlib.util.find_spec("matplotlib")
    file = Path((spec and spec.origin) or "").parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSansMono.ttf"
    return file if file.is_file() else FONT


@contextlib.contextmanager
def reaching_fonts() -> Iterator[tuple[str, str]]:
    """ASCII names for the two fonts, which may be relative. No other thread may use the working directory.

    On Windows, Dear PyGui checks a file by an ANSI name, then loads it by the same bytes as UTF-8.
    """
    names = text, code = str(FONT), str(_find_code_font())
    if text.isascii():
        yield text, code if code.isascii() else text
        return
    packages = Path(fontpkg_inter.ROOT).parent
    text, code = (name.removeprefix(f"{packages}{os.sep}") for name in names)
    with contextlib.chdir(packages):
        yield text, code if code.isascii() else text


class Fonts:
    """Make it, and render the first frame, inside `reaching_fonts`."""

    def __init__(self, file: str, code_file: str) -> None:
        registry = dpg.add_font_registry()
        dpg.bind_font(dpg.add_font(file, MEASURING_SIZE, parent=registry))
        self._for_typing = dpg.add_font(file, round(theme.BODY), parent=registry)
        self.code = dpg.add_font(code_file, round(theme.BODY), parent=registry)

    def sized(self, pixels: int) -> int:
        """The text box's font, at this size."""
        dpg.configure_item(self._for_typing, size=pixels)
        return self._for_typing

    def measure(self, letter: str) -> float:
        """A letter's width as a share of the line's height. It works once a frame has been rendered."""
        size = dpg.get_text_size(letter.encode(errors="replace").decode())
        return size[0] / MEASURING_SIZE if size else 0.5
