"""A page of the inspector, written from the top down."""

from patcher.editor.commands import Commands
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.theme import Colour

MARGIN, LINE, HELP = 14, 24, 13


class Page:
    def __init__(self, commands: Commands, p: Painter, view: Rect, y: float) -> None:
        self._commands = commands
        self.p, self.view, self.y = p, view, y
        self.x, self.width = view.x + MARGIN, view.width - 2 * MARGIN

    def take(self, height: float, indent: float = 0) -> Rect:
        self.y += height
        return Rect(self.x + indent, self.y - height, self.width - indent, height)

    def words(
        self, text: str, colour: Colour = theme.DIM, size: float = theme.SMALL, indent: float = 0
    ) -> None:
        for line in self.p.wrap(text, size, self.width - indent):
            rect = self.take(round(size * 1.2), indent)
            if rect.meets(self.view):
                self.p.text((rect.x, rect.centre[1]), line, colour, size)

    def heading(self, text: str) -> None:
        widgets.caption(self.p, self.x, self.take(34).y + 22, text)

    def remark(self, text: str | None, colour: Colour) -> None:
        if text:
            box = self.take(self.p.paragraph_height(text, self.width - 16) + 14)
            self.p.rect(box, theme.mix_colours(theme.PANEL, colour, 0.2), 6)
            self.p.paragraph((box.x + 8, box.y + 7), text, box.width - 16, theme.TEXT)
            self.y += 10

    def commands(self, *names: str) -> None:
        for name in names:
            command, rect = self._commands[name], self.take(34).inset(0, 2)
            hovered = self.p.hit_area(("page", name), rect, click=command.run)
            self.p.rect(rect, theme.HOVER if hovered else theme.RAISED, 6)
            keys = self.p.text(
                (rect.right - 10, rect.centre[1]), command.shortcut, theme.FAINT, theme.SMALL, END
            )
            self.p.text((rect.x + 10, rect.centre[1]), command.label, most=rect.width - keys - 26)
