"""The menus by which knobs are given to macros."""

from dataclasses import dataclass

from engine.api.params import Param
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Scene
from patcher.editor.commands import Commands
from patcher.editor.controls import Control, Controls
from patcher.editor.model import lookup, macro_edits
from patcher.editor.model.document import Document
from patcher.editor.overlays.curves import CurveDialog
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.router import PointerRouter
from patcher.model.parts import split

FIRST_REACH = 0.25
"""How far either side of its setting a newly assigned knob is swept."""


@dataclass(eq=False)
class MacroActions:
    overlays: OverlayStack
    router: PointerRouter
    commands: Commands
    document: Document
    scene: Scene
    edits: Edits
    controls: Controls

    def __post_init__(self) -> None:
        self.controls.add_menu_section(self._list_for_control)

    def _list_for_control(self, control: Control) -> list[MenuItem]:
        if control.is_macro:
            return self._list_for_macro(control.address)
        return self._list_for_knob(control.address) if control.option.takes_cable else []

    def _list_for_knob(self, address: str) -> list[MenuItem]:
        items = [MenuItem("Assign to a macro", self._choose_macro, (address,), keys="›")]
        for macro in self.scene.curves.get(address, ()):
            items.append(
                MenuItem(f"Edit the curve from {split(macro)[1]}…", self.edit_curves, (macro, address))
            )
        return items

    def _list_for_macro(self, address: str) -> list[MenuItem]:
        return [
            MenuItem("Edit its curves…", self.edit_curves, (address,)),
            MenuItem("Remove this macro", self._remove, (address,)),
        ]

    def edit_curves(self, macro: str, target: str | None = None) -> None:
        CurveDialog(
            self.overlays,
            self.router,
            self.commands,
            self.document,
            self.scene,
            self.edits,
            self.controls,
            macro,
            target,
        ).open()

    def new_macro(self, target: str | None = None, mapper: str | None = None) -> None:
        """Asks for a name, and adds a macro that moves `target`, if there is one."""

        def add(name: str) -> None:
            step = object()
            with self.edits.arranging("Add a macro", step) as patch:
                macro = macro_edits.add_macro(patch, name.strip(), mapper)
            if target:
                self._assign(macro, target, step)

        Prompt(self.overlays, "Name the new macro", "", add, hint="warmth").open()

    def _choose_macro(self, target: str) -> None:
        known = lookup.macros(self.document.patch)
        items = [MenuItem(macro.name, self._assign, (address, target)) for address, macro in known.items()]
        Menu(
            self.overlays,
            [*items, *([None] if items else []), MenuItem("New macro…", self.new_macro, (target,))],
        ).open()

    def _assign(self, macro: str, target: str, step: object = None) -> None:
        with self.document.edit("Assign to a macro", step) as patch:
            knob = lookup.option(patch, target)
            if isinstance(knob, Param) and not macro_edits.curve_of(patch, macro, target):
                at = knob.position(lookup.value(patch.nodes[split(target)[0]].settings, knob))
                macro_edits.assign(
                    patch, macro, target, knob.value_at(at - FIRST_REACH), knob.value_at(at + FIRST_REACH)
                )
        self.edit_curves(macro, target)

    def _remove(self, address: str) -> None:
        with self.edits.arranging("Remove a macro") as patch:
            macro_edits.remove_macro(patch, address)
