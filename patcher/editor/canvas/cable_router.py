"""A way for a cable through the gaps between cards, for when a plain curve would run behind some."""

import bisect
import functools
import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patcher.editor.ui.geometry import Rect
from patcher.model.parts import Point

KERB = 6
"""How close to a card a cable may pass."""
STREET, ALLEY = 16, 8
"""How far from a frame or a card the lines run that cables follow. An alley fits between stacked cards."""
MAX_STEPS, HASTE = 900, 1.25
"""An edit must not wait for the search, so it gives up on a maze, and leans towards its goal."""
BEND_COST, FRAMED_COST = 70, 1.8
HEADINGS = (1, 0), (0, 1), (-1, 0), (0, -1)
EAST, SOUTH, WEST = HEADINGS[:3]

Step = tuple[int, int, tuple[int, int]]
"""A crossing's column and row, and the heading on which it is reached."""


class CableRouter:
    def __init__(self, cards: tuple[Rect, ...], frames: tuple[Rect, ...], labels: tuple[Rect, ...]) -> None:
        self._cards = np.array([*(card.inset(-KERB) for card in cards), *labels])
        self._frames = np.array(frames).reshape(-1, 4)
        free = [card for card in cards if not any(frame.holds(card.centre) for frame in frames)]
        blocks = [block.inset(-STREET) for block in (*frames, *free)]
        between = (
            card.right + STREET
            for card in cards
            if any(f.holds((card.right + STREET, card.y)) for f in frames)
        )
        self._xs = {*between, *(x for block in blocks for x in (block.x, block.right))}
        self._ys = {y for block in blocks for y in (block.y, block.bottom)} | {
            c.bottom + ALLEY for c in cards
        }
        self.way = functools.cache(self._way)

    def _way(self, start: Point, leaving: Point, end: Point) -> list[Point] | None:
        """The corners of the best way from a jack that faces right or down to one that faces left."""
        is_east = leaving == EAST
        xs = sorted(self._xs if is_east else {*self._xs, start[0]})
        ys = sorted({*self._ys, end[1], start[1] + (0 if is_east else STREET)})
        if is_east:
            first = bisect.bisect(xs, start[0] + KERB), ys.index(start[1]), EAST
        else:
            first = xs.index(start[0]), ys.index(start[1] + STREET), SOUTH
        last = bisect.bisect(xs, end[0] - KERB) - 1, ys.index(end[1])
        if first[0] == len(xs) or last[0] < 0:
            return None
        closed, framed = _crossing(self._cards, xs, ys), _crossing(self._frames, xs, ys)
        came_from: dict[Step, Step | None] = {}
        queue: list[tuple[float, float, Step, Step]] = [(0, 0, first, first)]
        while queue and len(came_from) < MAX_STEPS:
            _, cost, step, before = heapq.heappop(queue)
            if step in came_from:
                continue
            came_from[step] = None if step == first else before
            column, row, heading = step
            if (column, row) == last and heading != WEST:
                return [start, *[(xs[i], ys[j]) for i, j in _turns(step, came_from)][::-1], end]
            for dx, dy in HEADINGS:
                i, j = column + dx, row + dy
                if (-dx, -dy) == heading or not (0 <= i < len(xs) and 0 <= j < len(ys)):
                    continue
                stretch = int(dx == 0), min(column, i), min(row, j)
                if not closed[stretch]:
                    length = abs(xs[i] - xs[column]) + abs(ys[j] - ys[row])
                    bends = ((dx, dy) != heading) + ((i, j) == last and (dx, dy) != EAST)
                    spent = cost + length * (FRAMED_COST if framed[stretch] else 1) + BEND_COST * bends
                    left = abs(xs[i] - xs[last[0]]) + abs(ys[j] - ys[last[1]])
                    heapq.heappush(queue, (spent + HASTE * left, spent, (i, j, (dx, dy)), step))
        return None


def _crossing(rects: NDArray[Any], xs: list[float], ys: list[float]) -> NDArray[Any]:
    """Whether any rectangle lies on the stretch from each crossing to the next one east, and south."""
    left, top, width, height = rects.T

    def touching(lines: list[float], low: NDArray[Any], size: NDArray[Any], reach: int) -> NDArray[Any]:
        starts, ends = np.array(lines)[:, None], np.array([*lines[reach:], *lines[-1:] * reach])[:, None]
        return (ends > low) & (starts < low + size)

    return np.array(
        [touching(xs, left, width, 1 - south) @ touching(ys, top, height, south).T for south in (0, 1)]
    )


def _turns(step: Step | None, came_from: dict[Step, Step | None]) -> Iterator[tuple[int, int]]:
    """The crossings at which a way bends, from its end back."""
    onward = EAST
    while step:
        if step[2] != onward:
            yield step[:2]
        onward, step = step[2], came_from[step]


router_among = functools.lru_cache(maxsize=2)(CableRouter)
