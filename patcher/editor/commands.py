"""All that a key, a menu or a button can ask for. Each feature adds its own commands, by name."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

MENU_GROUPS = "open", "save", "export", "edit", "view", "stage", "help", "quit"


class UserCommand(NamedTuple):
    label: str
    keys: str
    """Alternatives are separated by spaces; the first is the one that is shown."""
    run: Callable[[], Any]
    is_on: Callable[[], Any] = lambda: False
    menu: str = ""
    """One of MENU_GROUPS, if it is in the main menu."""
    repeats: bool = False
    """Whether holding its key runs it again and again."""
    while_dragging: bool = False
    """Whether its key works while a hand is on a knob or a cable. No edit may."""

    @property
    def shortcut(self) -> str:
        first = self.keys.partition(" ")[0]
        return first.replace("Ctrl", "Cmd") if sys.platform == "darwin" else first

    @property
    def tip(self) -> str:
        return f"{self.label.rstrip('…')}  ({self.shortcut})" if self.keys else self.label

    def item(self) -> MenuItem:
        return MenuItem(self.label, self.run, keys=self.shortcut, checked=bool(self.is_on()))


class Commands:
    def __init__(self) -> None:
        self._named: dict[str, UserCommand] = {}
        self._keyed: dict[str, UserCommand] = {}
        self._sections: dict[str, list[UserCommand]] = {}
        self._escapes: list[tuple[Callable[[], Any], Callable[[], Any]]] = []

    def add(self, section: str, **commands: UserCommand) -> None:
        """`section` is their heading in the list of shortcuts; with "" they are not listed."""
        for name, command in commands.items():
            keys = command.keys.split()
            if name in self._named or self._keyed.keys() & keys:
                raise ValueError(f"the name or a key of the command '{name}' is taken")
            self._named[name] = command
            self._keyed |= dict.fromkeys(keys, command)
            self._sections.setdefault(section, []).append(command)

    def add_escape(self, is_active: Callable[[], Any], leave: Callable[[], Any]) -> None:
        """Something that Escape backs out of. Of those that are active, the last added goes first."""
        self._escapes.insert(0, (is_active, leave))

    def __getitem__(self, name: str) -> UserCommand:
        return self._named[name]

    def find(self, keys: str) -> UserCommand | None:
        return self._keyed.get(keys)

    def press(self, keys: str) -> None:
        if command := self.find(keys):
            command.run()

    def escape(self) -> bool:
        """False if there was nothing to back out of."""
        leave = next((leave for is_active, leave in self._escapes if is_active()), None)
        if leave:
            leave()
        return leave is not None

    def list_shortcuts(self, section: str) -> list[tuple[str, str]]:
        """The label and the keys of each command that has any."""
        return [(each.label, each.shortcut) for each in self._sections.get(section, ()) if each.keys]

    def main_menu(self) -> list[MenuItem | None]:
        items: list[MenuItem | None] = []
        for group in MENU_GROUPS:
            items += [*(each.item() for each in self._named.values() if each.menu == group), None]
        return items[:-1]

    def paint_button(
        self,
        p: Painter,
        name: str,
        rect: Rect,
        label: str = "",
        symbol: str = "",
        fill: theme.Colour = theme.RAISED,
    ) -> None:
        widgets.button(p, ("command", name), rect, label, self[name].run, self[name].tip, symbol, fill)
