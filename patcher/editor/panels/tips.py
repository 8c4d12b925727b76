"""What follows the pointer: help, a depth that is being set, and why a cable does not fit."""

from dataclasses import dataclass

from engine.api.ports import Kind
from patcher.editor.canvas.gestures import CableDrag
from patcher.editor.controls import Turn
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.events import HitArea, TextField
from patcher.editor.ui.geometry import Rect, around
from patcher.editor.ui.hover import Hover
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.router import PointerRouter
from patcher.editor.ui.theme import Colour

DWELL_SECONDS = 0.55
WIDTH, LARGEST_ANCHOR = 280, 120


@dataclass(eq=False)
class Tips(Panel):
    overlays: OverlayStack
    router: PointerRouter
    hover: Hover

    def show(self) -> None:
        compositor = self.compositor
        drag, at, area = self.router.drag, self.router.pointer.at, self.hover.area
        if field := self.overlays.typing:
            compositor.layer(Plane.TIPS, "field", (field.rect, field.lines), _paint_field, field)
        if isinstance(drag, CableDrag) and drag.refusal:
            compositor.layer(
                Plane.TIPS,
                "tip",
                (drag.refusal, at),
                self._paint_tip,
                drag.refusal,
                around(at, 14),
                theme.FAULT,
            )
        elif isinstance(drag, Turn) and (depth := drag.describe_depth()):
            tip = depth, around(at, 34), theme.KINDS[Kind.CONTROL]
            compositor.layer(Plane.TIPS, "tip", tip, self._paint_tip, *tip)
        elif area and area.tip and self.hover.seconds > DWELL_SECONDS:
            compositor.layer(
                Plane.TIPS,
                "tip",
                (area.key, area.tip),
                self._paint_tip,
                area.tip,
                self._anchor(area),
                theme.TRACK,
            )

    def _anchor(self, area: HitArea) -> Rect:
        """What a tip must not cover."""
        return area.rect if area.rect.height < LARGEST_ANCHOR else around(self.router.pointer.at, 34)

    def _beside(self, anchor: Rect, width: float, height: float) -> Rect:
        window = self.layout.regions.window
        is_low = anchor.bottom + height + 40 > window.height
        y = anchor.y - height - 14 if is_low else anchor.bottom + 6
        return widgets.within(Rect(anchor.centre[0] - width / 2, y, width, height), window)

    def _paint_tip(self, p: Painter, text: str, anchor: Rect, edge: Colour) -> None:
        lines = p.wrap(text, theme.SMALL, WIDTH)
        width = max(p.width(line, theme.SMALL) for line in lines) + 1
        rect = self._beside(anchor, width + 20, p.paragraph_height(text, WIDTH) + 14)
        p.rect(rect, theme.WELL, 6, edge)
        p.paragraph((rect.x + 10, rect.y + 7), text, WIDTH, theme.TEXT)


def _paint_field(p: Painter, field: TextField) -> None:
    rect = field.rect
    p.rect(rect._replace(height=rect.height + 20 * field.lines), theme.WELL, 6, theme.ACCENT)
    if field.lines:
        p.text(
            (rect.right - 10, rect.bottom + 6),
            "Click outside, or Ctrl+Enter, to finish",
            theme.FAINT,
            13,
            END,
        )
