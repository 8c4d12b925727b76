"""Drags on the canvas: panning, boxing, moving and patching."""

from collections.abc import Iterable

from engine.api.ports import Kind
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.model import lookup, modulation, wiring
from patcher.editor.model.depths import find_depth
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.palette import Palette
from patcher.editor.ui.events import Drag, MenuItem, Pointer
from patcher.editor.ui.geometry import Rect, find_bounds, snap
from patcher.editor.ui.router import PointerRouter
from patcher.model.parts import Cable, Point, split

INSERT_REACH = 22
MAX_LIFTED_NODES = 60
"""More are dragged as outlines, and move when they are let go."""


class PanDrag(Drag):
    def __init__(self, view: View, pointer: Pointer) -> None:
        self.view = view
        self._last = pointer.at

    def move(self, pointer: Pointer) -> None:
        self.view.pan(pointer.at[0] - self._last[0], pointer.at[1] - self._last[1])
        self._last = pointer.at


class CanvasDrag(Drag):
    """Zooming is the way to reach what is out of view with something in hand."""

    view: View

    def wheel(self, notches: float, pointer: Pointer) -> None:
        self.view.zoom(notches, pointer.at)


class BoxSelect(CanvasDrag):
    """Selects what it touches; with Shift, as well as what was selected."""

    def __init__(self, scene: Scene, view: View, pointer: Pointer) -> None:
        self.scene, self.view = scene, view
        self._start = self.view.camera.to_canvas(pointer.at)
        self._kept = self.view.selected if pointer.shift else frozenset()
        self.rect: Rect | None = None
        self.view.select(self._kept)

    def move(self, pointer: Pointer) -> None:
        self.rect = find_bounds([self._start, self.view.camera.to_canvas(pointer.at)])
        self.view.select(self._kept.union(self.scene.nodes_in(self.rect)))


class MoveDrag(CanvasDrag):
    """Moves nodes and notes along the grid, or with Alt freely. A node with no cables can land on one."""

    def __init__(
        self,
        document: Document,
        scene: Scene,
        view: View,
        edits: Edits,
        pointer: Pointer,
        ids: Iterable[str],
        notes: Iterable[str] = (),
    ) -> None:
        self.document, self.scene, self.view = document, scene, view
        self.edits = edits
        self._start = self.view.camera.to_canvas(pointer.at)
        self._from = (
            {id: self.scene.rects[id].corner for id in ids},
            {n: self.scene.notes[n].corner for n in notes},
        )
        self._to = self._from
        self.lifted: frozenset[str] = frozenset()
        self.outlined = frozenset(self._from[0] if len(self._from[0]) > MAX_LIFTED_NODES else ())
        self.offset: Point = (0, 0)
        self.onto: Ends | None = None

    def move(self, pointer: Pointer) -> None:
        scene, (x, y) = self.scene, self.view.camera.to_canvas(pointer.at)
        dx, dy = x - self._start[0], y - self._start[1]
        left, top = min([*self._from[0].values(), *self._from[1].values()])
        dx, dy = (round(dx), round(dy)) if pointer.alt else (snap(left + dx) - left, snap(top + dy) - top)
        nodes, notes = ({name: (a + dx, b + dy) for name, (a, b) in each.items()} for each in self._from)
        if (nodes, notes) != self._to:
            self._to, self.offset = (nodes, notes), (dx, dy)
            if not self.outlined:
                self.lifted = frozenset(nodes)
                scene.move(nodes, notes)
        self.onto = None
        if len(nodes) == 1 and not scene.has_cables(id := next(iter(nodes))):
            ends = scene.cable_at((x, y), INSERT_REACH) or scene.cable_at(
                scene.rects[id].centre, INSERT_REACH
            )
            self.onto = ends if ends and wiring.insertion(scene.patch, id, scene.cables[ends].cable) else None

    def release(self, pointer: Pointer) -> None:
        try:
            if self._to != self._from:
                self.edits.move(*self._to, self.onto)
        finally:
            self.cancel()

    def cancel(self) -> None:
        self.scene.show(self.document.patch)


