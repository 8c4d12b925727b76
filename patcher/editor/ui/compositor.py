"""All that is on show: planes of layers, each painted again only when what it depends on has changed."""

import enum
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from patcher.editor.ui.events import HitArea
from patcher.editor.ui.geometry import Point
from patcher.editor.ui.painter import Painter, Shape
from patcher.editor.ui.text_metrics import TextMetrics


class Plane(enum.IntEnum):
    """From the back to the front. Those from GRID to MARKS pan with the canvas."""

    GRID = 0
    FRAMES = 1
    CABLES = 2
    CARDS = 3
    LIVE = 4
    LIFTED = 5
    MARKS = 6
    PANELS = 7
    OVERLAY = 8
    TIPS = 9


class Layer(NamedTuple):
    needs: Any
    hovered: Hashable
    shapes: list[Shape]
    hit_areas: list[HitArea]
    at: Point


class Compositor:
    """Call `begin`, then `layer` for everything that should be seen. What is left out disappears."""

    def __init__(self) -> None:
        self.scale = 1.0
        self.metrics = TextMetrics()
        self.planes: list[dict[Hashable, Layer]] = [{} for _ in Plane]
        self.pan: Point = (0, 0)
        """In pixels, for the canvas's planes."""
        self.hovered: Hashable = None
        self._hovered_layer: Hashable = None
        self._before = self.planes
        self._needs: dict[Plane, Any] = {}

    def begin(self) -> None:
        self._before, self.planes = self.planes, [{} for _ in Plane]

    def keeps(self, needs: Any, *planes: Plane) -> bool:
        """Shows whole planes as they were, if `needs` has not changed, and says whether it did."""
        if self._needs.get(planes[0]) != (needs, self.scale):
            self._needs[planes[0]] = needs, self.scale
            return False
        for plane in planes:
            self.planes[plane] = self._before[plane]
        return True

    def reopen(self, plane: Plane) -> None:
        """Lets a plane that has been kept have some of its layers shown again."""
        if self.planes[plane] is self._before[plane]:
            self.planes[plane] = dict(self._before[plane])

    def layer(
        self,
        plane: Plane,
        key: Hashable,
        needs: Any,
        paint: Callable[..., Any],
        *arguments: Any,
        zoom: float = 1,
        at: Point = (0, 0),
    ) -> None:
        """Shows `paint(painter, *arguments)` with its origin `at`, calling it only if `needs` has changed."""
        layer = self._before[plane].get(key)
        scale = self.scale * zoom
        hovered = self.hovered if key == self._hovered_layer else None
        origin = at[0] * scale // 1, at[1] * scale // 1
        if layer is None or layer.needs != (needs, scale) or layer.hovered != hovered:
            painter = Painter(scale, self.metrics, hovered, zoom)
            paint(painter, *arguments)
            layer = Layer((needs, scale), hovered, painter.shapes, painter.hit_areas, origin)
        elif layer.at != origin:
            layer = layer._replace(at=origin)
        self.planes[plane][key] = layer

    def hit_areas_at(self, point: Point) -> list[HitArea]:
        """What answers the pointer at a point, frontmost first."""
        return [area for _, area in self.hit_areas() if area.rect.holds(point)]

    def hover(self, area: HitArea | None) -> None:
        key = area.key if area else None
        if key != self.hovered:
            self.hovered = key
            self._hovered_layer = next((layer for layer, each in self.hit_areas() if each.key == key), None)

    def hit_areas(self) -> list[tuple[Hashable, HitArea]]:
        layers = [*self.planes[Plane.PANELS].items(), *self.planes[Plane.OVERLAY].items()]
        return [(key, area) for key, layer in layers for area in layer.hit_areas][::-1]
