"""The edits that menus, keys and gestures ask for, applied to the document and the selection."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.canvas.cards import HEADER, card_for
from patcher.editor.canvas.layout import COLUMN_GAP, push_aside
from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.model import fragments, grouping, lookup, modulation, pedals, wiring
from patcher.editor.model.document import Document
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.geometry import GRID, Rect, snap, union
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, Frame, Note, Point, split
from patcher.patch import Patch


@dataclass(eq=False)
class Edits:
    clock: FrameClock
    document: Document
    scene: Scene
    view: View

    @contextlib.contextmanager
    def arranging(self, label: str, gesture: object = None, silent: bool = False) -> Iterator[Patch]:
        """An edit that could change the automatic layout, which is therefore written down first."""
        with self.document.edit(label, gesture, silent=silent) as patch:
            self.scene.pin(patch)
            yield patch
            if not silent:
                modulation.restore_levels(self.document.patch, patch)

    def require_selection(self, verb: str) -> list[str]:
        ids = [id for id in self.document.patch.nodes if id in self.view.selected]
        if not ids:
            raise PatchError(f"select the nodes to {verb} first.")
        return ids

    # Nodes

    def add(
        self,
        type: str,
        at: Point,
        loose_end: Hit | None = None,
        onto: Ends | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        """Adds a node at a point of the canvas, plugged into a cable's loose end or inserted on a cable.

        In place of a type, it takes the name or path of a patch to use as a pedal.
        """
        scene = self.scene
        with self.arranging(f"Add {pedals.short_name(type)}") as patch:
            if pedals.is_pedal(type):
                id = pedals.add_pedal(patch, type, self.document.root.path)
            else:
                id = patch.add(type, **({"knob": 0.5} if type == MAPPER else settings or {}))
            card = card_for(id, patch.interface(id), (), ())
            left = at[0] - card.width * (0.5 if loose_end is None else loose_end.what == "inlet")
            rect = Rect(snap(left), snap(at[1] - HEADER / 2), card.width, card.height)
            if onto in scene.cables and wiring.insertion(patch, id, scene.cables[onto].cable):
                self._insert(patch, id, rect, scene.cables[onto].cable)
            else:
                patch.layout[id] = self.view.find_place(rect)
            if loose_end and (ends := self.ends_for(patch, id, loose_end)):
                wiring.join(patch, *ends)
        self.view.select([id])
        self.view.reveal_selection()

    @staticmethod
    def ends_for(patch: Patch, id: str, loose_end: Hit) -> Ends | None:
        """The cable that would best join a port to a node."""
        if loose_end.what == "outlet":
            kind = lookup.gives(patch, loose_end.name)
            inlet = wiring.best_inlet(patch, id, kind)
            if kind is Kind.CONTROL and not wiring.processes_control(patch, id):
                inlet = modulation.choose_knob(patch, loose_end.name, id) or inlet
            return (loose_end.name, inlet) if inlet else None
        outlet = wiring.best_outlet(patch, id, lookup.takes(patch, loose_end.name))
        return (outlet, loose_end.name) if outlet else None

    def move(
        self,
        nodes: Mapping[str, Point],
        notes: Mapping[str, Point],
        onto: Ends | None = None,
        gesture: object = None,
    ) -> None:
        """Moves nodes and notes. A single node may land on a cable, or in a frame."""
        scene = self.scene
        with self.arranging("Insert on a cable" if onto else "Move", gesture, silent=not onto) as patch:
            patch.layout |= nodes
            patch.notes |= {name: patch.notes[name]._replace(at=at) for name, at in notes.items()}
            if len(nodes) == 1:
                ((id, at),) = nodes.items()
                rect = Rect(*at, *scene.cards[id][:2])
                if onto:
                    self._insert(patch, id, rect, scene.cables[onto].cable)
                else:
                    self._join_frame(patch, id, rect)

    def _join_frame(self, patch: Patch, id: str, rect: Rect) -> None:
        if all(id not in frame.nodes for frame in patch.frames.values()):
            for name in [name for name, frame in self.scene.frames.items() if frame.holds(rect.centre)][:1]:
                patch.frames[name] = patch.frames[name]._replace(nodes=(*patch.frames[name].nodes, id))

    def _insert(self, patch: Patch, id: str, rect: Rect, cable: Cable) -> None:
        """Inserts a node, and slides what follows on that line along to make room.

        If it would still cover something, as on a cable between two rows, it goes to the nearest gap.
        """
        wiring.insert(patch, id, cable)
        rects = {other: place for other, place in self.scene.rects.items() if other != id}
        before, after = (rects[split(end)[0]] for end in cable[:2])
        if rect.inset(-8).meets(before):
            rect = rect._replace(x=snap(before.right + COLUMN_GAP))
        push, pushed = snap(rect.right + COLUMN_GAP - after.x), {}
        if push > 0 and after.x > before.x and after.y < rect.bottom and rect.y < after.bottom:
            line = union([rect, after])
            for other, place in rects.items():
                if place.x >= after.x and place.y < line.bottom and line.y < place.bottom:
                    pushed[other] = place.moved(push, 0)
        if any(map(rect.meets, [*(rects | pushed).values(), *self.scene.notes.values()])):
            patch.layout[id] = self.view.find_place(rect, self.scene.frames.values())
        else:
            patch.layout |= {other: place.corner for other, place in (pushed | {id: rect}).items()}
            self._join_frame(patch, id, rect)

    def delete(self, heal: bool = True) -> None:
        """Deletes whatever is selected."""
        picked = self.view.picked
        if not (picked or self.view.selected):
            return
        with self.arranging("Delete") as patch:
            wiring.delete(patch, [id for id in patch.nodes if id in self.view.selected], heal)
            if picked and picked.what == "cable":
                patch.disconnect(*picked.name)
            elif picked:
                del (patch.notes if picked.what == "note" else patch.frames)[picked.name]

    def bypass(self) -> None:
        ids = self.require_selection("bypass")
        with self.document.edit("Bypass") as patch:
            wanted = not all(patch.nodes[id].bypass for id in ids)
            for id in ids:
                patch.set(f"{id}.bypass", wanted)

    def rename(self, id: str, name: str) -> None:
        if name.strip() != id:
            with self.arranging("Rename") as patch:
                patch.rename(id, name.strip())
            self.view.select([name.strip()])

    def nudge(self, across: int, down: int) -> None:
        """Moves the selected nodes by steps of the grid."""
        rects = self.scene.rects
        places = {id: rects[id].moved(across * GRID, down * GRID).corner for id in self.view.selected}
        self.move(places, {}, gesture=self.clock.burst(self.view.selected))

    def tidy(self) -> None:
        with self.document.edit("Tidy", silent=True) as patch:
            wiring.forget_places(patch)
        self.view.fit()

    def retitle(self, name: str) -> None:
        if name.strip() != self.document.title:
            with self.document.edit("Rename the patch", silent=True) as patch:
                patch.name = name.strip()

    def describe(self, description: str) -> None:
        with self.document.edit("Describe the patch", silent=True) as patch:
            patch.description = description

    # Cables

    def plug(self, ends: Ends, instead_of: Cable | None = None) -> Cable | None:
        """Returns the cable that was made. A moved one keeps its depth while that means the same."""
        if instead_of and instead_of[:2] == ends:
            return None
        with self.arranging("Repatch" if instead_of else "Connect") as patch:
            if instead_of:
                patch.disconnect(*instead_of[:2])
                modulation.restore_levels(self.document.patch, patch)
            cable = wiring.join(patch, *ends)
            if instead_of and wiring.has_same_scale(patch, cable, instead_of):
                cable = cable._replace(depth=instead_of.depth)
                patch.connect(*cable)
            self._make_room(patch, split(cable.destination)[0])
        return cable

    def _make_room(self, patch: Patch, id: str) -> None:
        """A card grows when a knob gains a cable, and pushes aside what it would then cover."""
        fed = {split(cable.destination)[1] for cable in patch.cables if split(cable.destination)[0] == id}
        if found := lookup.interface(patch, id):
            patch.layout |= push_aside(self.scene.rects, id, card_for(id, found, fed, ())[:2])

    def unplug(self, ends: Ends) -> None:
        with self.arranging("Unplug") as patch:
            patch.disconnect(*ends)

    def set_depth(self, ends: Ends, depth: float, gesture: object = None) -> None:
        with self.document.edit("Set depth", gesture) as patch:
            patch.connect(*ends, depth)

    # Subpatches

    def group(self) -> None:
        with self.arranging("Group") as patch:
            id = grouping.group(patch, self.require_selection("group"))
        self.view.select([id])

    def ungroup(self) -> None:
        scene, freed = self.scene, []
        with self.arranging("Ungroup") as patch:
            groups = [id for id in self.require_selection("ungroup") if patch.nodes[id].type == SUBPATCH]
            if not groups:
                raise PatchError("select a subpatch to ungroup.")
            for id in groups:
                freed += grouping.ungroup(patch, id)
            for id in freed:
                patch.layout.pop(id, None)
            laid = Scene(fragments.extract(patch, freed))
            room = union(laid.rects.values())
            x, y = scene.free_place(
                room._replace(x=scene.rects[groups[0]].x, y=scene.rects[groups[0]].y), groups
            )
            patch.layout |= {
                id: (rect.x - room.x + x, rect.y - room.y + y) for id, rect in laid.rects.items()
            }
        self.view.select(freed)
        self.view.reveal_selection()

    # Frames and notes

    def frame(self, label: str) -> None:
        ids = self.require_selection("frame")
        with self.arranging("Frame", silent=True) as patch:
            self._unframe(patch, ids)
            patch.frames[fragments.make_unique("frame", patch.frames)] = Frame(label, tuple(ids))

    def unframe(self) -> None:
        with self.arranging("Take out of its frame", silent=True) as patch:
            self._unframe(patch, self.require_selection("take out"))

    @staticmethod
    def _unframe(patch: Patch, ids: list[str]) -> None:
        left = {
            n: f._replace(nodes=tuple(id for id in f.nodes if id not in ids)) for n, f in patch.frames.items()
        }
        patch.frames = {name: frame for name, frame in left.items() if frame.nodes}

    def relabel(self, name: str, label: str) -> None:
        with self.document.edit("Label a frame", silent=True) as patch:
            patch.frames[name] = patch.frames[name]._replace(label=label)

    def write_note(self, name: str | None, text: str, at: Point) -> None:
        """Changes a note, or with no name adds one. One with no words is removed."""
        notes = self.document.patch.notes
        if text.strip() == (notes[name].text.strip() if name in notes else ""):
            return
        with self.arranging("Write a note", silent=True) as patch:
            name = name or fragments.make_unique("note", patch.notes)
            patch.notes[name] = Note(text.strip(), (snap(at[0]), snap(at[1])))
            if not text.strip():
                del patch.notes[name]
