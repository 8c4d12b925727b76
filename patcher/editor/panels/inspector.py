"""The selected node in full, or else what can be done with the selection, or the patch itself."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from patcher.editor.controls import label
from patcher.editor.model import lookup
from patcher.editor.overlays.enlarged import Enlarged
from patcher.editor.panels.node_plot import NodePlot
from patcher.editor.panels.pages import Page
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Field
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

if TYPE_CHECKING:
    from patcher.editor.app import Editor

HEAD, PICTURE, MARGIN = 58, 128, 14


class Inspector(Panel):
    def __init__(self, editor: "Editor") -> None:
        super().__init__(editor)
        self._scroll, self._picture = widgets.Scroll(), NodePlot(editor, "inspector")
        self._subject: Any = None
        self._version = self._beat = 0

    def show(self) -> None:
        editor, view, rect = self.editor, self.editor.view, self.editor.regions.inspector
        if not rect.width:
            return
        subject, id = (view.selected, view.picked), view.only
        if subject != self._subject:
            self._subject, self._scroll.offset = subject, 0
        found = lookup.interface(editor.document.patch, id) if id else None
        has_picture = bool(found and found.type.picture and found.outlets)
        head = rect._replace(height=HEAD + (PICTURE + 10 if has_picture else 0))
        body = Rect(rect.x, head.bottom, rect.width, rect.height - head.height)
        remarks = (editor.gauges.faults.get(id), editor.gauges.notice(id)) if id else None
        # While a knob elsewhere is being turned, keeping pace with the meters is enough.
        is_hurried = (
            editor.router.dragging and editor.gauges.is_moving and not rect.holds(editor.router.pointer.at)
        )
        if not is_hurried or editor.gauges.beat >= self._beat + 2:
            self._version, self._beat = editor.version, editor.gauges.beat
        needs = self._version, subject, self._scroll.offset, remarks, editor.midi.learning
        self.layer("body", needs, self._paint_body, body)
        self.layer("head", (self._version, subject), self._paint_head, head)
        if id and has_picture:
            well = Rect(rect.x + MARGIN - 4, rect.y + HEAD, rect.width - 2 * MARGIN + 8, PICTURE)
            self.layer("picture", self._picture.needs(id), self._paint_picture, id, well)

    def _paint_picture(self, p: Painter, id: str, well: Rect) -> None:
        self._picture.paint(p, id, well)
        corner = Rect(well.right - 26, well.y + 2, 24, 24)
        enlarged = partial(self.editor.open, Enlarged(self.editor, id))
        widgets.button(p, "enlarge", corner, "", enlarged, "Enlarge", "fit", theme.CLEAR)

    def _paint_body(self, p: Painter, body: Rect) -> None:
        view = self.editor.view
        self.surface(p, body, wheel=self._scroll.wheel)
        page = Page(self.editor, p, body, body.y - self._scroll.offset + 8)
        if view.only:
            page.node(view.only)
        elif view.selected:
            page.commands("group", "frame", "bypass", "duplicate", "copy", "delete")
        elif view.picked and view.picked.what == "cable":
            page.cable(view.picked.name)
        elif view.picked:
            page.commands("rename", "delete")
        else:
            page.patch()
        self._scroll.fit(body, page.y + self._scroll.offset - body.y + 8)
        self._scroll.bar(p, "inspector scroll", body)
        p.rule(body.x, body.y, 0, body.height)

    def _paint_head(self, p: Painter, head: Rect) -> None:
        editor, view = self.editor, self.editor.view
        self.surface(p, head)
        p.rule(head.x, head.y, 0, head.height)
        p.rule(head.x, head.bottom - 1, head.width, 0)
        line = Rect(head.x + MARGIN - 6, head.y + 8, head.width - 2 * MARGIN - 28, 28)
        colour = theme.FAINT
        rename: Callable[[str], None] | None = None
        if id := view.only:
            entry, family = editor.document.patch.nodes[id], editor.scene.cards[id].family
            title, kind, colour = id, family if id == entry.type else label(entry.type), theme.family(family)
            rename = partial(editor.edits.rename, id)
            switch = Rect(head.right - MARGIN - 30, head.y + 13, 32, 32)
            self.command_button(
                p, "bypass", switch, symbol="power", fill=theme.RAISED if entry.bypass else colour
            )
        elif view.selected:
            title, kind = f"{len(view.selected)} nodes", "selection"
        elif view.picked:
            title, kind = view.picked.what.capitalize(), "selection"
        else:
            title, kind, rename = editor.document.title, "patch", editor.edits.retitle
            if editor.document.inside:
                title, kind, rename = editor.document.inside[-1], "subpatch", None
        if rename:
            field = partial(Field, line, title, rename)
            hovered = p.hot(
                "title", line, click=lambda: setattr(editor, "field", field()), tip="Click to rename"
            )
            p.rect(line, theme.RAISED if hovered else theme.CLEAR, 5)
        p.text((line.x + 6, line.centre[1]), title, size=20, most=line.width - 8, strong=True)
        p.text((line.x + 6, head.y + 44), kind, colour, theme.SMALL, most=line.width)
