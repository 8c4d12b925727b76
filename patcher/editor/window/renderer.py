"""Keeps Dear PyGui's retained drawing in step with the compositor, touching only what has changed."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from dearpygui import _dearpygui as dpg

from patcher.editor.ui.compositor import Compositor, Layer, Plane
from patcher.editor.ui.painter import FIELDS, Shape
from patcher.model.parts import Point

POSITIONAL = {"rectangle": 2, "circle": 2, "polyline": 1, "polygon": 1, "quad": 4, "text": 2, "code": 2}
"""How many of a shape's fields its `draw_` function takes without their names."""


@dataclass
class Drawn:
    """A layer as Dear PyGui holds it."""

    node: int
    layer: Layer = field(default_factory=lambda: Layer(None, None, [], [], (0, 0)))
    items: list[int] = field(default_factory=list)


class DrawListRenderer:
    def __init__(self, code_font: int) -> None:
        self._code_font = code_font
        drawlist = dpg.add_viewport_drawlist(front=False)
        self._canvas = dpg.add_draw_node(parent=drawlist)
        self._parents = [
            dpg.add_draw_node(parent=self._canvas if p < Plane.PANELS else drawlist) for p in Plane
        ]
        self._drawn: list[dict[Hashable, Drawn]] = [{} for _ in Plane]
        self._planes: list[Any] = [None for _ in Plane]
        self._pan: Point = (0, 0)

    def draw(self, compositor: Compositor) -> bool:
        """Returns whether anything on screen has changed."""
        changed = compositor.pan != self._pan
        if changed:
            self._pan = compositor.pan
            _translate(self._canvas, compositor.pan)
        for plane, layers in enumerate(compositor.planes):
            if layers is not self._planes[plane]:
                self._planes[plane] = layers
                changed |= self._draw_plane(layers, self._drawn[plane], self._parents[plane])
        return changed

    def _draw_plane(self, layers: dict[Hashable, Layer], drawn: dict[Hashable, Drawn], parent: int) -> bool:
        gone = drawn.keys() - layers.keys()
        for key in gone:
            dpg.delete_item(drawn.pop(key).node)
        changed, in_front = bool(gone), 0
        for key, layer in reversed(layers.items()):
            held = drawn.get(key)
            if held is None:
                held = drawn[key] = Drawn(dpg.add_draw_node(parent=parent, before=in_front))
            if held.layer is not layer:
                changed |= _update(held, layer, self._code_font)
            in_front = held.node
        return changed


def _update(held: Drawn, layer: Layer, code_font: int) -> bool:
    before, held.layer = held.layer, layer
    if layer.at != before.at:
        _translate(held.node, layer.at)
    if layer.shapes is before.shapes or layer.shapes == before.shapes:
        return layer.at != before.at
    kept = 0
    for item, old, new in zip(held.items, before.shapes, layer.shapes, strict=False):
        if old[0] != new[0]:
            break
        if old != new:
            fields = zip(FIELDS[new[0]], old[1:], new[1:], strict=True)
            dpg.configure_item(item, **{name: value for name, was, value in fields if was != value})
        kept += 1
    for item in held.items[kept:]:
        dpg.delete_item(item)
    held.items[kept:] = [_add(shape, held.node, code_font) for shape in layer.shapes[kept:]]
    return True


def _add(shape: Shape, parent: int, code_font: int) -> int:
    kind, unnamed = shape[0], POSITIONAL[shape[0]]
    named = dict(zip(FIELDS[kind][unnamed:], shape[1 + unnamed :], strict=True))
    draw = dpg.draw_text if kind == "code" else getattr(dpg, f"draw_{kind}")
    item = int(draw(*shape[1 : 1 + unnamed], parent=parent, **named))
    if kind == "code":
        dpg.bind_item_font(item, code_font)
    return item


def _translate(node: int, to: Point) -> None:
    dpg.apply_transform(node, dpg.create_translation_matrix(to))
