"""What every overlay has in common."""

from typing import TYPE_CHECKING, Any

from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Field
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

if TYPE_CHECKING:
    from patcher.editor.app import Editor

MARGIN = 22
TITLE_HEIGHT = 58
BUTTON_HEIGHT = 32


class Overlay:
    """It takes all input while it is frontmost. A click outside it, or Escape, closes it."""

    scrim = theme.CLEAR
    field: Field | None = None
    """A box that keeps the keyboard for as long as the overlay is open."""

    def __init__(self, editor: "Editor") -> None:
        self.editor = editor

    def needs(self) -> Any:
        """All that its picture depends on, besides the document and the window's size."""
        return None

    def paint(self, p: Painter) -> None:
        raise NotImplementedError

    def key(self, keys: str) -> None:
        """Takes a key other than Escape."""

    def close(self) -> None:
        if self in self.editor.overlays:
            self.editor.overlays.remove(self)

    def paint_backdrop(self, p: Painter) -> None:
        window = self.editor.regions.window
        p.hot(("backdrop", self), window, click=self.close, menu=self.close, wheel=lambda _: None)
        if self.scrim != theme.CLEAR:
            p.rect(window, self.scrim)


class Dialog(Overlay):
    """An overlay in the middle of the window, with a title."""

    scrim = theme.SCRIM

    def centred(self, width: float, height: float) -> Rect:
        window = self.editor.regions.window
        width, height = min(width, window.width - 24), min(height, window.height - 24)
        return Rect((window.width - width) // 2, (window.height - height) * 0.42 // 1, width, height)

    def paint_sheet(self, p: Painter, rect: Rect, title: str) -> Rect:
        """Returns the room under the title."""
        widgets.sheet(p, rect)
        p.hot(("sheet", self), rect)
        p.text((rect.x + MARGIN, rect.y + 31), title, size=theme.HEADING, most=rect.width - 80, strong=True)
        corner = Rect(rect.right - 44, rect.y + 16, 30, 30)
        widgets.button(p, "close", corner, "", self.close, symbol="close", fill=theme.CLEAR)
        return body_of(rect)


def body_of(sheet: Rect) -> Rect:
    return Rect(
        sheet.x + MARGIN,
        sheet.y + TITLE_HEIGHT,
        sheet.width - 2 * MARGIN,
        sheet.height - TITLE_HEIGHT - MARGIN,
    )
