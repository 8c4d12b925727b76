"""A node's plot, large enough to work in."""

from collections.abc import Callable
from typing import Any

from patcher.editor.commands import Commands
from patcher.editor.overlays.overlay import Dialog, OverlayStack
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter


class Enlarged(Dialog):
    scrim = theme.fade_colour(theme.SCRIM, 0.5)

    def __init__(
        self,
        overlays: OverlayStack,
        commands: Commands,
        title: str,
        needs: Callable[[], Any],
        paint: Callable[[Painter, Rect], None],
    ) -> None:
        super().__init__(overlays)
        self.commands = commands
        self._title, self._needs, self._paint = title, needs, paint

    def needs(self) -> Any:
        return self._needs()

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()
        elif keys in ("Space", "Q"):
            self.commands.press(keys)

    def paint(self, p: Painter) -> None:
        self._paint(p, self.paint_frame(p, self.centred(860, 460), self._title))
