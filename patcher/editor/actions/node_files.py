"""Choosing a node's file: the previous or the next in its folder, and for a subpatch any pedal."""

from dataclasses import dataclass
from functools import partial

from engine.api.params import File
from engine.errors import PatchError
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.controls import Control, Controls
from patcher.editor.model import catalog, lookup, pedals
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.model.settings import Settings
from patcher.editor.model.sibling_files import find_sibling
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.files.library import SUFFIX, find_file, find_patch, is_shipped, shipped_name

STEPS = {"previous_file": -1, "next_file": 1}


@dataclass(eq=False)
class NodeFiles:
    overlays: OverlayStack
    settings: Settings
    messages: Messages
    commands: Commands
    document: Document
    view: View
    controls: Controls

    def __post_init__(self) -> None:
        self.commands.add(
            "Stage",
            previous_file=UserCommand("The node's previous file", ",", partial(self._step_selected, -1)),
            next_file=UserCommand("The node's next file", ".", partial(self._step_selected, 1)),
        )
        self.controls.add_menu_section(self._list_steps)
        self.controls.set_editor("file", self._choose)

    def step(self, control: Control, direction: int) -> None:
        """A run of steps is undone as one."""
        assert isinstance(control.option, File)
        if not has_file(control):
            raise PatchError("choose a file first. Previous and next then go through its folder.")
        path = (find_patch if _takes_patch(control) else find_file)(control.value, self.document.patch.folder)
        found, number, total = find_sibling(path, control.option.suffixes, direction)
        control.set(shipped_name(found) if is_shipped(found) else found.as_posix(), self)
        self.messages.say(f"{number} of {total}: {found.name}")

    def _step_selected(self, direction: int) -> None:
        id = self.view.only
        found = lookup.interface(self.document.patch, id) if id else None
        option = (
            next((each for each in found.options.values() if each.kind == "file"), None) if found else None
        )
        if not option:
            raise PatchError("select a node that reads a file, such as a convolver.")
        self.step(Control(self.document, f"{id}.{option.name}", option), direction)

    def _list_steps(self, control: Control) -> list[MenuItem]:
        return [
            MenuItem(
                name.replace("_", " ").capitalize(), self.step, (control, step), self.commands[name].shortcut
            )
            for name, step in (STEPS.items() if has_file(control) else ())
        ]

    def _choose(self, control: Control, rect: Rect) -> None:
        if not _takes_patch(control):
            self.controls.ask_for_file(control, rect)
            return
        items = [
            MenuItem(
                each.title, control.set, (each.name,), catalog.family_title(each), each.name == control.value
            )
            for each in pedals.list_pedals(self.settings.recent, self.document.root.path)
        ]
        file = MenuItem("A file…", self.controls.ask_for_file, (control, rect))
        Menu(self.overlays, [file, None, *items], (rect.x, rect.bottom + 2)).open()


def has_file(control: Control) -> bool:
    return control.option.kind == "file" and isinstance(control.value, str) and bool(control.value)


def _takes_patch(control: Control) -> bool:
    return isinstance(control.option, File) and SUFFIX in control.option.suffixes