class NodeDrag(Drag):
    """A node type on its way from the browser to the canvas."""

    def __init__(self, scene: Scene, view: View, edits: Edits, type: str) -> None:
        self.scene, self.view, self.edits = scene, view, edits
        self.type = type
        self.at: Point | None = None
        self.onto: Ends | None = None

    def move(self, pointer: Pointer) -> None:
        view = self.view
        self.at = view.camera.to_canvas(pointer.at) if view.rect.holds(pointer.at) else None
        self.onto = self.scene.cable_at(self.at, INSERT_REACH) if self.at else None

    def release(self, pointer: Pointer) -> None:
        if self.at:
            self.edits.add(self.type, self.at, onto=self.onto)


class CableDrag(CanvasDrag):
    """A cable with one end in a port and the other in the hand. `lifted` is the cable that it was."""

    has_target = True

    def __init__(
        self,
        overlays: OverlayStack,
        router: PointerRouter,
        messages: Messages,
        document: Document,
        view: View,
        edits: Edits,
        anchor: Hit,
        lifted: Cable | None = None,
    ) -> None:
        self.overlays, self.router, self.messages = overlays, router, messages
        self.document, self.view, self.edits = document, view, edits
        self.anchor, self.lifted = anchor, lifted
        patch = self.document.patch
        self.from_output = anchor.what == "outlet"
        self.kind = lookup.gives(patch, anchor.name) if self.from_output else lookup.takes(patch, anchor.name)
        self.at: Point | None = None
        """The loose end on the canvas, once it has moved."""
        self.ends: Ends | None = None
        """The cable that letting go would make."""
        self.refusal = ""

    @property
    def _over(self) -> Hit | None:
        return self.over.key if self.over and isinstance(self.over.key, Hit) else None

    def move(self, pointer: Pointer) -> None:
        self.at = self.view.camera.to_canvas(pointer.at)
        self.over = next(iter(self.router.hit_areas_at(pointer.at)), None)
        self.ends, self.refusal = None, ""
        what, name = self._over[:2] if self._over else ("", "")
        patch = self.document.patch
        if what in ("inlet", "outlet", "control", "value") and name != self.anchor.name:
            if (what == "outlet") == self.from_output:
                both = "outputs" if self.from_output else "inputs"
                self.refusal = f"Both are {both}: a cable runs from an output to an input"
                return
            ends = (self.anchor.name, name) if self.from_output else (name, self.anchor.name)
            reason = wiring.why_not(patch, *ends) or ""
            self.ends, self.refusal = None if reason else ends, reason[:1].upper() + reason[1:]
        elif what == "node" and name != split(self.anchor.name)[0] and not self._knobs_of(name):
            self.ends = self.edits.ends_for(patch, name, self.anchor)
            self.refusal = "" if self.ends else f"{name} has no port that fits {self.kind}"

    def release(self, pointer: Pointer) -> None:
        over = self._over
        if self.ends:
            self._plug(self.ends)
        elif self.refusal:
            self.messages.say(f"{self.refusal}.", is_fault=True)
        elif over and over.what == "node" and (ports := self._knobs_of(over.name)):
            items = [
                MenuItem(port, self._plug, ((self.anchor.name, f"{over.name}.{port}"),)) for port in ports
            ]
            Menu(self.overlays, items).open()
        elif self.at and over and over.what in ("canvas", "cable", "frame", "note"):
            if self.lifted:
                self.edits.unplug(self.lifted[:2])
            else:
                Palette(
                    self.overlays, self.document, self.view, self.edits, self.at, loose_end=self.anchor
                ).open()

    def _plug(self, ends: Ends) -> None:
        cable = self.edits.plug(ends, self.lifted)
        if cable and (depth := find_depth(self.document.patch, cable)):
            effect = f"{cable.source} turns {cable.destination} {depth.describe()}"
            self.messages.say(f"{effect}. Alt+drag the knob for the depth.")

    def _knobs_of(self, id: str) -> list[str]:
        """Where a control signal could go on a node. There are several places, so the user is asked."""
        found = lookup.interface(self.document.patch, id)
        if not (found and self.from_output and self.kind is Kind.CONTROL):
            return []
        inlets = [name for name, port in found.inlets.items() if port.kind is not Kind.NOTES]
        likely = modulation.choose_knob(self.document.patch, self.anchor.name, id)
        knobs = [name for name, each in found.options.items() if each.takes_cable]
        return [*sorted(knobs, key=lambda name: f"{id}.{name}" != likely), *inlets]
