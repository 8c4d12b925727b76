"""The top bar itself, with the main menu and the patch's title."""

from dataclasses import dataclass

from patcher.editor.commands import Commands
from patcher.editor.model.document import Document
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import BUTTON_HEIGHT, BUTTON_Y, LEFT
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter


@dataclass(eq=False)
class TopBar(Panel):
    overlays: OverlayStack
    commands: Commands
    document: Document

    def show(self) -> None:
        self.layer(
            "title",
            None,
            self._paint_title,
            self.layout.regions.top,
            self.document.title,
            self.document.unsaved,
        )

    def _paint_title(self, p: Painter, rect: Rect, title: str, is_unsaved: bool) -> None:
        self.surface(p, rect)
        p.rule(0, rect.bottom - 1, rect.width, 0)
        menu = Rect(8, BUTTON_Y, BUTTON_HEIGHT, BUTTON_HEIGHT)
        widgets.button(p, "menu", menu, "", lambda: self._open_menu(menu), "Menu", "menu", theme.CLEAR)
        used = p.text((46, menu.centre[1]), title, size=17, most=LEFT - 52, strong=True)
        if is_unsaved:
            p.circle((46 + used + 8, menu.centre[1]), 3, theme.ACCENT)

    def _open_menu(self, under: Rect) -> None:
        items = self.commands.main_menu()
        Menu(self.overlays, items, (under.x, under.bottom + 4)).open()
