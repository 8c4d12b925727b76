"""Patches with their presets, and nodes, under one search box."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from patcher.editor.actions.edits import Edits
from patcher.editor.actions.file_actions import FileActions
from patcher.editor.actions.presets import Presets
from patcher.editor.canvas.gestures import NodeDrag
from patcher.editor.canvas.node_types import NodeTypes
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.controls import label
from patcher.editor.model import catalog
from patcher.editor.model.document import Document
from patcher.editor.model.search import SearchEntry, search
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import CENTRE, Painter

TABS = ("Patches", "Nodes")
HEAD, ROW, HEADING_ROW = 80, 24, 30


class Row(NamedTuple):
    """A heading, a patch, a preset or a node."""

    kind: str
    entry: SearchEntry

    @property
    def height(self) -> int:
        return HEADING_ROW if self.kind == "heading" else ROW


@dataclass(eq=False)
class Browser(Panel):
    overlays: OverlayStack
    settings: Settings
    commands: Commands
    document: Document
    scene: Scene
    view: View
    node_types: NodeTypes
    edits: Edits
    files: FileActions
    presets: Presets

    def __post_init__(self) -> None:
        self.tab, self.query = TABS[0], ""
        self._scroll = widgets.Scroll()
        self._listed: Any = None
        self._revealed: Path | None = None
        self._rows: list[Row] = []
        self.commands.add(
            "View",
            search=UserCommand("Search patches and nodes", "Ctrl+F", self.search),
            sides=UserCommand(
                "Side panels", "Ctrl+B", self.layout.toggle_sides, lambda: self.layout.shows_sides, "view"
            ),
        )

    def show(self) -> None:
        rect = self.layout.regions.browser
        if not rect.width:
            return
        root = self.document.root
        listed = (
            self.tab,
            self.query,
            root.path,
            list(root.presets),
            self.settings.recent,
            self.node_types.count,
        )
        if listed != self._listed:
            self._listed, self._rows = listed, list(self._list())
        view = Rect(rect.x, rect.y + HEAD, rect.width, rect.height - HEAD)
        if root.path != self._revealed:
            self._revealed = root.path
            self._reveal(view, len(root.presets))
        needs = listed, self._scroll.offset, self.presets.current
        self.layer("rows", needs, self._paint_rows, view)
        self.layer("head", (self.tab, self.query), self._paint_head, rect)

    def _list(self) -> Iterator[Row]:
        root = self.document.root
        patches = catalog.patch_entries(self.settings.recent)
        if self.query.strip():
            found = {"patch": search(self.query, patches), "node": search(self.query, catalog.node_entries())}
            for kind, tab in sorted(zip(found, TABS, strict=True), key=lambda each: each[1] != self.tab):
                yield from [Row("heading", SearchEntry(tab, "", ""))] if found[kind] else []
                yield from (Row(kind, entry) for entry in found[kind])
            return
        kind, entries = ("patch", patches) if self.tab == TABS[0] else ("node", catalog.node_entries())
        for family, members in itertools.groupby(entries, lambda entry: entry.family):
            yield Row("heading", SearchEntry(catalog.FAMILY_TITLES.get(family, family), family, ""))
            for entry in members:
                yield Row(kind, entry)
                if kind == "patch" and self._is_open(entry):
                    yield from (Row("preset", SearchEntry(name, family, "")) for name in root.presets)

    def _reveal(self, view: Rect, presets: int) -> None:
        """Scrolls no further than it takes to show the open patch and its presets."""
        top = 0
        for row in self._rows:
            if row.kind == "patch" and self._is_open(row.entry):
                self._scroll.offset = clamp(self._scroll.offset, 0, top)
                bottom = top + (presets + 1) * ROW + 8
                self._scroll.offset = clamp(bottom - view.height, self._scroll.offset, top)
            top += row.height

    def _is_open(self, entry: SearchEntry) -> bool:
        return catalog.path_of(entry) == self.document.root.path

    def _paint_rows(self, p: Painter, view: Rect) -> None:
        self.surface(p, view, wheel=self._scroll.wheel)
        self._scroll.fit(view, sum(row.height for row in self._rows) + 8)
        y = view.y - self._scroll.offset
        for row in self._rows:
            rect = Rect(view.x + 8, y, view.width - 18, row.height)
            if rect.meets(view):
                getattr(self, f"_paint_{row.kind}")(p, rect, row.entry)
            y += row.height
        if not self._rows:
            p.text((view.x + 16, view.y + 18), "Nothing matches.", theme.FAINT)
        self._scroll.bar(p, "browser scroll", view)
        p.rule(view.right - 1, view.y, 0, view.height)

    def _paint_heading(self, p: Painter, rect: Rect, entry: SearchEntry) -> None:
        widgets.caption(p, rect.x + 8, rect.y + 19, entry.name, rect.width - 16)

    def _paint_patch(self, p: Painter, rect: Rect, entry: SearchEntry) -> None:
        hovered = p.hit_area(
            ("patch", entry.name),
            rect,
            tip=f"{entry.summary}\nClick to open it, or drag it onto the canvas or a cable as a pedal.",
            press=lambda _: NodeDrag(self.scene, self.view, self.edits, entry.name),
            click=lambda: self._use(Row("patch", entry)),
        )
        is_open = self._is_open(entry)
        p.rect(rect, theme.HOVER if hovered else theme.RAISED if is_open else theme.CLEAR, 5)
        ink = theme.TEXT if hovered or is_open else theme.DIM
        p.text(
            (rect.x + 8, rect.centre[1]),
            entry.title,
            ink,
            most=rect.width - 16,
            strong=is_open,
        )

    def _paint_preset(self, p: Painter, rect: Rect, entry: SearchEntry) -> None:
        presets, name = self.presets, entry.name
        hovered = p.hit_area(
            ("preset", name), rect, click=lambda: presets.recall(name), menu=lambda: presets.menu_of(name)
        )
        p.rect(rect, theme.HOVER if hovered else theme.CLEAR, 5)
        is_current = name == presets.current
        p.rule(
            rect.x + 12,
            rect.y,
            2 if is_current else 0,
            rect.height,
            theme.ACCENT if is_current else theme.RULE,
        )
        ink = theme.ACCENT if is_current else theme.TEXT if hovered else theme.DIM
        p.text((rect.x + 24, rect.centre[1]), name, ink, 15, most=rect.width - 32)

    def _paint_node(self, p: Painter, rect: Rect, entry: SearchEntry) -> None:
        hovered = p.hit_area(
            ("node", entry.name),
            rect,
            tip=f"{entry.summary}\nClick to add it, or drag it onto the canvas or a cable.",
            press=lambda _: NodeDrag(self.scene, self.view, self.edits, entry.name),
            click=lambda: self._use(Row("node", entry)),
        )
        p.rect(rect, theme.HOVER if hovered else theme.CLEAR, 5)
        p.circle((rect.x + 12, rect.centre[1]), 3.5, theme.family(entry.family))
        p.text(
            (rect.x + 24, rect.centre[1]),
            label(entry.name),
            theme.TEXT if hovered else theme.DIM,
            most=rect.width - 32,
        )

    def _use(self, row: Row) -> None:
        if row.kind == "node":
            self.edits.add(row.entry.name, self.view.drop_point())
        elif not self._is_open(row.entry) or self.document.unsaved:
            self.files.open(catalog.path_of(row.entry))

    def _box(self) -> Rect:
        rect = self.layout.regions.browser
        return Rect(rect.x + 10, rect.y + 10, rect.width - 20, 30)

    def _paint_head(self, p: Painter, rect: Rect) -> None:
        self.surface(p, rect._replace(height=HEAD))
        box = self._box()
        widgets.pill(
            p, box, "", "", p.hit_area("search", box, click=self.search, tip=self.commands["search"].tip)
        )
        icon(p, "search", (box.x + 16, box.centre[1]), theme.FAINT)
        ink = theme.TEXT if self.query else theme.FAINT
        p.text((box.x + 30, box.centre[1]), self.query or "Search", ink, most=box.width - 58)
        if self.query:
            clear = Rect(box.right - 27, box.y + 3, 24, 24)
            widgets.button(
                p, "clear", clear, "", lambda: self._show(self.tab), symbol="close", fill=theme.CLEAR
            )
        p.rule(rect.x, rect.y + HEAD - 1, rect.width, 0)
        for index, tab in enumerate(TABS):
            cell = Rect(box.x + index * box.width / 2, box.bottom + 6, box.width / 2, HEAD - 46)
            hovered, is_on = p.hit_area(("tab", tab), cell, click=partial(self._show, tab)), tab == self.tab
            p.text(
                cell.centre, tab, theme.TEXT if is_on or hovered else theme.FAINT, align=CENTRE, strong=is_on
            )
            p.rule(cell.x + 8, cell.bottom - 2, cell.width - 16, 2, theme.ACCENT if is_on else theme.CLEAR)
        p.rule(rect.right - 1, rect.y, 0, HEAD)

    def _show(self, tab: str, query: str = "") -> None:
        self.tab, self.query, self._scroll.offset = tab, query, 0

    def search(self) -> None:
        """Gives the search box the keyboard. Enter takes the first match."""

        def first(query: str) -> None:
            if query.strip() and (rows := [row for row in self._list() if row.kind != "heading"]):
                self._use(rows[0])

        self.layout.shows_sides = True
        self.overlays.field = TextField(
            self._box(),
            self.query,
            first,
            "Patches and nodes",
            commits_on_click_away=False,
            changed=lambda query: self._show(self.tab, query),
        )
