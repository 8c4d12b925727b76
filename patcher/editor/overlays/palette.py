"""The search that adds a node."""

from functools import partial
from typing import Any

from engine.api.node import Node
from engine.api.ports import Kind, mismatch
from nodes import registry
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.canvas.view import View
from patcher.editor.model import catalog, lookup, pedals
from patcher.editor.model.document import Document
from patcher.editor.model.search import SearchEntry, search
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.overlay import Overlay, OverlayStack
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import END, Painter
from patcher.model.interface import Interface
from patcher.model.parts import Point

WIDTH, ROW, ROWS, PADDING = 440, 56, 6, 8
BOX_HEIGHT, FOOT, SUMMARY_SIZE = 32, 26, 13


class Palette(Overlay):
    """For a cable's `loose_end`, or a cable to go `onto`, it offers only the nodes that fit."""

    def __init__(
        self,
        overlays: OverlayStack,
        document: Document,
        view: View,
        edits: Edits,
        at: Point,
        loose_end: Hit | None = None,
        onto: Ends | None = None,
    ) -> None:
        super().__init__(overlays)
        self.document, self.view, self.edits = document, view, edits
        self._at, self._loose_end, self._onto = at, loose_end, onto
        source, destination = onto or (None, None)
        if loose_end:
            source, destination = (
                (loose_end.name, None) if loose_end.what == "outlet" else (None, loose_end.name)
            )
        patch = self.document.patch
        arriving = lookup.gives(patch, source) if source else None
        leaving = lookup.takes(patch, destination) if destination else None
        offered = {entry: registry.find(entry.name) for entry in catalog.node_entries()}
        fits = {entry: _fit(node, arriving, leaving) for entry, node in offered.items()}
        for entry, ports in pedals.list_pedals(Settings.load().recent, document.root.path).items():
            fits[entry] = _fit(ports, arriving, leaving)
        self._entries = sorted(filter(fits.get, fits), key=lambda entry: -fits[entry])
        self._purpose = " → ".join(filter(None, (source, "…", destination))) if source or destination else ""
        self.found, self._marked, self._first = self._entries, 0, 0
        height = BOX_HEIGHT + ROWS * ROW + FOOT + 3 * PADDING
        corner = self.view.camera.to_window(at)
        self._wanted = Rect(corner[0] - 24, corner[1] - 24, WIDTH, height)
        self.field: TextField = TextField(
            self._box, "", self._enter, "Add a node or a pedal: echo, verb, wah…", changed=self._search
        )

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
        self.edits.add(entry.name, self._at, self._loose_end, self._onto)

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
            kind = f"pedal · {catalog.family_title(entry)}" if pedals.is_pedal(entry.name) else entry.family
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


def _fit(node: type[Node] | Interface | None, arriving: Kind | None, leaving: Kind | None) -> int:
    """0 if a type cannot take and give these kinds, 2 if its ports are of just these kinds, and 1 between."""
    takes = {port.kind for port in node.inlets.values() if not port.host} if node else set()
    if (
        node
        and any(each.takes_cable for each in node.options.values())
        and arriving is Kind.CONTROL
        and not leaving
    ):
        return 1 + (arriving in takes)
    gives = {port.kind for port in node.outlets.values() if not port.host} if node else set()
    if (arriving and all(mismatch(arriving, kind) for kind in takes)) or (
        leaving and all(mismatch(kind, leaving) for kind in gives)
    ):
        return 0
    return 1 + (arriving in {*takes, None} and leaving in {*gives, None})
