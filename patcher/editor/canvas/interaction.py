"""What each thing on the canvas does when it is pressed, clicked or asked for its menu."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from engine.api.display import StepsDisplay
from patcher.editor.actions.edits import Edits
from patcher.editor.actions.looper_buttons import LooperButtons
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.actions.step_grids import StepGrids
from patcher.editor.canvas import cable_paths, layout
from patcher.editor.canvas.camera import DETAIL_ZOOM
from patcher.editor.canvas.cards import HEADER
from patcher.editor.canvas.gestures import BoxSelect, CableDrag, MoveDrag, PanDrag
from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.controls import Control, Controls
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.palette import Palette
from patcher.editor.ui.events import Drag, HitArea, MenuItem, Pointer, TextField
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.router import PointerRouter
from patcher.editor.ui.widgets import within
from patcher.model.interface import SUBPATCH
from patcher.model.parts import Point, split

"""Below this, cards show only their names, and their knobs cannot be caught by mistake."""
BACKGROUND = Hit("canvas", None)
NOTE_BOX = 360, 110


@dataclass(eq=False)
class CanvasInteraction:
    overlays: OverlayStack
    router: PointerRouter
    messages: Messages
    commands: Commands
    document: Document
    scene: Scene
    view: View
    edits: Edits
    controls: Controls
    midi_learn: MidiLearn
    looper_buttons: LooperButtons
    step_grids: StepGrids

    def __post_init__(self) -> None:
        self.router.background = self._find_hit_areas
        self.commands.add(
            "Edit",
            add=UserCommand("Add a node…", "Tab", self.search),
            rename=UserCommand("Rename", "F2", self.rename),
            note=UserCommand("Write a note", "N", self.write_note),
        )

    def _find_hit_areas(self, at: Point) -> list[HitArea]:
        if not self.view.rect.holds(at):
            return []
        camera = self.view.camera
        hit = self.scene.hit(camera.to_canvas(at), camera.zoom, camera.zoom >= DETAIL_ZOOM) or BACKGROUND
        handlers = getattr(self, f"_{hit.what}")(hit)
        zoom, pan = partial(self.view.zoom, about=at), partial(PanDrag, self.view)
        return [HitArea(hit, self.view.rect, wheel=zoom, grab=pan, **handlers)]

    def _menu(self, *entries: str | MenuItem | None) -> None:
        items = [self.commands[each].item() if isinstance(each, str) else each for each in entries]
        Menu(self.overlays, items).open()

    def _canvas(self, _: Hit) -> dict[str, Any]:
        at = self.view.drop_point()

        def menu() -> None:
            add = self.commands["add"].item()._replace(action=self.search, arguments=(at,))
            note = self.commands["note"].item()._replace(action=self.write_note, arguments=(None, at))
            paste = self.commands["paste"].item()._replace(action=self.commands["paste"].run, arguments=(at,))
            self._menu(add, "new_node", note, paste, None, "select_all", "tidy", "fit", "cpu")

        def press(pointer: Pointer) -> Drag:
            return PanDrag(self.view, pointer) if pointer.alt else BoxSelect(self.scene, self.view, pointer)

        return {"press": press, "double": self.search, "menu": menu}

    def search(self, at: Point | None = None, onto: Ends | None = None) -> None:
        """Opens the node search. With a cable selected, what is chosen goes on that cable."""
        picked = self.view.picked
        if not (at or onto) and picked and picked.what == "cable":
            line = self.scene.cables[picked.name].line
            at, onto = cable_paths.along(line, 0.5), picked.name
        Palette(
            self.overlays, self.document, self.view, self.edits, at or self.view.drop_point(), onto=onto
        ).open()

    def _node(self, hit: Hit) -> dict[str, Any]:
        view, id = self.view, hit.name
        is_group = self.document.patch.nodes[id].type == SUBPATCH

        def press(pointer: Pointer) -> Drag | None:
            if pointer.shift or pointer.ctrl:
                view.select(view.selected ^ {id})
            elif id not in view.selected:
                view.select([id])
            return (
                MoveDrag(self.document, self.scene, self.view, self.edits, pointer, view.selected)
                if id in view.selected
                else None
            )

        def click() -> None:
            if not (self.router.pointer.shift or self.router.pointer.ctrl):
                view.select([id])

        def menu() -> None:
            view.select(view.selected if id in view.selected else [id])
            footswitch = (
                []
                if self.document.inside
                else self.midi_learn.list_items(f"{id}.bypass", "MIDI learn its bypass")
            )
            is_framed = any(id in frame.nodes for frame in self.document.patch.frames.values())
            self._menu(
                *(("enter", "ungroup", None) if is_group else ()),
                *(
                    "bypass",
                    *footswitch,
                    "rename",
                    *["source_code"] * bool(view.only),
                    None,
                    "cut",
                    "copy",
                    "duplicate",
                    None,
                    "group",
                    "save_pedal",
                    "frame",
                ),
                *([MenuItem("Take out of its frame", self.edits.unframe)] if is_framed else []),
                *(None, "delete", "delete_only"),
            )

        double = self.commands["enter" if is_group else "rename"].run
        return {"press": press, "click": click, "double": double, "menu": menu}

    def _outlet(self, hit: Hit) -> dict[str, Any]:
        return {
            "press": lambda _: CableDrag(
                self.overlays, self.router, self.messages, self.document, self.view, self.edits, hit
            ),
            "tip": self._port_tip(hit, "output"),
        }

    def _inlet(self, hit: Hit) -> dict[str, Any]:
        cables = self.scene.depths.get(hit.name)

        def press(pointer: Pointer) -> Drag:
            if cables and not pointer.ctrl:
                return CableDrag(
                    self.overlays,
                    self.router,
                    self.messages,
                    self.document,
                    self.view,
                    self.edits,
                    Hit("outlet", cables[-1].source),
                    cables[-1],
                )
            return CableDrag(
                self.overlays, self.router, self.messages, self.document, self.view, self.edits, hit
            )

        return {"press": press, "tip": self._port_tip(hit, "input")}

    def _port_tip(self, hit: Hit, side: str) -> str:
        id, port = split(hit.name)
        card = self.scene.cards[id]
        jack = card.exit(port) if side == "output" else card.entrance(port)
        return f"{hit.name}: {jack.kind} {side}\n{jack.help}".strip()

    def _placed(self, address: str) -> tuple[Control, Rect]:
        id, name = split(address)
        scene = self.scene
        option, rect = scene.cards[id].controls[name]
        in_window = self.view.camera.rect_in_window(rect.moved(*scene.rects[id].corner))
        return Control(self.document, address, option), in_window

    def _control(self, hit: Hit) -> dict[str, Any]:
        control, rect = self._placed(hit.name)
        handlers = self.controls.handlers(control, rect)
        return {"click": lambda: self.view.select([split(hit.name)[0]])} | handlers

    def _button(self, hit: Hit) -> dict[str, Any]:
        id = split(hit.name)[0]
        if isinstance(display := self.scene.cards[id].shows, StepsDisplay):
            return self.step_grids.handlers(id, display)
        return self.looper_buttons.handlers(hit.name)

    def _value(self, hit: Hit) -> dict[str, Any]:
        control, rect = self._placed(hit.name)
        line = Rect(rect.x, rect.bottom - 20, rect.width, 20)
        return self.controls.handlers(control, rect) | {
            "click": lambda: self.controls.change(control, line),
            "tip": "Click to type a value",
        }

    def _cable(self, hit: Hit) -> dict[str, Any]:
        cable_view = self.scene.cables[hit.name]
        at = self.view.drop_point()

        def press(_: Pointer) -> Drag:
            self.view.pick(hit)
            holds_start = math.dist(at, cable_view.line[0]) < math.dist(at, cable_view.line[-1])
            anchor = Hit("inlet", hit.name[1]) if holds_start else Hit("outlet", hit.name[0])
            return CableDrag(
                self.overlays,
                self.router,
                self.messages,
                self.document,
                self.view,
                self.edits,
                anchor,
                cable_view.cable,
            )

        def menu() -> None:
            self.view.pick(hit)
            unplug = MenuItem("Unplug", self.edits.unplug, (hit.name,), "Delete")
            self._menu(
                MenuItem("Insert a node…", self.search, (at, hit.name), "Tab"), "pin", "listen", None, unplug
            )

        return {"press": press, "double": lambda: self.search(at, hit.name), "menu": menu}

    def _note(self, hit: Hit) -> dict[str, Any]:
        return self._annotation(hit, (), (hit.name,))

    def _frame(self, hit: Hit) -> dict[str, Any]:
        members = self.document.patch.frames[hit.name].nodes
        return self._annotation(hit, tuple(id for id in members if id in self.scene.rects), ())

    def _annotation(self, hit: Hit, ids: tuple[str, ...], notes: tuple[str, ...]) -> dict[str, Any]:
        def press(pointer: Pointer) -> Drag:
            self.view.pick(hit)
            return MoveDrag(self.document, self.scene, self.view, self.edits, pointer, ids, notes)

        def menu() -> None:
            self.view.pick(hit)
            self._menu(
                MenuItem("Edit…", self.rename, keys="F2"),
                MenuItem(f"Remove the {hit.what}", self.edits.delete),
            )

        return {"press": press, "double": self.rename, "menu": menu}

    def rename(self) -> None:
        """Opens a box over the name of whatever is selected."""
        picked, scene = self.view.picked, self.scene
        if id := self.view.only:
            self._type_over(scene.rects[id], HEADER, id, lambda name: self.edits.rename(id, name))
        elif picked and picked.what == "frame":
            label = self.document.patch.frames[picked.name].label
            rect = scene.frames[picked.name]
            self._type_over(
                rect, layout.FRAME_LABEL + 8, label, lambda text: self.edits.relabel(picked.name, text)
            )
        elif picked and picked.what == "note":
            self.write_note(picked.name, scene.notes[picked.name].corner)

    def _type_over(self, rect: Rect, height: float, text: str, commit: Any) -> None:
        line = self.view.camera.rect_in_window(rect._replace(height=height))
        box = Rect(line.x, line.centre[1] - 13, min(max(line.width, 140), 300), 26)
        self.overlays.field = TextField(within(box, self.view.rect), text, commit)

    def write_note(self, name: str | None = None, at: Point | None = None) -> None:
        corner = at or self.view.drop_point()
        box = within(Rect(*self.view.camera.to_window(corner), *NOTE_BOX), self.view.rect)
        text = self.document.patch.notes[name].text if name else ""
        self.overlays.field = TextField(
            box, text, lambda typed: self.edits.write_note(name, typed, corner), lines=True
        )
