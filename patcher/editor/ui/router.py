"""Turns buttons going down and up into clicks, double clicks, menus and drags."""

import math
from collections.abc import Callable
from typing import NamedTuple

from patcher.editor.ui.events import LEFT, RIGHT, Drag, HitArea, Pointer
from patcher.model.parts import Point

DOUBLE_CLICK_SECONDS = 0.4
SLOP = 3
"""How far the pointer may wander in a click."""


class Press(NamedTuple):
    button: int
    hot: HitArea
    at: Point
    time: float


class Router:
    """`find` gives what lies at a point, frontmost first. `grab` starts a drag with another button."""

    def __init__(
        self, find: Callable[[Point], list[HitArea]], grab: Callable[[Pointer], Drag | None]
    ) -> None:
        self._find, self._grab = find, grab
        self.pointer = Pointer()
        self.press: Press | None = None
        self.drag: Drag | None = None
        self.dragging = False
        self._last_click: Press | None = None

    def under(self) -> HitArea | None:
        """What the pointer holds, or else is over."""
        return self.press.hot if self.press else next(iter(self._find(self.pointer.at)), None)

    def move(self, pointer: Pointer) -> None:
        self.pointer = pointer
        if self.press and (self.dragging or math.dist(pointer.at, self.press.at) > SLOP):
            self.dragging = True
            if self.drag:
                self.drag.move(pointer)

    def down(self, button: int, now: float) -> None:
        if self.press or not (hot := self.under()):
            return
        last, self._last_click = self._last_click, None
        at = self.pointer.at
        is_second = last and last.hot.key == hot.key and now - last.time < DOUBLE_CLICK_SECONDS
        if button == LEFT and hot.double and last and is_second and math.dist(at, last.at) <= 2 * SLOP:
            hot.double()
            return
        self.press, self.dragging = Press(button, hot, at, now), False
        start = hot.press if button == LEFT else self._grab
        self.drag = start(self.pointer) if start else None

    def up(self, button: int) -> None:
        press, drag, dragged = self.press, self.drag, self.dragging
        if not press or press.button != button:
            return
        self.press, self.drag, self.dragging = None, None, False
        if drag:
            drag.release(self.pointer)
        if (dragged and drag) or not press.hot.rect.holds(self.pointer.at):
            return
        if button == LEFT:
            self._last_click = press
        if action := {LEFT: press.hot.click, RIGHT: press.hot.menu}.get(button):
            action()

    def wheel(self, notches: float) -> None:
        """The frontmost thing that takes the wheel gets it, so a list scrolls under its rows."""
        if not self.press and (
            wheel := next((h.wheel for h in self._find(self.pointer.at) if h.wheel), None)
        ):
            wheel(notches)

    def cancel(self) -> None:
        drag, self.press, self.drag, self.dragging = self.drag, None, None, False
        if drag:
            drag.cancel()
