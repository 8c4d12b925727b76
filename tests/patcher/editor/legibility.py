"""Finds text in the panels and overlays that is cut short, covered, or drawn over."""

import itertools
from typing import NamedTuple

import fontpkg_inter
import numpy as np
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.geometry import Rect, find_bounds
from patcher.editor.ui.text_metrics import TextMetrics

INK = 0.2
"""The share of a line's height, above and below, that few letters reach."""
SHORTEST_TRACE = 40
"""Points. A line with fewer is an icon or a knob."""


class CutText(str):
    """Text that did not fit."""


class RealMetrics(TextMetrics):
    """The window's font, measured with no window. It marks what it cuts."""

    def __init__(self):
        font = FT2Font(f"{fontpkg_inter.ROOT}/files/Inter[opsz,wght].ttf")
        height = font.ascender - font.descender
        super().__init__(lambda letter: font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / height)

    def cut(self, text, room):
        cut = CutText(super().cut(text, room))
        cut.whole = text
        return cut


class Label(NamedTuple):
    text: str
    box: Rect
    layer: object
    order: int


def find_flaws(editor, planes=(Plane.PANELS, Plane.OVERLAY, Plane.TIPS)):
    """A sentence for each flaw. The editor's scale is 1, and its metrics are RealMetrics."""
    compositor, window = editor.compositor, editor.layout.regions.window
    labels, covers, traces, bounds, scrolling = [], [], [], {}, set()
    layers = [(plane, *each) for plane in planes for each in compositor.planes[plane].items()]
    order = itertools.count()
    for plane, key, layer in layers:
        floats = plane is not Plane.PANELS or any(area.key[:1] == ("probe",) for area in _keyed(layer))
        frames = [area.rect for area in _keyed(layer) if area.key[0] in ("dialog", "menu")]
        bounds[key] = frames[0] if frames else window
        if (
            plane is Plane.PANELS
            and not floats
            and any(area.wheel and area.rect.height > 100 for area in layer.hit_areas)
        ):
            scrolling.add(key)
        for kind, *fields in layer.shapes:
            if kind == "text" and fields[1].strip():
                (x, y), text, _, size = fields
                width, indent = (
                    compositor.metrics.width(each) * size
                    for each in (text.strip(), text[: -len(text.lstrip())])
                )
                box = Rect(x + indent, y, width, size).moved(*layer.at).inset(0.75, INK * size)
                labels.append(Label(text, box, key, next(order)))
            elif kind == "rectangle" and fields[2][3] == 255:
                covers.append((find_bounds(fields[:2]).moved(*layer.at), key, floats, next(order)))
            elif kind in ("polyline", "polygon") and len(fields[0]) >= SHORTEST_TRACE:
                traces.append((Path(np.add(fields[0], layer.at)), kind == "polygon", next(order)))

    flaws, seen = [], []
    for label in labels:
        over = [each for each in covers if each[3] > label.order and each[0].meets(label.box)]
        if any(key != label.layer and (floats or label.layer in scrolling) for _, key, floats, _ in over):
            continue
        if any(_encloses(rect, label.box) for rect, *_ in over):
            continue
        if over:
            flaws.append(f"{label.text!r} is partly covered")
        elif not _encloses(bounds[label.layer], label.box) and label.layer not in scrolling:
            flaws.append(f"{label.text!r} runs over the edge")
        elif isinstance(label.text, CutText):
            flaws.append(f"{label.text.whole!r} is cut to {label.text!r}")
        seen.append(label)
        backdrop = max(
            (at for rect, _, _, at in covers if at < label.order and _encloses(rect, label.box)), default=0
        )
        if len(label.text) > 1 and any(
            at > backdrop and _crosses(path, is_filled, label.box) for path, is_filled, at in traces
        ):
            flaws.append(f"a trace runs over {label.text!r}")
    for one, other in itertools.combinations(seen, 2):
        if one.box.meets(other.box) and one[:2] != other[:2]:
            flaws.append(f"{one.text!r} overlaps {other.text!r}")
    return sorted(set(flaws))


def _keyed(layer):
    return [area for area in layer.hit_areas if isinstance(area.key, tuple)]


def _encloses(outer, inner):
    return outer.shared_area(inner) >= inner.width * inner.height * 0.999


def _crosses(path, is_filled, box):
    return path.intersects_bbox(Bbox.from_bounds(*box), filled=is_filled)
