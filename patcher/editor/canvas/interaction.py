"""What each thing on the canvas does when it is pressed, clicked or asked for its menu."""

import math
from typing import TYPE_CHECKING, Any

from patcher.editor.canvas import cable_paths, layout
from patcher.editor.canvas.cards import HEADER
from patcher.editor.canvas.gestures import Box, Lead, Move, Pan
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.controls import Control
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.overlays.palette import Palette
from patcher.editor.ui.events import Drag, Field, HitArea, Pointer
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.widgets import within
from patcher.model.interface import SUBPATCH
from patcher.model.parts import Point, split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

DETAIL_ZOOM = 0.45
"""Below this, cards show only their names, and their knobs cannot be caught by mistake."""
BACKGROUND = Hit("canvas", None)
NOTE_BOX = 360, 110


class CanvasInteraction:
    def __init__(self, editor: "Editor") -> None:
        self.editor, self.view = editor, editor.view

    def hot_at(self, at: Point) -> HitArea:
        camera = self.view.camera
        hit = (
            self.editor.scene.hit(camera.to_canvas(at), camera.zoom, camera.zoom >= DETAIL_ZOOM) or BACKGROUND
        )
        handlers = getattr(self, f"_{hit.what}")(hit)
        return HitArea(hit, self.view.rect, wheel=lambda notches: self.view.zoom(notches, at), **handlers)

    def _menu(self, *entries: str | Item | None) -> None:
        items = [self.editor.commands[each].item() if isinstance(each, str) else each for each in entries]
        self.editor.open(Menu(self.editor, items))

    def _canvas(self, _: Hit) -> dict[str, Any]:
        editor, at = self.editor, self.view.drop_point()

        def menu() -> None:
            add = editor.commands["add"].item()._replace(action=self.search, arguments=(at,))
            note = editor.commands["note"].item()._replace(action=self.write_note, arguments=(None, at))
            paste = editor.commands["paste"].item()._replace(action=editor.edits.paste, arguments=(at,))
            self._menu(add, note, paste, None, "select_all", "tidy", "fit", "cpu")

        def press(pointer: Pointer) -> Drag:
            return Pan(editor, pointer) if pointer.alt else Box(editor, pointer)

        return {"press": press, "double": self.search, "menu": menu}

    def search(self, at: Point | None = None, onto: Ends | None = None) -> None:
        """Opens the node search. With a cable selected, what is chosen goes on that cable."""
        picked = self.view.picked
        if not (at or onto) and picked and picked.what == "cable":
            line = self.editor.scene.strands[picked.name].line
            at, onto = cable_paths.along(line, 0.5), picked.name
        self.editor.open(Palette(self.editor, at or self.view.drop_point(), onto=onto))

    def _node(self, hit: Hit) -> dict[str, Any]:
        editor, view, id = self.editor, self.view, hit.name
        is_group = editor.document.patch.nodes[id].type == SUBPATCH

        def press(pointer: Pointer) -> Drag | None:
            if pointer.shift or pointer.ctrl:
                view.select(view.selected ^ {id})
            elif id not in view.selected:
                view.select([id])
            return Move(editor, pointer, view.selected) if id in view.selected else None

        def click() -> None:
            if not (editor.router.pointer.shift or editor.router.pointer.ctrl):
                view.select([id])

        def menu() -> None:
            view.select(view.selected if id in view.selected else [id])
            footswitch = (
                []
                if editor.document.inside
                else editor.midi.knob_items(f"{id}.bypass", "MIDI learn its bypass")
            )
            is_framed = any(id in frame.nodes for frame in editor.document.patch.frames.values())
            self._menu(
                *(("enter", "ungroup", None) if is_group else ()),
                *("bypass", *footswitch, "rename", None, "cut", "copy", "duplicate", None, "group", "frame"),
                *([Item("Take out of its frame", editor.edits.unframe)] if is_framed else []),
                *(None, "delete", "delete_only"),
            )

        double = editor.commands["enter" if is_group else "rename"].run
        return {"press": press, "click": click, "double": double, "menu": menu}

    def _outlet(self, hit: Hit) -> dict[str, Any]:
        return {"press": lambda _: Lead(self.editor, hit), "tip": self._port_tip(hit, "output")}

    def _inlet(self, hit: Hit) -> dict[str, Any]:
        cables = self.editor.scene.depths.get(hit.name)

        def press(pointer: Pointer) -> Drag:
            if cables and not pointer.ctrl:
                return Lead(self.editor, Hit("outlet", cables[-1].source), cables[-1])
            return Lead(self.editor, hit)

        return {"press": press, "tip": self._port_tip(hit, "input")}

    def _port_tip(self, hit: Hit, side: str) -> str:
        id, port = split(hit.name)
        card = self.editor.scene.cards[id]
        jack = card.exit(port) if side == "output" else card.entrance(port)
        return f"{hit.name}: {jack.kind} {side}\n{jack.help}".strip()

    def _placed(self, address: str) -> tuple[Control, Rect]:
        id, name = split(address)
        scene = self.editor.scene
        option, rect = scene.cards[id].controls[name]
        in_window = self.view.camera.rect_in_window(rect.moved(*scene.rects[id].corner))
        return Control(self.editor, address, option), in_window

    def _control(self, hit: Hit) -> dict[str, Any]:
        control, rect = self._placed(hit.name)
        handlers = control.handlers(rect)
        return {"click": lambda: self.view.select([split(hit.name)[0]])} | handlers

    def _value(self, hit: Hit) -> dict[str, Any]:
        control, rect = self._placed(hit.name)
        line = Rect(rect.x, rect.bottom - 20, rect.width, 20)
        return control.handlers(rect) | {
            "click": lambda: control.change(line),
            "tip": "Click to type a value",
        }

    def _cable(self, hit: Hit) -> dict[str, Any]:
        editor, strand = self.editor, self.editor.scene.strands[hit.name]
        at = self.view.drop_point()

        def press(_: Pointer) -> Drag:
            self.view.pick(hit)
            holds_start = math.dist(at, strand.line[0]) < math.dist(at, strand.line[-1])
            anchor = Hit("inlet", hit.name[1]) if holds_start else Hit("outlet", hit.name[0])
            return Lead(editor, anchor, strand.cable)

        def menu() -> None:
            self.view.pick(hit)
            unplug = Item("Unplug", editor.edits.unplug, (hit.name,), "Delete")
            self._menu(Item("Insert a node…", self.search, (at, hit.name), "Tab"), "listen", None, unplug)

        return {"press": press, "double": lambda: self.search(at, hit.name), "menu": menu}

    def _note(self, hit: Hit) -> dict[str, Any]:
        return self._annotation(hit, (), (hit.name,))

    def _frame(self, hit: Hit) -> dict[str, Any]:
        members = self.editor.document.patch.frames[hit.name].nodes
        return self._annotation(hit, tuple(id for id in members if id in self.editor.scene.rects), ())

    def _annotation(self, hit: Hit, ids: tuple[str, ...], notes: tuple[str, ...]) -> dict[str, Any]:
        def press(pointer: Pointer) -> Drag:
            self.view.pick(hit)
            return Move(self.editor, pointer, ids, notes)

        def menu() -> None:
            self.view.pick(hit)
            self._menu(
                Item("Edit…", self.rename, keys="F2"),
                Item(f"Remove the {hit.what}", self.editor.edits.delete),
            )

        return {"press": press, "double": self.rename, "menu": menu}

    def rename(self) -> None:
        """Opens a box over the name of whatever is selected."""
        editor, picked, scene = self.editor, self.view.picked, self.editor.scene
        if id := self.view.only:
            self._type_over(scene.rects[id], HEADER, id, lambda name: editor.edits.rename(id, name))
        elif picked and picked.what == "frame":
            label = editor.document.patch.frames[picked.name].label
            rect = scene.frames[picked.name]
            self._type_over(
                rect, layout.FRAME_LABEL + 8, label, lambda text: editor.edits.relabel(picked.name, text)
            )
        elif picked and picked.what == "note":
            self.write_note(picked.name, scene.notes[picked.name].corner)

    def _type_over(self, rect: Rect, height: float, text: str, commit: Any) -> None:
        line = self.view.camera.rect_in_window(rect._replace(height=height))
        box = Rect(line.x, line.centre[1] - 13, min(max(line.width, 140), 300), 26)
        self.editor.field = Field(within(box, self.view.rect), text, commit)

    def write_note(self, name: str | None = None, at: Point | None = None) -> None:
        editor, corner = self.editor, at or self.view.drop_point()
        box = within(Rect(*self.view.camera.to_window(corner), *NOTE_BOX), self.view.rect)
        text = editor.document.patch.notes[name].text if name else ""
        editor.field = Field(
            box, text, lambda typed: editor.edits.write_note(name, typed, corner), lines=True
        )
