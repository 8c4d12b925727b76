"""The inspector's page for a cable."""

from dataclasses import dataclass
from functools import partial

from engine.api.ports import Kind
from engine.api.quantities import parse_number
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Ends, Scene
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.pages import HELP, LINE, Page
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import END
from patcher.model.parts import DEPTH, Cable


@dataclass(eq=False)
class CablePage:
    overlays: OverlayStack
    document: Document
    scene: Scene
    meters: Meters
    edits: Edits

    def paint(self, page: Page, ends: Ends) -> None:
        cable_view = self.scene.cables[ends]
        page.y += 4
        page.words(f"{ends[0]} → {ends[1]}", theme.KINDS[cable_view.kind], theme.BODY)
        page.y += 6
        if ends in self.meters.loop_ends:
            page.remark("This cable closes a feedback loop, so it is one sample late.", theme.ACCENT)
        if cable_view.kind is not Kind.NOTES:
            self.paint_depth(page, cable_view.cable, "depth" if cable_view.to_knob else "gain", 0)
        page.y += 8
        page.commands("add", "listen", "delete")

    def paint_depth(self, page: Page, cable: Cable, name: str, indent: float) -> None:
        p, rect = page.p, page.take(LINE, indent)
        colour, ends, text = (
            theme.KINDS[lookup.gives(self.document.patch, cable.source)],
            cable[:2],
            f"{cable.depth:g}",
        )
        p.text((rect.x, rect.centre[1]), name, colour, HELP, most=56)

        def slide(position: float, gesture: object) -> None:
            self.edits.set_depth(ends, round(2 * position - 1, 2), gesture)

        def commit(typed: str) -> None:
            depth = parse_number(typed, "", "depth")
            self.edits.set_depth(ends, DEPTH.check(typed if depth is None else depth))

        track, box = (
            Rect(rect.x + 56, rect.y, rect.width - 100, LINE),
            Rect(rect.right - 44, rect.y, 44, LINE),
        )
        widgets.slider(p, ("depth", ends), track, clamp((cable.depth + 1) / 2), slide, colour, 0.5)
        typing = partial(TextField, Rect(box.right - 72, box.y, 72, LINE), text, commit)
        hovered = p.hit_area(
            ("depth value", ends), box, click=lambda: setattr(self.overlays, "field", typing())
        )
        p.rect(box, theme.RAISED if hovered else theme.CLEAR, 5)
        p.text((box.right - 4, box.centre[1]), text, theme.DIM, theme.SMALL, END, box.width)
