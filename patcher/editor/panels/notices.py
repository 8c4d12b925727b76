"""Messages over the canvas: some pass, and some stay for as long as their cause does."""

from dataclasses import dataclass

from patcher.editor.model.messages import Messages, Notice
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

WIDTH, MAX_SHOWN, LONGEST = 620, 5, 600
BESIDE_BUTTONS = 150


@dataclass(eq=False)
class Notices(Panel):
    messages: Messages

    def show(self) -> None:
        if shown := self.messages.current[:MAX_SHOWN]:
            if waiting := self.messages.waiting:
                shown.insert(
                    0, Notice(f"{waiting} more to come.", theme.FAINT, "Next", self.messages.dismiss)
                )
            room = self.layout.regions.canvas
            self.compositor.layer(Plane.OVERLAY, "notices", (shown, room), self._paint, shown[::-1], room)

    def _paint(self, p: Painter, shown: list[Notice], room: Rect) -> None:
        room, bottom = Rect(room.x + BESIDE_BUTTONS, room.y, room.width - BESIDE_BUTTONS, 0), room.bottom - 10
        for index, notice in enumerate(shown):
            text, button = notice.text[:LONGEST], p.width(notice.button) + 30 if notice.button else 0
            most = min(WIDTH, room.width - 32) - 44 - button
            width = most if notice.progress is not None else min(p.width(text, 15) + 1, most)
            height = p.paragraph_height(text, width, 15) + 20
            rect = Rect(
                room.centre[0] - (width + 44 + button) / 2, bottom - height, width + 44 + button, height
            )
            widgets.popup(p, rect, theme.mix_colours(theme.PANEL, notice.colour, 0.45), theme.RAISED)
            p.circle((rect.x + 17, rect.y + 19), 4, notice.colour)
            p.paragraph((rect.x + 30, rect.y + 10), text, width, theme.TEXT, 15)
            if notice.progress is not None:
                bar = Rect(rect.x + 30, rect.bottom - 7, width, 3)
                p.rect(bar, theme.TRACK, 1)
                p.rect(bar._replace(width=width * notice.progress), notice.colour, 1)
            if notice.action:
                box = Rect(rect.right - button, rect.y + 6, button - 6, 26)
                widgets.button(p, ("notice", index), box, notice.button, notice.action, fill=theme.HOVER)
            bottom -= height + 8
