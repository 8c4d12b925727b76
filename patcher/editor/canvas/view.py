"""How the canvas is being looked at: the camera, the selection, and the subpatch that is open."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from patcher.editor.canvas.camera import Camera, fit_camera, fit_legibly
from patcher.editor.canvas.layout import find_gap
from patcher.editor.canvas.scene import Hit, Scene
from patcher.editor.model.document import Document
from patcher.editor.ui.geometry import Rect, clamp, union
from patcher.editor.ui.router import PointerRouter
from patcher.model.parts import Point

FIT_MARGIN, BUTTONS_HEIGHT = 14, 34
MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 148, 92, 8
ZOOM_STEP = 1.15


@dataclass(eq=False)
class View:
    router: PointerRouter
    document: Document
    scene: Scene

    def __post_init__(self) -> None:
        self.rect = Rect(0, 0, 1, 1)
        self._reserved = self._lent = 0.0
        self.camera = Camera()
        self.selected: frozenset[str] = frozenset()
        self.picked: Hit | None = None
        """The cable, note or frame that is selected instead of any nodes."""
        self._fitted: Camera | None = self.camera
        self._extent = -1, Rect(0, 0, 0, 0)
        self._framing: Callable[[Rect, Rect], Camera] = self._fit_legibly
        self._inside = self.document.inside
        self.document.changed.connect(self._follow)
        self.document.loaded.connect(self._reset)

    def _follow(self) -> None:
        self.scene.show(self.document.patch)
        self._prune()
        if self._inside != self.document.inside:
            self._reset()

    def _reset(self) -> None:
        self._inside = self.document.inside
        self.select([])
        self._frame(self._fit_legibly)

    @property
    def is_fitted(self) -> bool:
        return self.camera == self._fitted

    def resize(self, rect: Rect, lent: float = 0) -> None:
        """A patch that was fitted stays fitted. `lent` is the height that tracks and the piano have taken."""
        if (rect, lent) != (self.rect, self._lent):
            self.rect, self._lent = rect, lent
            if self.is_fitted:
                self._frame(self._framing)

    def reserve(self, height: float) -> None:
        """Keeps a band under the breadcrumbs clear of a fitted patch."""
        if height != self._reserved:
            self._reserved = height
            if self.is_fitted:
                self._frame(self._framing)

    @property
    def crumbs_height(self) -> int:
        return 34 if self.document.inside else 0

    @property
    def _clear(self) -> Rect:
        """The part of the view that the canvas's buttons, breadcrumbs and pinned probes leave free."""
        room = self.rect.inset(FIT_MARGIN, 8)
        top = min(self.crumbs_height + self._reserved, room.height * 0.6)
        return Rect(room.x, room.y + top, room.width, room.height - top - BUTTONS_HEIGHT)

    @property
    def minimap(self) -> Rect | None:
        """Where it lies in the window. There is one while a node or a note is out of view."""
        scene = self.scene
        if self._extent[0] != scene.version:
            self._extent = scene.version, union([*scene.rects.values(), *scene.notes.values()])
        if not scene.rects or self.shows(self._extent[1]):
            return None
        return Rect(self.rect.right - MAP_WIDTH - MAP_MARGIN, self.rect.y + MAP_MARGIN, MAP_WIDTH, MAP_HEIGHT)

    def find_place(self, wanted: Rect, avoiding: Iterable[Rect] = ()) -> Point:
        """Where a new card covers nothing: the nearest such place in view, or else one below."""
        taken = [*self.scene.rects.values(), *self.scene.notes.values(), *avoiding]
        taken += [self.camera.seen(minimap)] if (minimap := self.minimap) else []
        return find_gap(wanted, taken, self.camera.seen(self._clear)) or self.scene.free_place(wanted)

    def fit(self) -> None:
        self._frame(fit_camera)

    def _frame(self, framing: Callable[[Rect, Rect], Camera]) -> None:
        """A patch that overflows starts below the minimap, if that would cover any of it."""
        scene, room, self._framing = self.scene, self._clear, framing
        self.camera = framing(bounds := scene.bounds(), room)
        minimap = self.minimap
        if minimap and any(
            map(self.camera.seen(minimap).meets, (*scene.rects.values(), *scene.notes.values()))
        ):
            top = max(minimap.bottom + MAP_MARGIN, room.y)
            self.camera = framing(bounds, room._replace(y=top, height=room.bottom - top))
        self._fitted = self.camera

    def _fit_legibly(self, content: Rect, room: Rect) -> Camera:
        return fit_legibly(content, room, self._lent + self._reserved)

    def zoom(self, notches: float, about: Point | None = None) -> None:
        self.camera = self.camera.zoomed(ZOOM_STEP**notches, about or self.rect.centre)

    def pan(self, dx: float, dy: float) -> None:
        self.camera = self.camera._replace(x=self.camera.x + dx, y=self.camera.y + dy)

    def shows(self, rect: Rect) -> bool:
        seen = self.camera.seen(self.rect)
        return seen.holds(rect.corner) and seen.holds((rect.right, rect.bottom))

    def reveal_selection(self) -> None:
        """Pans as little as will bring the selection into view, or fits the patch if it is too large."""
        wanted, room = union(self.scene.rects[id] for id in self.selected), self.camera.seen(self._clear)
        if wanted.width > room.width or wanted.height > room.height:
            if not self.shows(wanted):
                self.fit()
            return
        dx = clamp(0, room.x - wanted.x, room.right - wanted.right)
        dy = clamp(0, room.y - wanted.y, room.bottom - wanted.bottom)
        self.pan(dx * self.camera.zoom, dy * self.camera.zoom)

    def drop_point(self) -> Point:
        """Where on the canvas something new goes: under the pointer, or else in the middle."""
        at = self.router.pointer.at
        return self.camera.to_canvas(at if self.rect.holds(at) else self.rect.centre)

    def select(self, ids: Iterable[str]) -> None:
        self.selected, self.picked = frozenset(ids), None

    def pick(self, hit: Hit) -> None:
        self.selected, self.picked = frozenset(), hit

    @property
    def only(self) -> str | None:
        """The selected node, if there is just one."""
        return next(iter(self.selected)) if len(self.selected) == 1 else None

    def _prune(self) -> None:
        """Lets go of what the scene no longer has."""
        scene = self.scene
        if not self.selected <= scene.rects.keys():
            self.selected = frozenset(self.selected & scene.rects.keys())
        if self.picked and not scene.has(self.picked):
            self.picked = None
