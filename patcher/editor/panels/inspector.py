"""The selected node in full, or else what can be done with the selection, or the patch itself."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands
from patcher.editor.controls import label
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.overlays.enlarged import Enlarged
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.cable_page import CablePage
from patcher.editor.panels.node_page import NodePage
from patcher.editor.panels.node_plot import NodePlot
from patcher.editor.panels.pages import Page
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.patch_page import PatchPage
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.router import PointerRouter

HEAD, PLOT, MARGIN = 58, 128, 14


@dataclass(eq=False)
class Inspector(Panel):
    overlays: OverlayStack
    router: PointerRouter
    commands: Commands
    document: Document
    scene: Scene
    view: View
    meters: Meters
    edits: Edits
    node_plot: NodePlot
    patch_page: PatchPage
    cable_page: CablePage
    node_page: NodePage

    def __post_init__(self) -> None:
        self._scroll = widgets.Scroll()
        self._subject: Any = None
        self._version = self._refresh = 0

    def show(self) -> None:
        view, rect = self.view, self.layout.regions.inspector
        if not rect.width:
            return
        subject, id = (view.selected, view.picked), view.only
        if subject != self._subject:
            self._subject, self._scroll.offset = subject, 0
        found = lookup.interface(self.document.patch, id) if id else None
        has_plot = bool(found and found.type.picture and found.outlets)
        head = rect._replace(height=HEAD + (PLOT + 10 if has_plot else 0))
        body = Rect(rect.x, head.bottom, rect.width, rect.height - head.height)
        remarks = (self.meters.faults.get(id), self.meters.notice(id)) if id else None
        # While a knob elsewhere is being turned, keeping pace with the meters is enough.
        is_hurried = self.router.dragging and self.meters.is_moving and not rect.holds(self.router.pointer.at)
        if not is_hurried or self.meters.refresh >= self._refresh + 2:
            self._version, self._refresh = self.document.version, self.meters.refresh
        needs = self._version, subject, self._scroll.offset, remarks, id and self.node_plot.describe_file(id)
        self.layer("body", needs, self._paint_body, body)
        self.layer("head", (self._version, subject), self._paint_head, head)
        if id and has_plot:
            well = Rect(rect.x + MARGIN - 4, rect.y + HEAD, rect.width - 2 * MARGIN + 8, PLOT)
            self.layer("plot", self.node_plot.needs(id), self._paint_plot, id, well)

    def _paint_plot(self, p: Painter, id: str, well: Rect) -> None:
        self.node_plot.paint(p, id, well, "inspector")
        corner = Rect(well.right - 26, well.y + 2, 24, 24)
        needs = partial(self.node_plot.needs, id)
        enlarged = Enlarged(
            self.overlays,
            self.commands,
            id,
            needs,
            lambda p, rect: self.node_plot.paint(p, id, rect, "enlarged"),
        ).open
        widgets.button(p, "enlarge", corner, "", enlarged, "Enlarge", "fit", theme.CLEAR)

    def _paint_body(self, p: Painter, body: Rect) -> None:
        view = self.view
        self.surface(p, body, wheel=self._scroll.wheel)
        page = Page(self.commands, p, body, body.y - self._scroll.offset + 8)
        if view.only:
            caption, notice = self.node_plot.describe_file(view.only)
            page.remark(caption, theme.DIM)
            page.remark(notice, theme.ACCENT)
            self.node_page.paint(page, view.only)
        elif view.selected:
            page.commands("group", "save_pedal", "frame", "bypass", "duplicate", "copy", "delete")
        elif view.picked and view.picked.what == "cable":
            self.cable_page.paint(page, view.picked.name)
        elif view.picked:
            page.commands("rename", "delete")
        else:
            self.patch_page.paint(page)
        self._scroll.fit(body, page.y + self._scroll.offset - body.y + 8)
        self._scroll.bar(p, "inspector scroll", body)
        p.rule(body.x, body.y, 0, body.height)

    def _paint_head(self, p: Painter, head: Rect) -> None:
        view = self.view
        self.surface(p, head)
        p.rule(head.x, head.y, 0, head.height)
        p.rule(head.x, head.bottom - 1, head.width, 0)
        line = Rect(head.x + MARGIN - 6, head.y + 8, head.width - 2 * MARGIN - 28, 28)
        colour = theme.FAINT
        rename: Callable[[str], None] | None = None
        if id := view.only:
            entry, family = self.document.patch.nodes[id], self.scene.cards[id].family
            title, kind, colour = id, family if id == entry.type else label(entry.type), theme.family(family)
            rename = partial(self.edits.rename, id)
            switch = Rect(head.right - MARGIN - 30, head.y + 13, 32, 32)
            self.commands.paint_button(
                p, "bypass", switch, symbol="power", fill=theme.RAISED if entry.bypass else colour
            )
        elif view.selected:
            title, kind = f"{len(view.selected)} nodes", "selection"
        elif view.picked:
            title, kind = view.picked.what.capitalize(), "selection"
        else:
            title, kind, rename = self.document.title, "patch", self.edits.retitle
            if self.document.inside:
                title, kind, rename = self.document.inside[-1], "subpatch", None
        if rename:
            field = partial(TextField, line, title, rename)
            hovered = p.hit_area(
                "title", line, click=lambda: setattr(self.overlays, "field", field()), tip="Click to rename"
            )
            p.rect(line, theme.RAISED if hovered else theme.CLEAR, 5)
        p.text((line.x + 6, line.centre[1]), title, size=20, most=line.width - 8, strong=True)
        p.text((line.x + 6, head.y + 44), kind, colour, theme.SMALL, most=line.width)
