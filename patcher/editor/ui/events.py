"""What the pointer does, and the things that answer it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from patcher.editor.ui.geometry import Point, Rect

LEFT, RIGHT, MIDDLE = 0, 1, 2


class Pointer(NamedTuple):
    """Where the pointer is, and the modifier keys that are down."""

    at: Point = (-1, -1)
    shift: bool = False
    ctrl: bool = False
    alt: bool = False


class Drag:
    """A gesture, from a button going down to its coming up. It moves only once the pointer truly has."""

    has_target = False
    """Whether it looks for something to end on. What it is `over` then counts as hovered."""
    over: "HitArea | None" = None

    def wheel(self, notches: float, pointer: Pointer) -> None:
        """The wheel has turned."""

    def move(self, pointer: Pointer) -> None:
        """The pointer has moved."""

    def release(self, pointer: Pointer) -> None:
        """The button has come up."""

    def cancel(self) -> None:
        """Escape was pressed: leave things as they were."""


class Slide(Drag):
    """A drag that only reports where the pointer is."""

    def __init__(self, moved: Callable[[Pointer], Any], released: Callable[[], Any] = lambda: None) -> None:
        self._moved, self._released = moved, released

    def move(self, pointer: Pointer) -> None:
        self._moved(pointer)

    def release(self, pointer: Pointer) -> None:
        self._released()

    def cancel(self) -> None:
        self._released()


class MenuItem(NamedTuple):
    """With no action it is only a line of explanation."""

    label: str
    action: Callable[..., Any] | None = None
    arguments: tuple[Any, ...] = ()
    keys: str = ""
    checked: bool = False


class HitArea(NamedTuple):
    """A part of the window that answers the pointer."""

    key: Hashable
    rect: Rect
    tip: str = ""
    click: Callable[[], Any] | None = None
    double: Callable[[], Any] | None = None
    menu: Callable[[], Any] | None = None
    press: Callable[[Pointer], Drag | None] | None = None
    wheel: Callable[[float], Any] | None = None
    grab: Callable[[Pointer], Drag | None] | None = None
    """Starts a drag with a button other than the left."""


@dataclass(eq=False)
class TextField:
    """A box that is being typed in. The window lays a real text box over it, and keeps `text` current."""

    rect: Rect
    text: str
    commit: Callable[[str], Any]
    hint: str = ""
    lines: bool = False
    """Whether Enter starts a new line."""
    commits_on_click_away: bool = True
    changed: Callable[[str], Any] = lambda _: None
