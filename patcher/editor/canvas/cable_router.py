"""Orthogonal routes for cables, through the gaps between cards, each on a track of its own.

Cables are routed one after another, on a grid of tracks beside the cards and the cables already laid. The
search is a dynamic programme over the number of bends: each round extends every route by one straight run,
which for a whole grid is a cumulative sum and a running minimum.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patcher.editor.canvas import cable_paths
from patcher.editor.canvas.cable_paths import Line
from patcher.editor.canvas.cards import DOWN, LEFT
from patcher.editor.ui.geometry import Rect, find_bounds
from patcher.model.parts import Point

SPACING = 8
"""Between the tracks of two cables that share no port."""
CLEARANCE = 10, 7
"""Beside a card, where its ports stand out, and above or below it."""
TRACKS_BY_A_CARD = 3
REACH = 320
"""How far a route may stray from the box round its ends."""
MAX_RUNS = 9
MAX_CURVE, MAX_SLOPE = 640, 2.5
"""A longer or steeper curve would block the tracks of others."""
BEND_COST, CROSSING_COST = 60, 36
BLOCKED, OVERLAPPING, MERGED, BY_PORTS, CROWDED, FRAMED, SHARED = 2000, 200, 0.8, 1, 0.3, 0.25, -0.4
"""What is added to the cost of 1 for each point of length."""
PARALLEL, MAX_SHARED = math.cos(math.radians(30)), 8

Grid = NDArray[np.float64]


class Request(NamedTuple):
    """A cable to be laid, from a port that faces `leaving` to one that faces left."""

    source: str
    destination: str
    start: Point
    leaving: Point
    end: Point

    def shares_a_port(self, other: "Request") -> bool:
        return self.source == other.source or self.destination == other.destination


class Obstacles(NamedTuple):
    cards: tuple[Rect, ...]
    labels: tuple[Rect, ...]
    """With anything else that needs no clearance."""
    frames: tuple[Rect, ...]


@functools.lru_cache(maxsize=2)
def route_cables(requests: tuple[Request, ...], obstacles: Obstacles) -> dict[Request, Line]:
    """A plain curve for each cable that has room for one, and for the rest a route, the shortest first."""
    ordered = sorted(requests, key=lambda each: (math.dist(each.start, each.end), each))
    # Until a cable is laid, the way into each of its ports is kept for it.
    taken = {each: _list_stubs(each) for each in ordered}
    lines: dict[Request, Line] = {}
    for request in ordered:
        line = cable_paths.curve(request.start, request.leaving, request.end, LEFT)
        others = (each for other, each in lines.items() if not request.shares_a_port(other))
        if _has_room(request, line, obstacles) and not any(_run_together(line, each) for each in others):
            lines[request], taken[request] = line, _list_pieces(line[::3])
    for request in ordered:
        if request not in lines:
            corners = _Search(request, obstacles, taken).find_corners()
            lines[request], taken[request] = cable_paths.round_corners(corners), _list_pieces(corners)
    return lines


def _list_pieces(points: Iterable[Point]) -> Grid:
    """A row of (x, y, x, y) for each straight piece of a line."""
    array = np.array(points, float)
    return np.hstack([array[:-1], array[1:]])


def _find_stub_ends(request: Request) -> tuple[Point, Point]:
    (x, y), (dx, dy) = request.start, request.leaving
    return (x + dx * CLEARANCE[0], y + dy * CLEARANCE[0]), (request.end[0] - CLEARANCE[0], request.end[1])


def _list_stubs(request: Request) -> Grid:
    first, last = _find_stub_ends(request)
    return np.array([(*request.start, *first), (*last, *request.end)], float)


def _has_room(request: Request, line: Line, obstacles: Obstacles) -> bool:
    across, down = request.end[0] - request.start[0], request.end[1] - request.start[1]
    if across <= 0 or math.hypot(across, down) >= MAX_CURVE or abs(down) > MAX_SLOPE * across:
        return False
    if request.leaving == DOWN and down < 0:
        return False
    bounds = find_bounds(line).inset(-CLEARANCE[1])
    for rect in (*obstacles.cards, *obstacles.labels):
        if rect.meets(bounds):
            is_own = rect.inset(-1).holds(request.start) or rect.inset(-1).holds(request.end)
            if any(map(rect.inset(0 if is_own else -CLEARANCE[1]).holds, line[1:-1])):
                return False
    return True


def _run_together(one: Line, other: Line) -> bool:
    """Whether two lines are side by side for long enough to be taken for one."""
    if not find_bounds(one).inset(-SPACING).meets(find_bounds(other).inset(-1)):
        return False
    mine, theirs = (np.array(line) @ (1, 1j) for line in (one, other))
    steps, others = np.diff(mine), np.diff(theirs)
    offsets = (mine[:-1] + steps / 2)[:, None] - theirs[:-1]
    gaps = abs(offsets - np.clip((offsets / others).real, 0, 1) * others)
    is_parallel = abs(np.cos(np.angle(steps[:, None] / others))) > PARALLEL
    return bool(abs(steps)[(is_parallel & (gaps < SPACING - 1)).any(axis=1)].sum() > MAX_SHARED)


class _Search:
    """The route of one cable. Axis 0 is x and axis 1 is y, and a run along either is treated alike."""

    def __init__(self, request: Request, obstacles: Obstacles, taken: dict[Request, Grid]) -> None:
        self._request, self._ends = request, _find_stub_ends(request)
        window = find_bounds(self._ends).inset(-REACH)
        cards = [card.inset(-CLEARANCE[0], -CLEARANCE[1]) for card in obstacles.cards if card.meets(window)]
        blocks = _to_boxes([*cards, *obstacles.labels])
        frames = _to_boxes(obstacles.frames)
        groups = [[np.empty((0, 4))] for _ in range(3)]
        for other, pieces in taken.items():
            if other != request:
                groups[
                    0 if other.source == request.source else 1 if request.shares_a_port(other) else 2
                ].append(pieces)
        # From the same output, which it may follow; into the same input, which it joins late; and the rest
        shared, merging, foreign = map(np.vstack, groups)
        laid = np.vstack([merging, foreign])
        self._tracks = [self._list_tracks(axis, window, blocks, frames, shared, laid) for axis in (0, 1)]
        self._totals = [self._sum_costs(axis, blocks, frames, shared, merging, foreign) for axis in (0, 1)]

    def _list_tracks(
        self, axis: int, window: Rect, blocks: Grid, frames: Grid, shared: Grid, foreign: Grid
    ) -> Grid:
        offsets = SPACING * np.arange(TRACKS_BY_A_CARD)
        straight = [each[each[:, axis] == each[:, axis + 2], axis] for each in (shared, foreign)]
        stops = np.concatenate(
            [
                (blocks[:, axis, None] - offsets).ravel(),
                (blocks[:, axis + 2, None] + offsets).ravel(),
                frames[:, axis] - SPACING,
                frames[:, axis + 2] + SPACING,
                straight[0],
                straight[1] - SPACING,
                straight[1] + SPACING,
                [end[axis] for end in self._ends],
            ]
        )
        return np.unique(stops[(stops >= window[axis]) & (stops <= window[axis] + window[axis + 2])])

    def _sum_costs(
        self, axis: int, blocks: Grid, frames: Grid, shared: Grid, merging: Grid, foreign: Grid
    ) -> Grid:
        """The cost of a run along an axis from the first track to each: a row for each track across it."""
        along, across = self._tracks[axis], self._tracks[1 - axis]

        def cover(boxes: Grid, lengthwise: float, sideways: float) -> NDArray[np.bool_]:
            """Which steps lie in any of some boxes, once those have been grown."""
            low, high = np.minimum(boxes[:, :2], boxes[:, 2:]), np.maximum(boxes[:, :2], boxes[:, 2:])
            firsts = np.maximum(along.searchsorted(low[:, axis] - lengthwise, "right") - 1, 0)
            lasts = along.searchsorted(high[:, axis] + lengthwise)
            tops = across.searchsorted(low[:, 1 - axis] - sideways, "right")
            bottoms = across.searchsorted(high[:, 1 - axis] + sideways)
            covered = np.zeros((len(across), len(along) - 1), bool)
            for first, last, top, bottom in np.transpose([firsts, lasts, tops, bottoms]).tolist():
                covered[top:bottom, first:last] = True
            return covered

        def list_parallel(pieces: Grid) -> NDArray[np.bool_]:
            size = abs(pieces[:, 2:] - pieces[:, :2])
            return size[:, axis] >= size[:, 1 - axis]

        beside, joined = foreign[list_parallel(foreign)], shared[list_parallel(shared)]
        is_joined = cover(joined[joined[:, 1 - axis] == joined[:, 3 - axis]], 0, 0.01)
        edges = np.vstack([frames, frames])
        edges[:, 1 - axis] = edges[:, 3 - axis] = np.concatenate([frames[:, 1 - axis], frames[:, 3 - axis]])
        rates = (
            1
            + BLOCKED * cover(blocks, 0, 0)
            + OVERLAPPING * cover(beside, SPACING / 2, SPACING - 0.5)
            + MERGED * cover(merging[list_parallel(merging)], 0, SPACING - 0.5)
            + BY_PORTS * axis * cover(blocks, 0, SPACING / 2)
            + CROWDED * cover(beside, 0, 1.5 * SPACING)
            + FRAMED * cover(frames, 0, 0)
            + 2 * CROWDED * cover(edges, 0, SPACING / 2)
            + np.where(is_joined, SHARED, 2 * CROWDED * cover(joined, 0, SPACING - 0.5))
        )
        crossed = foreign[~list_parallel(foreign)]
        crossed[:, axis] = crossed[:, axis + 2] = (crossed[:, axis] + crossed[:, axis + 2]) / 2 + 0.01
        costs = rates * np.diff(along) + CROSSING_COST * cover(crossed, 0, 0)
        return np.hstack([np.zeros((len(across), 1)), costs.cumsum(axis=1)])

    def find_corners(self) -> list[Point]:
        request, tracks = self._request, self._tracks
        first, last = ([int(np.searchsorted(tracks[a], end[a])) for a in (0, 1)] for end in self._ends)
        axis = int(request.leaving == DOWN)
        reached = np.full_like(self._totals[axis], np.inf)
        reached[first[1 - axis], first[axis]] = 0
        # Each run's axis and the costs at its start; and the cost of ending after it.
        runs: list[tuple[int, Grid]] = []
        endings = []
        for count in range(MAX_RUNS):
            runs.append((axis, reached))
            totals = self._totals[axis]
            onward = totals + np.minimum.accumulate(reached - totals, axis=1)
            back = np.minimum.accumulate((reached + totals)[:, ::-1], axis=1)[:, ::-1] - totals
            ending = onward[last[1], last[0]] + count * BEND_COST if axis == 0 else np.inf
            endings.append(ending)
            reached, axis = np.minimum(onward, back).T, 1 - axis
        corners, at = [request.end], list(last)
        for axis, reached in runs[int(np.argmin(endings)) : 0 : -1]:
            totals = self._totals[axis][at[1 - axis]]
            costs = reached[at[1 - axis]] + abs(totals - totals[at[axis]])
            # The last run heads into the port, never away from it.
            at[axis] = int(np.argmin(costs[: at[axis] + 1] if len(corners) == 1 else costs))
            corners.append((float(tracks[0][at[0]]), float(tracks[1][at[1]])))
        return list(dict.fromkeys([request.start, *corners[::-1]]))


def _to_boxes(rects: Iterable[Rect]) -> Grid:
    return np.array([(each.x, each.y, each.right, each.bottom) for each in rects], float).reshape(-1, 4)
