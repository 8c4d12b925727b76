"""What floats on the canvas: its buttons, the breadcrumbs, the minimap, and a hint when it is empty."""

import itertools
from dataclasses import dataclass
from functools import partial

from patcher.editor.canvas.camera import Camera
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands
from patcher.editor.model.document import Document
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.model.parts import Point

HINTS: dict[tuple[str, ...], tuple[str, str]] = {
    (): ("Double-click, or press Tab, to add a node", "Sound runs from an input to an output."),
    ("input", "output"): ("Double-click the cable to put an effect on it", "Try echo, fuzz, verb or chorus."),
}
"""By the types of all the nodes that there are."""
BUTTONS = {"add": "plus", "undo": "undo", "redo": "redo", "tidy": "tidy", "fit": "fit"}
BUTTON, MARGIN = 28, 8


@dataclass(eq=False)
class CanvasTools(Panel):
    commands: Commands
    document: Document
    scene: Scene
    view: View

    _mapped: tuple[int, Rect] = -1, Rect(0, 0, 0, 0)
    _framed: tuple[Camera, Rect] | None = None
    _corner = 0

    def show(self) -> None:
        rect = self.layout.regions.canvas
        document, camera = self.document, self.view.camera
        if hint := HINTS.get(
            tuple(entry.type for entry in itertools.islice(document.patch.nodes.values(), 3))
        ):
            self.layer(
                "hint", None, self._paint_hint, rect.at(0.5, 0.3 if document.patch.nodes else 0.5), *hint
            )
        self.layer("buttons", None, self._paint_buttons, self._place_buttons(rect))
        if document.inside:
            self.layer("crumbs", document, self._paint_crumbs, rect, (document.title, *document.inside))
        if box := self.view.minimap:
            if self._mapped[0] != self.scene.version:
                self._mapped = self.scene.version, self.scene.bounds()
            whole = self._mapped[1]
            zoom = min((box.width - 16) / whole.width, (box.height - 16) / whole.height)
            small = Camera(zoom=zoom).showing(whole.centre, box.centre)
            self.layer("map", (self.scene.version, self.view.selected), self._paint_map, box, small)
            self.layer("seen", None, self._paint_seen, box.inset(2), small.rect_in_window(camera.seen(rect)))

    def _paint_hint(self, p: Painter, at: Point, first: str, second: str) -> None:
        p.text((at[0], at[1] - 16), first, theme.DIM, 20, CENTRE)
        p.text((at[0], at[1] + 12), second, theme.FAINT, align=CENTRE)

    def _place_buttons(self, rect: Rect) -> Rect:
        """At the bottom left, unless a patch too tall to fit has less of its cards in another corner."""
        left = Rect(rect.x + MARGIN, rect.bottom - BUTTON - 4 - MARGIN, len(BUTTONS) * BUTTON + 4, BUTTON + 4)
        top = left._replace(y=rect.y + MARGIN + self.view.crumbs_height)
        bars, camera = (left, left._replace(x=rect.right - MARGIN - left.width), top), self.view.camera
        if self.view.is_fitted and self._framed != (camera, rect):
            self._framed = camera, rect
            covered = [sum(map(camera.seen(bar).shared_area, self.scene.rects.values())) for bar in bars]
            self._corner = covered.index(min(covered))
        return bars[self._corner]

    def _paint_buttons(self, p: Painter, bar: Rect) -> None:
        p.rect(bar, theme.PANEL, 8, theme.RULE)
        for index, (name, symbol) in enumerate(BUTTONS.items()):
            cell = Rect(bar.x + 2 + index * BUTTON, bar.y + 2, BUTTON, BUTTON)
            self.commands.paint_button(p, name, cell, symbol=symbol, fill=theme.CLEAR)

    def _paint_crumbs(self, p: Painter, rect: Rect, names: tuple[str, ...]) -> None:
        widths = [min(p.width(name), 160) + 20 for name in names]
        bar = Rect(rect.x + MARGIN, rect.y + MARGIN, sum(widths) + 10 * len(names) - 6, 30)
        p.rect(bar, theme.PANEL, 8, theme.RULE)
        x = bar.x + 2
        for depth, (name, width) in enumerate(zip(names, widths, strict=True)):
            go = partial(self.document.go_inside, names[1 : depth + 1])
            is_last = depth == len(names) - 1
            ink = theme.ACCENT if is_last else theme.DIM
            widgets.button(
                p, ("crumb", depth), Rect(x, bar.y + 2, width, 26), name, go, fill=theme.CLEAR, ink=ink
            )
            icon(p, "" if is_last else "right", (x + width + 5, bar.centre[1]), theme.FAINT)
            x += width + 10

    def _paint_map(self, p: Painter, box: Rect, small: Camera) -> None:
        view, scene = self.view, self.scene

        def go(pointer: Pointer) -> None:
            view.camera = view.camera.showing(
                small.to_canvas(box.at(*box.shares(pointer.at))), view.rect.centre
            )

        def press(pointer: Pointer) -> Drag:
            go(pointer)
            return Slide(go)

        p.hit_area("minimap", box, press=press, double=view.fit)
        p.rect(box, theme.fade_colour(theme.PANEL, 0.94), 8, theme.RULE)
        for id, rect in scene.rects.items():
            x, y, width, height = small.rect_in_window(rect)
            colour = (
                theme.TEXT
                if id in view.selected
                else theme.fade_colour(theme.family(scene.cards[id].family), 0.6)
            )
            p.rect(Rect(x, y, max(width, 2), max(height, 2)), colour)

    def _paint_seen(self, p: Painter, box: Rect, seen: Rect) -> None:
        (left, top), (right, bottom) = (
            box.at(*box.shares(at)) for at in (seen.corner, (seen.right, seen.bottom))
        )
        p.rect(
            Rect(left, top, max(right - left, 2), max(bottom - top, 2)),
            theme.fade_colour(theme.TEXT, 0.07),
            3,
            theme.DIM,
        )
