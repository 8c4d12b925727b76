"""Turns buttons going down and up into clicks, double clicks, menus and drags."""

import math
from collections.abc import Callable
from typing import NamedTuple

from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.compositor import Compositor
from patcher.editor.ui.events import LEFT, RIGHT, Drag, HitArea, Pointer
from patcher.editor.ui.geometry import Point

DOUBLE_CLICK_SECONDS = 0.4
SLOP = 3
"""How far the pointer may wander in a click."""


class Press(NamedTuple):
    button: int
    area: HitArea
    at: Point
    time: float


class PointerRouter:
    """Finds hit areas among the compositor's layers, and where there is none asks `background`."""

    def __init__(self, clock: FrameClock, compositor: Compositor) -> None:
        self._clock, self._compositor = clock, compositor
        self.background: Callable[[Point], list[HitArea]] = lambda _: []
        self.pointer = Pointer()
        self.press: Press | None = None
        self.drag: Drag | None = None
        self.dragging = False
        self._last_click: Press | None = None

    def hit_areas_at(self, at: Point) -> list[HitArea]:
        """Frontmost first."""
        return self._compositor.hit_areas_at(at) or self.background(at)

    def under(self) -> HitArea | None:
        """What the pointer holds, or else is over."""
        return self.press.area if self.press else next(iter(self.hit_areas_at(self.pointer.at)), None)

    def move(self, pointer: Pointer) -> None:
        self.pointer = pointer
        if self.press and (self.dragging or math.dist(pointer.at, self.press.at) > SLOP):
            self.dragging = True
            if self.drag:
                self.drag.move(pointer)

    def down(self, button: int) -> None:
        if self.press or not (area := self.under()):
            return
        last, self._last_click = self._last_click, None
        at, now = self.pointer.at, self._clock.now
        is_second = last and last.area.key == area.key and now - last.time < DOUBLE_CLICK_SECONDS
        if button == LEFT and area.double and last and is_second and math.dist(at, last.at) <= 2 * SLOP:
            area.double()
            return
        self.press, self.dragging = Press(button, area, at, now), False
        start = area.press if button == LEFT else area.grab
        self.drag = start(self.pointer) if start else None

    def up(self, button: int) -> None:
        press, drag, dragged = self.press, self.drag, self.dragging
        if not press or press.button != button:
            return
        self.press, self.drag, self.dragging = None, None, False
        if drag:
            drag.release(self.pointer)
        if (dragged and drag) or not press.area.rect.holds(self.pointer.at):
            return
        if button == LEFT:
            self._last_click = press
        if action := {LEFT: press.area.click, RIGHT: press.area.menu}.get(button):
            action()

    def wheel(self, notches: float) -> None:
        """The frontmost thing that takes the wheel gets it, so a list scrolls under its rows."""
        if self.drag:
            self.drag.wheel(notches, self.pointer)
        if not self.press and (
            wheel := next((h.wheel for h in self.hit_areas_at(self.pointer.at) if h.wheel), None)
        ):
            wheel(notches)

    def cancel(self) -> None:
        drag, self.press, self.drag, self.dragging = self.drag, None, None, False
        if drag:
            drag.cancel()
