"""How the canvas is being looked at: the camera, the selection, and the subpatch that is open."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from patcher.editor.canvas.camera import Camera, fitting
from patcher.editor.canvas.scene import Hit
from patcher.editor.ui.geometry import Rect, union
from patcher.model.parts import Point

if TYPE_CHECKING:
    from patcher.editor.app import Editor

FIT_MARGIN = 14
ZOOM_STEP = 1.15


class View:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self.rect = Rect(0, 0, 1, 1)
        self.camera = Camera()
        self.selected: frozenset[str] = frozenset()
        self.picked: Hit | None = None
        """The cable, note or frame that is selected instead of any nodes."""
        self._fitted: Camera | None = self.camera

    def resize(self, rect: Rect) -> None:
        """A patch that was fitted stays fitted."""
        if rect != self.rect:
            self.rect = rect
            if self.camera == self._fitted:
                self.fit()

    def fit(self) -> None:
        room = self.rect.inset(FIT_MARGIN, 12)
        crumbs = 34 if self._editor.document.inside else 0
        room = Rect(room.x, room.y + crumbs, room.width, room.height - crumbs - 34)
        self.camera = self._fitted = fitting(self._editor.scene.bounds(), room)

    def zoom(self, notches: float, about: Point | None = None) -> None:
        self.camera = self.camera.zoomed(ZOOM_STEP**notches, about or self.rect.centre)

    def pan(self, dx: float, dy: float) -> None:
        self.camera = self.camera._replace(x=self.camera.x + dx, y=self.camera.y + dy)

    def shows(self, rect: Rect) -> bool:
        seen = self.camera.seen(self.rect)
        return seen.holds(rect.corner) and seen.holds((rect.right, rect.bottom))

    def reveal_selection(self) -> None:
        if not self.shows(union(self._editor.scene.rects[id] for id in self.selected)):
            self.fit()

    def drop_point(self) -> Point:
        """Where on the canvas something new goes: under the pointer, or else in the middle."""
        at = self._editor.router.pointer.at
        return self.camera.to_canvas(at if self.rect.holds(at) else self.rect.centre)

    def select(self, ids: Iterable[str]) -> None:
        self.selected, self.picked = frozenset(ids), None

    def pick(self, hit: Hit) -> None:
        self.selected, self.picked = frozenset(), hit

    @property
    def only(self) -> str | None:
        """The selected node, if there is just one."""
        return next(iter(self.selected)) if len(self.selected) == 1 else None

    def prune(self) -> None:
        """Lets go of what the scene no longer has."""
        scene = self._editor.scene
        if not self.selected <= scene.rects.keys():
            self.selected = frozenset(self.selected & scene.rects.keys())
        if self.picked and not scene.has(self.picked):
            self.picked = None
