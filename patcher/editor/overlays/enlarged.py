"""A node's picture, large enough to work in."""

from typing import TYPE_CHECKING, Any

from patcher.editor.overlays.overlay import Dialog
from patcher.editor.panels.node_plot import NodePlot
from patcher.editor.ui import theme
from patcher.editor.ui.painter import Painter

if TYPE_CHECKING:
    from patcher.editor.app import Editor


class Enlarged(Dialog):
    scrim = theme.faded(theme.SCRIM, 0.5)

    def __init__(self, editor: "Editor", id: str) -> None:
        super().__init__(editor)
        self._id, self._picture = id, NodePlot(editor, "enlarged")

    def needs(self) -> Any:
        return self._picture.needs(self._id)

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()
        elif keys in ("Space", "Q"):
            self.editor.commands.press(keys)

    def paint(self, p: Painter) -> None:
        self._picture.paint(p, self._id, self.paint_sheet(p, self.centred(860, 460), self._id))
