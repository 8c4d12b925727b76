"""What every overlay has in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from patcher.editor.ui import theme, widgets
from patcher.editor.ui.compositor import Compositor, Plane
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Point, Rect
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.router import PointerRouter

MARGIN = 22
TITLE_HEIGHT = 58
BUTTON_HEIGHT = 32


class OverlayStack:
    """The open menus and dialogs, frontmost last, and any box that is being typed in."""

    def __init__(self, find_window: Callable[[], Rect], router: PointerRouter) -> None:
        self._find_window, self._router = find_window, router
        self.stack: list[Overlay] = []
        self.field: TextField | None = None

    @property
    def window(self) -> Rect:
        return self._find_window()

    @property
    def pointer(self) -> Point:
        return self._router.pointer.at

    @property
    def typing(self) -> TextField | None:
        """The box that has the keyboard."""
        return self.field or (self.stack[-1].field if self.stack else None)

    def close_all(self) -> None:
        """Drops whatever the user was in the middle of, a drag included."""
        self._router.cancel()
        self.stack, self.field = [], None

    def close_for_load(self) -> None:
        """Drops all that belongs to the patch that is being replaced."""
        lasting = [each for each in self.stack if each.outlasts_patch]
        self.close_all()
        self.stack = lasting

    def show(self, compositor: Compositor, version: int) -> None:
        """Each is painted again when `version` changes."""
        for each in self.stack:
            compositor.layer(Plane.OVERLAY, ("behind", each), self.window, each.paint_backdrop)
            compositor.layer(Plane.OVERLAY, each, (version, self.window, each.needs()), each.paint)


@dataclass(eq=False)
class Overlay:
    """It takes all input while it is frontmost. A click outside it, or Escape, closes it."""

    overlays: OverlayStack

    scrim = theme.CLEAR
    outlasts_patch = False
    field = cast(TextField | None, None)
    """A box that keeps the keyboard for as long as the overlay is open."""

    def open(self) -> None:
        self.overlays.stack.append(self)

    def needs(self) -> Any:
        """All that its drawing depends on, besides the document and the window's size."""
        return None

    def paint(self, p: Painter) -> None:
        raise NotImplementedError

    def key(self, keys: str) -> None:
        """Takes a key other than Escape."""

    def close(self) -> None:
        if self in self.overlays.stack:
            self.overlays.stack.remove(self)

    def paint_backdrop(self, p: Painter) -> None:
        window = self.overlays.window
        p.hit_area(("backdrop", self), window, click=self.close, menu=self.close, wheel=lambda _: None)
        if self.scrim != theme.CLEAR:
            p.rect(window, self.scrim)


class Dialog(Overlay):
    """An overlay in the middle of the window, with a title."""

    scrim = theme.SCRIM

    def centred(self, width: float, height: float) -> Rect:
        window = self.overlays.window
        width, height = min(width, window.width - 24), min(height, window.height - 24)
        return Rect((window.width - width) // 2, (window.height - height) * 0.42 // 1, width, height)

    def paint_frame(self, p: Painter, rect: Rect, title: str) -> Rect:
        """Returns the room under the title."""
        widgets.popup(p, rect)
        p.hit_area(("dialog", self), rect)
        p.text((rect.x + MARGIN, rect.y + 31), title, size=theme.HEADING, most=rect.width - 80, strong=True)
        corner = Rect(rect.right - 44, rect.y + 16, 30, 30)
        widgets.button(p, "close", corner, "", self.close, symbol="close", fill=theme.CLEAR)
        return body_of(rect)


def body_of(dialog: Rect) -> Rect:
    return Rect(
        dialog.x + MARGIN,
        dialog.y + TITLE_HEIGHT,
        dialog.width - 2 * MARGIN,
        dialog.height - TITLE_HEIGHT - MARGIN,
    )
