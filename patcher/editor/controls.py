"""What a knob or a switch does under the pointer, wherever it is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from engine.api.params import File, Number, Option
from engine.api.sync import FREE
from engine.errors import PatchError
from patcher.editor.actions.edits import Edits
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.canvas.scene import Scene
from patcher.editor.model import lookup
from patcher.editor.model.depths import depth_to_slider, find_depth, slider_to_depth
from patcher.editor.model.document import Document
from patcher.editor.model.turning import nudge_value, value_at
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.events import Drag, MenuItem, Pointer, TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.model.addresses import parse_setting
from patcher.model.macros import MAPPER
from patcher.model.parts import split

FULL_TURN = 200
"""How far the pointer goes to turn a knob from end to end."""
FINE = 0.1
FIELD_WIDTH, FIELD_HEIGHT = 92, 24


def label(name: str) -> str:
    return name.replace("_", " ")


def format_short(option: Option[Any], value: Any) -> str:
    """A value in as few characters as will do."""
    if option.kind == "file":
        return (Path(value).name or "No file") if isinstance(value, str) else "Embedded"
    text = option.format(value)
    return label(text) if option.kind == "choice" else " ".join(text.split())


def symbol(option: Option[Any], value: Any) -> str:
    """The icon on an option's pill."""
    if option.kind == "toggle":
        return "checked" if value else "box"
    return {"choice": "down", "file": "folder"}.get(option.kind, "")


def rest(knob: Number) -> float:
    """Where a knob's arc starts: at zero if it can go either way."""
    return knob.position(0) if knob.low < 0 < knob.high else 0


class Control:
    """One option of one node, by its address."""

    def __init__(self, document: Document, address: str, option: Option[Any]) -> None:
        self.document = document
        self.address, self.option = address, option

    @property
    def value(self) -> Any:
        settings = self.document.patch.entry(split(self.address)[0]).settings
        is_embedded = self.option.kind == "file" and not isinstance(settings.get(self.option.name, ""), str)
        return settings[self.option.name] if is_embedded else lookup.value(settings, self.option)

    @property
    def is_macro(self) -> bool:
        return self.document.patch.entry(split(self.address)[0]).type == MAPPER

    @property
    def note_value(self) -> str:
        """What the node's `sync` has put in this option's place, or ""."""
        return lookup.note_value(self.document.patch.entry(split(self.address)[0]), self.option.name)

    def type(self, text: str) -> None:
        """Takes typed text, which for a time or a rate may be a note value."""
        settings = parse_setting(self.document.patch, self.address, text, self.document.root.tempo)
        if self.address in settings:
            self.set(settings[self.address])
        else:
            self.document.turn("Set sync", settings)

    def set(self, value: Any, gesture: object = None) -> None:
        step = f"Set {label(self.option.name)}"
        if self.note_value:
            # Otherwise the control would do nothing.
            self.document.turn(step, {self.address: value, f"{split(self.address)[0]}.sync": FREE}, gesture)
        elif value == self.value:
            return
        elif self.option.takes_cable:
            self.document.turn(step, {self.address: value}, gesture)
        else:
            with self.document.edit(step, gesture) as patch:
                patch.set(self.address, value)

    def turn_to(self, position: float, gesture: object) -> None:
        assert isinstance(self.option, Number)
        self.set(value_at(self.option, position), gesture)

    def reset(self) -> None:
        self.set(self.option.default)


