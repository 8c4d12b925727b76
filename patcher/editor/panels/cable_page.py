"""The inspector's page for a cable."""

from dataclasses import dataclass

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Ends, Scene
from patcher.editor.model import lookup
from patcher.editor.model.depths import depth_to_slider, find_depth, slider_to_depth
from patcher.editor.model.document import Document
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.pages import HELP, LINE, Page
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import END
from patcher.model.parts import DEPTH, Cable

VALUE_WIDTH = 96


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
        page.commands("add", "pin", "listen", "delete")

    def paint_depth(self, page: Page, cable: Cable, name: str, indent: float) -> None:
        """A name and a value to type over, a slider, and for a knob the values between which it is turned."""
        patch, p, ends = self.document.patch, page.p, cable[:2]
        knob = self.scene.option(cable.destination)
        resting = self.meters.resting(cable.destination, knob) if isinstance(knob, Number) else None
        is_macro = cable.source in self.scene.macros
        depth = find_depth(patch, cable, None if is_macro else resting)
        colour = theme.KINDS[lookup.gives(patch, cable.source)]
        text, row = depth.format() if depth else f"{cable.depth:g}", page.take(LINE, indent)

        def slide(position: float, gesture: object) -> None:
            self.edits.set_depth(ends, slider_to_depth(2 * position - 1), gesture)

        def commit(typed: str) -> None:
            # The text is rounded, and stops at the knob's ends.
            if typed != text:
                self.edits.set_depth(ends, depth.parse(typed) if depth else DEPTH.parse(typed))

        box = Rect(row.right - VALUE_WIDTH, row.y, VALUE_WIDTH, LINE)
        hovered = p.hit_area(
            ("depth value", ends),
            box,
            click=lambda: setattr(self.overlays, "field", TextField(box, text, commit)),
            tip="Click to type the depth",
        )
        p.rect(box, theme.RAISED if hovered else theme.CLEAR, 5)
        used = p.text((box.right - 4, box.centre[1]), text, theme.TEXT, theme.SMALL, END)
        p.text((row.x, row.centre[1]), name, colour, theme.SMALL, most=row.width - used - 12)
        position = clamp((depth_to_slider(cable.depth) + 1) / 2)
        widgets.slider(p, ("depth", ends), page.take(16, indent), position, slide, colour, 0.5)
        if depth:
            page.words(f"Turns it {depth.describe()}", theme.FAINT, HELP, indent)
