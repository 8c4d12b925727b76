"""A box to type in, over a list of the nodes or patches that match."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from patcher.editor.model.search import SearchEntry, search
from patcher.editor.overlays.overlay import Overlay, OverlayStack
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Point, Rect, clamp
from patcher.editor.ui.painter import END, Painter

WIDTH, ROW, ROWS, PADDING = 440, 56, 6, 8
BOX_HEIGHT, FOOT, SUMMARY_SIZE = 32, 26, 13
HEIGHT = BOX_HEIGHT + ROWS * ROW + FOOT + 3 * PADDING


class SearchList(Overlay):
    """Its foot gives the `purpose`, or else a count of the matches."""

    def __init__(
        self,
        overlays: OverlayStack,
        entries: Sequence[SearchEntry],
        corner: Point,
        hint: str,
        purpose: str = "",
    ) -> None:
        super().__init__(overlays)
        self._entries, self._purpose = entries, purpose
        self.found, self._marked, self._first = entries, 0, 0
        self._wanted = Rect(*corner, WIDTH, HEIGHT)
        self.field: TextField = TextField(self._box, "", self._enter, hint, changed=self._search)

    def take(self, entry: SearchEntry) -> None:
        """Acts on the user's choice, once the list has closed."""
        raise NotImplementedError

    def describe_kind(self, entry: SearchEntry) -> str:
        return entry.family

    @property
    def _rect(self) -> Rect:
        return widgets.within(self._wanted, self.overlays.window)

    @property
    def _box(self) -> Rect:
        return self._rect.inset(PADDING)._replace(height=BOX_HEIGHT)

    def needs(self) -> Any:
        return self.found, self._marked, self._first

    def key(self, keys: str) -> None:
        if keys in ("Up", "Down") and self.found:
            self._marked = (self._marked + (1 if keys == "Down" else -1)) % len(self.found)
            self._first = int(clamp(self._first, self._marked - ROWS + 1, self._marked))

    def _search(self, query: str) -> None:
        self.found, self._marked, self._first = search(query, self._entries), 0, 0

    def _scroll(self, notches: float) -> None:
        self._first = int(clamp(self._first - notches, 0, len(self.found) - ROWS))
        self._marked = int(clamp(self._marked, self._first, self._first + ROWS - 1))

    def _enter(self, _: str) -> None:
        if self.found:
            self._add(self.found[self._marked])

    def _add(self, entry: SearchEntry) -> None:
        self.close()
        self.take(entry)

    def paint(self, p: Painter) -> None:
        rect, inner = self._rect, self._rect.inset(PADDING)
        self.field.rect = self._box
        widgets.popup(p, rect)
        p.hit_area("palette", rect, wheel=self._scroll)
        top = inner.y + BOX_HEIGHT + PADDING
        for place, entry in enumerate(self.found[self._first : self._first + ROWS]):
            row, colour = Rect(inner.x, top + place * ROW, inner.width, ROW), theme.family(entry.family)
            hovered = p.hit_area(("found", entry.name), row, click=partial(self._add, entry))
            is_marked = self._first + place == self._marked
            p.rect(row, theme.HOVER if is_marked else theme.RAISED if hovered else theme.CLEAR, 6)
            p.rect(Rect(row.x + 8, row.y + 9, 3, ROW - 18), colour, 1)
            kind = self.describe_kind(entry)
            used = p.text(
                (row.right - 10, row.y + 13), kind, theme.fade_colour(colour, 0.85), theme.SMALL, END
            )
            title = entry.title or entry.name.replace("_", " ")
            p.text((row.x + 20, row.y + 13), title, most=row.width - used - 40, strong=True)
            _paint_summary(p, entry.summary, row)
        if not self.found:
            p.text((inner.x + 10, top + 20), "Nothing by that name fits here.", theme.DIM)
        foot = inner.bottom - FOOT / 2 + 4
        p.rule(inner.x, inner.bottom - FOOT + 3, inner.width, 0)
        used = p.text((inner.right - 6, foot), "↑ ↓ choose   Enter adds", theme.FAINT, theme.SMALL, END)
        words = self._purpose or f"{len(self.found)} of {len(self._entries)}"
        p.text((inner.x + 6, foot), words, theme.FAINT, theme.SMALL, most=inner.width - used - 24)


def _paint_summary(p: Painter, summary: str, row: Rect) -> None:
    """Its first sentence, in two lines at most."""
    room, (sentence, stop, _) = row.width - 30, summary.partition(". ")
    first, *rest = p.wrap(sentence + stop.strip(), SUMMARY_SIZE, room) or [""]
    for line, text in enumerate((first, " ".join(rest))):
        p.text((row.x + 20, row.y + 30 + 15 * line), text, theme.DIM, SUMMARY_SIZE, most=room)