@dataclass(eq=False)
class Controls:
    """How any control answers the pointer. Features add to its menu with `add_menu_section`."""

    overlays: OverlayStack
    clock: FrameClock
    document: Document
    scene: Scene
    edits: Edits
    chooser: FileChooser

    def __post_init__(self) -> None:
        self._sections: list[Callable[[Control], list[MenuItem]]] = []
        self._editors: dict[str, Callable[[Control, Rect], None]] = {
            "toggle": self._flip,
            "choice": self._list_choices,
            "file": self.ask_for_file,
        }

    def set_editor(self, kind: str, edit: Callable[[Control, Rect], None]) -> None:
        """Replaces what a click does to a kind of option."""
        self._editors[kind] = edit

    def add_menu_section(self, list_items: Callable[[Control], list[MenuItem]]) -> None:
        self._sections.append(list_items)

    def at(self, address: str) -> Control:
        option = self.scene.option(address)
        if option is None:
            raise PatchError(f"{address} is no longer there.")
        return Control(self.document, address, option)

    def handlers(self, control: Control, rect: Rect) -> dict[str, Any]:
        """What a `HitArea` needs, for a control that lies in a rectangle of the window."""
        common = {"tip": control.option.help, "menu": lambda: self._open_menu(control, rect)}
        if isinstance(control.option, Number):
            return common | {
                "press": partial(Turn, self.document, self.scene, self.edits, control),
                "double": control.reset,
            }
        return common | {"click": lambda: self.change(control, rect)}

    def nudge(self, control: Control, notches: float) -> None:
        assert isinstance(control.option, Number)
        control.set(nudge_value(control.option, control.value, notches), self.clock.burst(control.address))

    def change(self, control: Control, rect: Rect) -> None:
        """Flips a toggle, lists a choice, asks for a file, or opens a box to type in."""
        self._editors.get(control.option.kind, self._ask_for_text)(control, rect)

    def _flip(self, control: Control, rect: Rect) -> None:
        control.set(not control.value)

    def _list_choices(self, control: Control, rect: Rect) -> None:
        items = [
            MenuItem(label(str(each)), control.set, (each,), checked=each == control.value)
            for each in control.option.steps
        ]
        Menu(self.overlays, items, (rect.x, rect.bottom + 2), rect.width).open()

    def ask_for_file(self, control: Control, rect: Rect) -> None:
        assert isinstance(control.option, File)
        title = f"Choose a file for {split(control.address)[0]}"
        self.chooser.ask(title, control.option.suffixes, lambda path: control.set(path.as_posix()))

    def _ask_for_text(self, control: Control, rect: Rect) -> None:
        (x, y), width, option = rect.centre, max(rect.width, FIELD_WIDTH), control.option
        box = Rect(x - width / 2, y - FIELD_HEIGHT / 2, width, FIELD_HEIGHT)
        self.overlays.field = TextField(
            box, control.note_value or option.format_exact(control.value), control.type
        )

    def _open_menu(self, control: Control, rect: Rect) -> None:
        items: list[MenuItem | None] = []
        if isinstance(control.option, Number):
            items.append(MenuItem("Type a value…", self.change, (control, rect)))
        items.append(MenuItem("Clear" if control.option.kind == "file" else "Reset", control.reset))
        for list_items in self._sections:
            items += [None, *section] if (section := list_items(control)) else []
        for cable in self.scene.depths.get(control.address, ()):
            items.append(MenuItem(f"Unplug {cable.source}", self.edits.unplug, (cable[:2],)))
        Menu(self.overlays, items).open()


class Turn(Drag):
    """Up or right turns a knob up. With Alt, it changes the depth of the knob's last cable instead."""

    def __init__(
        self, document: Document, scene: Scene, edits: Edits, control: Control, pointer: Pointer
    ) -> None:
        self.document, self.scene, self.edits = document, scene, edits
        assert isinstance(control.option, Number)
        self.control, self._knob, self._last = control, control.option, pointer.at
        cables = self.scene.depths.get(control.address, [])
        self._cable = cables[-1] if pointer.alt and cables else None
        self._position = (
            depth_to_slider(self._cable.depth) if self._cable else self._knob.position(control.value)
        )
        reach = max(abs(self._position), 1)
        self._limits = (-reach, reach) if self._cable else (0, 1)
        self._travel = FULL_TURN / 2 if self._knob.steps else FULL_TURN

    def move(self, pointer: Pointer) -> None:
        distance = pointer.at[0] - self._last[0] + self._last[1] - pointer.at[1]
        turned = self._position + distance / self._travel * (FINE if pointer.shift else 1)
        self._last, self._position = pointer.at, clamp(turned, *self._limits)
        if self._cable:
            self.edits.set_depth(self._cable[:2], slider_to_depth(self._position), self)
        else:
            self.control.turn_to(self._position, self)

    def describe_depth(self) -> str:
        """The depth that is being dragged, or "" if it is the knob itself."""
        cables = self.scene.depths.get(self.control.address, []) if self._cable else []
        depth = find_depth(self.document.patch, cables[-1]) if cables else None
        return f"{cables[-1].source} turns it {depth.describe()}" if depth else ""

    def cancel(self) -> None:
        self.document.abandon(self)
