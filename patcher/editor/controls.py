"""What a knob or a switch does under the pointer, wherever it is shown."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.api.params import Choice, File, Number, Option, Param, Text, Toggle
from patcher.editor.actions import macros
from patcher.editor.model import lookup
from patcher.editor.model.turning import nudged, value_at
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.ui.events import Drag, Field, Pointer
from patcher.editor.ui.geometry import Rect, clamp
from patcher.files.values import format_value, parse_value
from patcher.model.macros import MAPPER, Macro
from patcher.model.parts import split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

FULL_TURN = 200
"""How far the pointer goes to turn a knob from end to end."""
FINE = 0.1
FIELD_WIDTH, FIELD_HEIGHT = 92, 24


def label(name: str) -> str:
    return name.replace("_", " ")


def shown(option: Option[Any], value: Any) -> str:
    """A value in as few letters as will do."""
    if isinstance(option, File):
        return (Path(value).name or "No file") if isinstance(value, str) else "Embedded"
    text = format_value(option, value)
    return label(text) if isinstance(option, Choice) else " ".join(text.split())


def in_full(option: Option[Any], value: Any) -> str:
    """A value as it is offered for typing over, with no digit lost."""
    text = format_value(option, value)
    if isinstance(option, Number) and not isinstance(value, str) and float(f"{value:.3g}") != value:
        return f"{value} {option.unit}".strip()
    return text


def symbol(option: Option[Any], value: Any) -> str:
    """The icon on an option's pill."""
    if isinstance(option, Toggle):
        return "checked" if value else "box"
    return "down" if isinstance(option, Choice) else "folder" if isinstance(option, File) else ""


def rest(knob: Number) -> float:
    """Where a knob's arc starts: at zero if it can go either way."""
    return knob.position(0) if knob.low < 0 < knob.high else 0


class Control:
    """One option of one node, by its address."""

    def __init__(self, editor: "Editor", address: str, option: Option[Any]) -> None:
        self.editor, self.address, self.option = editor, address, option

    @property
    def value(self) -> Any:
        settings = self.editor.document.patch.entry(split(self.address)[0]).settings
        is_embedded = isinstance(self.option, File) and not isinstance(
            settings.get(self.option.name, ""), str
        )
        return settings[self.option.name] if is_embedded else lookup.value(settings, self.option)

    @property
    def is_macro(self) -> bool:
        return self.editor.document.patch.entry(split(self.address)[0]).type == MAPPER

    def set(self, value: Any, gesture: object = None) -> None:
        if value != self.value:
            with self.editor.document.edit(f"Set {label(self.option.name)}", gesture) as patch:
                patch.set(self.address, value)

    def handlers(self, rect: Rect) -> dict[str, Any]:
        """What a `Hot` needs, for a control that lies in a rectangle of the window."""
        common = {"tip": self.option.help, "menu": lambda: self.open_menu(rect)}
        if isinstance(self.option, Number):
            return common | {"press": lambda pointer: Turn(self, pointer), "double": self.reset}
        return common | {"click": lambda: self.change(rect)}

    def turn_to(self, position: float, gesture: object) -> None:
        assert isinstance(self.option, Number)
        self.set(value_at(self.option, position), gesture)

    def reset(self) -> None:
        self.set(self.option.default)

    def nudge(self, notches: float) -> None:
        assert isinstance(self.option, Number)
        self.set(nudged(self.option, self.value, notches), self.editor.burst(self.address))

    def change(self, rect: Rect) -> None:
        """Flips a toggle, lists a choice, asks for a file, or opens a box to type in."""
        option = self.option
        if isinstance(option, Toggle):
            self.set(not self.value)
        elif isinstance(option, Choice):
            items = [
                Item(label(str(each)), self.set, (each,), checked=each == self.value)
                for each in option.options
            ]
            self.editor.open(Menu(self.editor, items, (rect.x, rect.bottom + 2), rect.width))
        elif isinstance(option, File):
            title = f"Choose a file for {split(self.address)[0]}"
            self.editor.files.ask(title, option.suffixes, lambda path: self.set(path.as_posix()))
        else:
            x, y = rect.centre
            width = max(rect.width, FIELD_WIDTH)
            box = Rect(x - width / 2, y - FIELD_HEIGHT / 2, width, FIELD_HEIGHT)
            self.editor.field = Field(box, in_full(option, self.value), self._take_typed)

    def _take_typed(self, text: str) -> None:
        self.set(parse_value(self.option, text))

    def open_menu(self, rect: Rect) -> None:
        editor, address, option = self.editor, self.address, self.option
        items: list[Item | None] = (
            [Item("Type a value…", self.change, (rect,))] if isinstance(option, Number) else []
        )
        items.append(Item("Clear" if isinstance(option, File) else "Reset", self.reset))
        if self.is_macro:
            items += [None, *macros.macro_items(editor, address)]
        elif isinstance(option, Param):
            items += [None, *macros.knob_items(editor, address)]
        if not isinstance(option, Text):
            items += [None, *editor.midi.knob_items(address)]
        for cable in editor.scene.depths.get(address, ()):
            items.append(Item(f"Unplug {cable.source}", editor.edits.unplug, (cable[:2],)))
        editor.open(Menu(editor, items))


class Turn(Drag):
    """Up or right turns a knob up. With Alt, it changes the depth of the knob's last cable instead."""

    def __init__(self, control: Control, pointer: Pointer) -> None:
        assert isinstance(control.option, Number)
        self.control, self._knob, self._last = control, control.option, pointer.at
        cables = control.editor.scene.depths.get(control.address, [])
        self._cable = cables[-1] if pointer.alt and cables else None
        self._position = self._cable.depth if self._cable else self._knob.position(control.value)
        self._travel = FULL_TURN / 2 if isinstance(self._knob, Macro) and self._knob.steps else FULL_TURN

    def move(self, pointer: Pointer) -> None:
        distance = pointer.at[0] - self._last[0] + self._last[1] - pointer.at[1]
        turned = self._position + distance / self._travel * (FINE if pointer.shift else 1)
        self._last, self._position = pointer.at, clamp(turned, -1 if self._cable else 0)
        if self._cable:
            self.control.editor.edits.set_depth(self._cable[:2], round(self._position, 3), self)
        else:
            self.control.turn_to(self._position, self)

    def cancel(self) -> None:
        self.control.editor.document.abandon(self)
