"""Drags on the canvas: panning, boxing, moving and patching."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from engine.api.params import Param
from engine.api.ports import Kind
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.model import lookup, wiring
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.overlays.palette import Palette
from patcher.editor.ui.events import Drag, HitArea, Pointer
from patcher.editor.ui.geometry import Rect, snap, spanning
from patcher.model.parts import Cable, Point, split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

INSERT_REACH = 22


class Pan(Drag):
    def __init__(self, editor: "Editor", pointer: Pointer) -> None:
        self._view, self._last = editor.view, pointer.at

    def move(self, pointer: Pointer) -> None:
        self._view.pan(pointer.at[0] - self._last[0], pointer.at[1] - self._last[1])
        self._last = pointer.at


class Box(Drag):
    """Selects what it touches; with Shift, as well as what was selected."""

    def __init__(self, editor: "Editor", pointer: Pointer) -> None:
        self._editor, self._start = editor, editor.view.camera.to_canvas(pointer.at)
        self._kept = editor.view.selected if pointer.shift else frozenset()
        self.rect: Rect | None = None
        editor.view.select(self._kept)

    def move(self, pointer: Pointer) -> None:
        self.rect = spanning([self._start, self._editor.view.camera.to_canvas(pointer.at)])
        self._editor.view.select(self._kept.union(self._editor.scene.nodes_in(self.rect)))


class Move(Drag):
    """Moves nodes and notes along the grid, or with Alt freely. A node with no cables can land on one."""

    def __init__(
        self, editor: "Editor", pointer: Pointer, ids: Iterable[str], notes: Iterable[str] = ()
    ) -> None:
        self._editor, self._start = editor, editor.view.camera.to_canvas(pointer.at)
        self._from = (
            {id: editor.scene.rects[id].corner for id in ids},
            {n: editor.scene.notes[n].corner for n in notes},
        )
        self._to = self._from
        self.lifted: frozenset[str] = frozenset()
        self.onto: Ends | None = None

    def move(self, pointer: Pointer) -> None:
        scene, (x, y) = self._editor.scene, self._editor.view.camera.to_canvas(pointer.at)
        dx, dy = x - self._start[0], y - self._start[1]
        left, top = min([*self._from[0].values(), *self._from[1].values()])
        dx, dy = (round(dx), round(dy)) if pointer.alt else (snap(left + dx) - left, snap(top + dy) - top)
        nodes, notes = ({name: (a + dx, b + dy) for name, (a, b) in each.items()} for each in self._from)
        if (nodes, notes) != self._to:
            self._to, self.lifted = (nodes, notes), frozenset(nodes)
            scene.move(nodes, notes)
        self.onto = None
        if len(nodes) == 1 and not scene.has_cables(id := next(iter(nodes))):
            ends = scene.cable_at((x, y), INSERT_REACH) or scene.cable_at(
                scene.rects[id].centre, INSERT_REACH
            )
            self.onto = (
                ends if ends and wiring.insertion(scene.patch, id, scene.strands[ends].cable) else None
            )

    def release(self, pointer: Pointer) -> None:
        try:
            if self._to != self._from:
                self._editor.edits.move(*self._to, self.onto)
        finally:
            self.cancel()

    def cancel(self) -> None:
        self._editor.scene.show(self._editor.document.patch)


class Carry(Drag):
    """A node type on its way from the browser to the canvas."""

    def __init__(self, editor: "Editor", type: str) -> None:
        self._editor, self.type = editor, type
        self.at: Point | None = None
        self.onto: Ends | None = None

    def move(self, pointer: Pointer) -> None:
        view = self._editor.view
        self.at = view.camera.to_canvas(pointer.at) if view.rect.holds(pointer.at) else None
        self.onto = self._editor.scene.cable_at(self.at, INSERT_REACH) if self.at else None

    def release(self, pointer: Pointer) -> None:
        if self.at:
            self._editor.edits.add(self.type, self.at, onto=self.onto)


class Lead(Drag):
    """A cable with one end in a port and the other in the hand. `lifted` is the cable that it was."""

    def __init__(self, editor: "Editor", anchor: Hit, lifted: Cable | None = None) -> None:
        self._editor, self.anchor, self.lifted = editor, anchor, lifted
        patch = editor.document.patch
        self.from_output = anchor.what == "outlet"
        self.kind = lookup.gives(patch, anchor.name) if self.from_output else lookup.takes(patch, anchor.name)
        self.at: Point | None = None
        """The loose end on the canvas, once it has moved."""
        self.ends: Ends | None = None
        """The cable that letting go would make."""
        self.refusal = ""
        self.over: HitArea | None = None

    @property
    def _over(self) -> Hit | None:
        return self.over.key if self.over and isinstance(self.over.key, Hit) else None

    def move(self, pointer: Pointer) -> None:
        editor = self._editor
        self.at = editor.view.camera.to_canvas(pointer.at)
        self.over = next(iter(editor.hots_at(pointer.at)), None)
        self.ends, self.refusal = None, ""
        what, name = self._over[:2] if self._over else ("", "")
        patch = editor.document.patch
        if what in ("inlet", "outlet", "control", "value") and name != self.anchor.name:
            if (what == "outlet") == self.from_output:
                both = "outputs" if self.from_output else "inputs"
                self.refusal = f"Both are {both}: a cable runs from an output to an input"
                return
            ends = (self.anchor.name, name) if self.from_output else (name, self.anchor.name)
            reason = wiring.why_not(patch, *ends) or ""
            self.ends, self.refusal = None if reason else ends, reason[:1].upper() + reason[1:]
        elif what == "node" and name != split(self.anchor.name)[0] and not self._knobs_of(name):
            self.ends = editor.edits.ends_for(patch, name, self.anchor)
            self.refusal = "" if self.ends else f"{name} has no port that fits {self.kind}"

    def release(self, pointer: Pointer) -> None:
        editor, over = self._editor, self._over
        if self.ends:
            editor.edits.plug(self.ends, self.lifted)
        elif self.refusal:
            editor.say(f"{self.refusal}.", is_fault=True)
        elif over and over.what == "node" and (ports := self._knobs_of(over.name)):
            plugs = {port: ((self.anchor.name, f"{over.name}.{port}"), self.lifted) for port in ports}
            editor.open(Menu(editor, [Item(port, editor.edits.plug, plug) for port, plug in plugs.items()]))
        elif self.at and over and over.what in ("canvas", "cable", "frame", "note"):
            if self.lifted:
                editor.edits.unplug(self.lifted[:2])
            else:
                editor.open(Palette(editor, self.at, loose_end=self.anchor))

    def _knobs_of(self, id: str) -> list[str]:
        """Where a control signal could go on a node. There are several places, so the user is asked."""
        found = lookup.interface(self._editor.document.patch, id)
        if not (found and self.from_output and self.kind is Kind.CONTROL):
            return []
        inlets = [name for name, port in found.inlets.items() if port.kind is not Kind.NOTES]
        return [*(name for name, each in found.options.items() if isinstance(each, Param)), *inlets]
