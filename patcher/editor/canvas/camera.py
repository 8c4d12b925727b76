"""Which part of the canvas is seen, and how large."""

from typing import NamedTuple

from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.theme import LEGIBLE_ZOOM
from patcher.model.parts import Point

MIN_ZOOM, MAX_ZOOM = 0.08, 3.0
MAX_FITTED_ZOOM = 1.0
DETAIL_ZOOM = 0.45
"""Below it a card shows only its name."""


class Camera(NamedTuple):
    """`x` and `y` are where the canvas's origin lies in the window."""

    x: float = 0
    y: float = 0
    zoom: float = 1

    def to_window(self, point: Point) -> Point:
        return self.x + point[0] * self.zoom, self.y + point[1] * self.zoom

    def to_canvas(self, point: Point) -> Point:
        return (point[0] - self.x) / self.zoom, (point[1] - self.y) / self.zoom

    def rect_in_window(self, rect: Rect) -> Rect:
        return Rect(*self.to_window(rect.corner), rect.width * self.zoom, rect.height * self.zoom)

    def seen(self, view: Rect) -> Rect:
        """The part of the canvas behind a rectangle of the window."""
        return Rect(*self.to_canvas(view.corner), view.width / self.zoom, view.height / self.zoom)

    def showing(self, point: Point, at: Point) -> "Camera":
        """Panned so that a point of the canvas lies at a point of the window."""
        return Camera(at[0] - point[0] * self.zoom, at[1] - point[1] * self.zoom, self.zoom)

    def zoomed(self, factor: float, about: Point) -> "Camera":
        """Zoomed, with what is under a point of the window staying there."""
        zoom = clamp(self.zoom * factor, MIN_ZOOM, MAX_ZOOM)
        return Camera(zoom=zoom).showing(self.to_canvas(about), about)


def fit_legibly(content: Rect, view: Rect, lent: float = 0) -> Camera:
    """As `fit_camera`, but what is too large to be read whole is shown from its top left corner.

    What would be legible but for the height `lent` to other panels stays whole, as long as its knobs show.
    """
    camera, unhindered = (
        fit_camera(content, view),
        fit_camera(content, view._replace(height=view.height + lent)),
    )
    if unhindered.zoom >= LEGIBLE_ZOOM and camera.zoom >= DETAIL_ZOOM:
        return camera
    seen = Camera(zoom=LEGIBLE_ZOOM).showing(content.centre, view.centre).seen(view)
    return Camera(zoom=LEGIBLE_ZOOM).showing((min(seen.x, content.x), min(seen.y, content.y)), view.corner)


def fit_camera(content: Rect, view: Rect) -> Camera:
    """The camera that shows all of `content` in the middle of `view`."""
    zoom = min(view.width / max(content.width, 1), view.height / max(content.height, 1))
    return Camera(zoom=clamp(zoom, MIN_ZOOM, MAX_FITTED_ZOOM)).showing(content.centre, view.centre)
