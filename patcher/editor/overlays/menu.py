"""A list of things to do, or to choose from."""

from collections.abc import Sequence
from typing import Any

from patcher.editor.overlays.overlay import Overlay, OverlayStack
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import END, Painter
from patcher.model.parts import Point

ROW, GAP, PADDING = 26, 9, 6
MIN_WIDTH, MAX_WIDTH = 150, 460


class Menu(Overlay):
    """None among the items is a rule. A list that is too tall for the window runs on in columns."""

    def __init__(
        self,
        overlays: OverlayStack,
        items: Sequence[MenuItem | None],
        at: Point | None = None,
        width: float = 0,
    ) -> None:
        super().__init__(overlays)
        self.items, self._at = items, at or self.overlays.pointer
        self._least_width = max(width, MIN_WIDTH)
        self._marked: int | None = None

    def needs(self) -> Any:
        return self._marked

    def key(self, keys: str) -> None:
        usable = [index for index, item in enumerate(self.items) if item and item.action]
        if keys in ("Up", "Down") and usable:
            step = 1 if keys == "Down" else -1
            start = usable.index(self._marked) if self._marked in usable else min(-step, 0)
            self._marked = usable[(start + step) % len(usable)]
        elif keys == "Enter" and self._marked is not None and (item := self.items[self._marked]):
            self._choose(item)

    def _choose(self, item: MenuItem) -> None:
        self.close()
        if item.action:
            item.action(*item.arguments)

    def paint(self, p: Painter) -> None:
        window, items = self.overlays.window, [item for item in self.items if item]
        indent = 28 if any(item.checked for item in items) else 10
        wanted = (p.width(item.label) + p.width(item.keys, theme.SMALL) + indent + 34 for item in items)
        width = min(max([self._least_width, *wanted]), MAX_WIDTH)
        places, x, y, height = [], 0.0, 0.0, 0.0
        for item in self.items:
            if y + ROW > window.height - 24:
                x, y = x + width, 0
            places.append((x, y))
            y += ROW if item else GAP
            height = max(height, y)
        rect = widgets.within(Rect(*self._at, x + width + 2 * PADDING, height + 2 * PADDING), window)
        widgets.popup(p, rect)
        p.hit_area(("menu", self), rect)
        for index, (item, (x, y)) in enumerate(zip(self.items, places, strict=True)):
            row = Rect(rect.x + PADDING + x, rect.y + PADDING + y, width, ROW)
            if item:
                self._paint_item(p, index, item, row, indent)
            else:
                p.rule(row.x + 6, row.y + GAP // 2, width - 12, 0)

    def _paint_item(self, p: Painter, index: int, item: MenuItem, row: Rect, indent: float) -> None:
        key, middle = ("item", item.label, index), row.centre[1]
        is_lit = item.action and (
            p.hit_area(key, row, click=lambda: self._choose(item)) or index == self._marked
        )
        p.rect(row, theme.HOVER if is_lit else theme.CLEAR, 5)
        if item.checked:
            icon(p, "tick", (row.x + 14, middle), theme.ACCENT)
        keys = p.text((row.right - 10, middle), item.keys, theme.FAINT, theme.SMALL, END)
        ink = theme.TEXT if item.action else theme.FAINT
        p.text((row.x + indent, middle), item.label, ink, most=row.width - indent - keys - 14)
