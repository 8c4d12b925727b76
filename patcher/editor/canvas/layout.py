"""Automatic layout: signal runs left to right, and a long chain wraps like lines of text."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from engine.api.ports import Kind
from patcher.editor.canvas.cards import Card
from patcher.editor.model import lookup
from patcher.editor.ui.geometry import GRID, Rect, snap, union
from patcher.model.macros import MAPPER
from patcher.model.parts import Point, split
from patcher.patch import Patch

COLUMN_GAP, STACK_GAP, ROW_GAP = 32, 16, 32
FRAME_MARGIN, FRAME_LABEL = 12, 20
NOTE_WIDTH, NOTE_LINE, NOTE_MARGIN, NOTE_LETTERS = 404, 24, 14, 44
VIEW_SHAPE, INSTRUMENT_SHAPE = (760, 480), (760, 412)
"""The room for a patch in the smallest window. Lines wrap where the patch fits it at the largest size."""
LARGE_ENOUGH = 0.73
"""A patch that fits at this zoom is not wrapped any further."""
WORTH_RUNNING_IN = 1.03
MAX_PUSHES = 64
MAX_NEIGHBOURS = 16
"""A new card looks for a gap beside this many others."""

Link = tuple[str, str]


class Block(NamedTuple):
    """Some nodes that move as one, with their places from its top left corner."""

    width: float
    height: float
    places: dict[str, Point]
    drop: float = 0
    """How far down its first header lies, so that a chain's cables run level from frame to frame."""


class Placement(NamedTuple):
    nodes: dict[str, Point]
    notes: dict[str, Point]


def note_lines(text: str) -> list[str]:
    return [line for part in text.strip().splitlines() for line in textwrap.wrap(part, NOTE_LETTERS) or [""]]


def note_size(text: str) -> Point:
    lines = note_lines(text) or [""]
    width = (NOTE_WIDTH - 2 * NOTE_MARGIN) * max(12, *map(len, lines)) / NOTE_LETTERS
    return width + 2 * NOTE_MARGIN + (16 if len(lines) == 1 else 0), len(lines) * NOTE_LINE + 2 * NOTE_MARGIN


def frame_around(rects: Iterable[Rect]) -> Rect:
    x, y, width, height = union(rects).inset(-FRAME_MARGIN)
    return Rect(x, y - FRAME_LABEL, width, height + FRAME_LABEL)


def label_of(frame: Rect, label: str) -> Rect:
    """About where a frame's label lies."""
    return Rect(
        frame.x + FRAME_MARGIN,
        frame.y + 4,
        min(len(label) * 12, frame.width - 2 * FRAME_MARGIN),
        FRAME_LABEL + 4,
    )


def find_gap(wanted: Rect, taken: Iterable[Rect], room: Rect) -> Point | None:
    """The corner nearest to that of `wanted` at which it lies in `room`, clear of what is `taken`."""
    near = [rect.inset(-COLUMN_GAP + GRID, -STACK_GAP + GRID) for rect in taken if rect.meets(room)]
    near = sorted(near, key=lambda rect: math.dist(rect.centre, wanted.centre))

    def list_stops(at: float, size: float, low: float, high: float, edges: list[Point]) -> set[float]:
        before = (math.floor((end - size) / GRID) * GRID for end in (high, *(a - GRID for a, _ in edges)))
        after = (_up_to_grid(end) for end in (low, *(b + GRID for _, b in edges)))
        return {stop for stop in (at, *before, *after) if low <= stop <= high - size}

    beside = near[:MAX_NEIGHBOURS]
    xs = list_stops(wanted.x, wanted.width, room.x, room.right, [(each.x, each.right) for each in beside])
    ys = list_stops(wanted.y, wanted.height, room.y, room.bottom, [(each.y, each.bottom) for each in beside])
    for x, y in sorted(itertools.product(xs, ys), key=lambda corner: math.dist(corner, wanted.corner)):
        if not any(map(wanted._replace(x=x, y=y).meets, near)):
            return round(x), round(y)
    return None


def push_aside(rects: Mapping[str, Rect], id: str, size: Point) -> dict[str, Point]:
    """New places for the cards that one would crowd at a new size, and for those that they would in turn."""
    moved = {id: Rect(*rects[id].corner, *size)}
    waiting = [id]
    for _ in range(MAX_PUSHES):
        if not waiting:
            break
        pusher = waiting.pop(0)
        before, now = rects[pusher], moved[pusher]
        for other, start in rects.items():
            rect = moved.get(other, start)
            gaps = min(start.x - before.right, COLUMN_GAP), min(start.y - before.bottom, STACK_GAP)
            if other == id or max(gaps) < 0 or not now.inset(-max(gaps[0], 0), -max(gaps[1], 0)).meets(rect):
                continue
            if gaps[0] >= 0:
                moved[other] = rect.moved(_up_to_grid(now.right + gaps[0] - rect.x), 0)
            else:
                moved[other] = rect.moved(0, _up_to_grid(now.bottom + gaps[1] - rect.y))
            waiting.append(other)
    return {name: rect.corner for name, rect in moved.items()}


def place(patch: Patch, cards: Mapping[str, Card]) -> Placement:
    """The places that the patch gives, with the rest laid out clear of them."""
    nodes = {id: patch.layout[id] for id in patch.nodes if id in patch.layout}
    loose = {id: card for id, card in cards.items() if id not in nodes}
    notes = {name: note.at for name, note in patch.notes.items() if note.at}
    sizes = {name: note_size(note.text) for name, note in patch.notes.items() if not note.at}
    if not loose and not sizes:
        return Placement(nodes, notes)
    laid, extent = _lay_out(patch, loose, sizes)
    left = top = 0
    if nodes:
        taken = frame_around(Rect(*nodes[id], *cards[id][:2]) for id in nodes)
        left, top = snap(taken.x + FRAME_MARGIN), snap(taken.y - extent - STACK_GAP)
    moved = {key: (round(x + left), round(y + top)) for key, (x, y) in laid.items()}
    return Placement(nodes | {id: moved[id] for id in loose}, notes | {n: moved[f"<{n}>"] for n in sizes})


def _lay_out(
    patch: Patch, cards: Mapping[str, Card], notes: Mapping[str, Point]
) -> tuple[dict[str, Point], float]:
    ends = ((split(cable.source)[0], split(cable.destination)[0]) for cable in patch.cables)
    links = [(a, b) for a, b in ends if a in cards and b in cards and a != b]
    blocks, owner = _group_by_frame(patch, cards, links)
    # Macros go first, and reach down to what they move.
    above = [
        name for name, each in blocks.items() if all(patch.nodes[id].type == MAPPER for id in each.places)
    ]
    heading = [blocks.pop(name) for name in above]
    words = [Block(*size, {f"<{name}>": (0, 0)}) for name, size in notes.items()]
    # Meters that only watch go last, where they do not stretch a line.
    watching = [name for name, each in blocks.items() if _only_watch(each.places, cards, links)]
    meters = [blocks.pop(name) for name in watching if name.startswith("<")]
    between = [(owner[a], owner[b]) for a, b in links if owner[a] != owner[b]]
    columns = _columns(
        blocks, [(a, b) for a, b in between if a in blocks and b in blocks], {a for a, _ in between}
    )
    is_instrument = lookup.host_inputs(patch) == {Kind.NOTES}
    page = _best_page(heading, words, columns + meters, INSTRUMENT_SHAPE if is_instrument else VIEW_SHAPE)
    return page.places, page.height


def _only_watch(ids: Iterable[str], cards: Mapping[str, Card], links: list[Link]) -> bool:
    return all(cards[id].family == "meters" and all(id != giver for giver, _ in links) for id in ids)


def _group_by_frame(
    patch: Patch, cards: Mapping[str, Card], links: list[Link]
) -> tuple[dict[str, Block], dict[str, str]]:
    """A block for each frame and each node outside one, in the file's order, and the block of each node."""
    owner = {id: id for id in cards}
    for name, frame in reversed(patch.frames.items()):
        owner |= {id: f"<{name}>" for id in frame.nodes if id in cards}
    blocks = {}
    for name in dict.fromkeys(owner.values()):
        members = {id: Block(*cards[id][:2], {id: (0, 0)}) for id in cards if owner[id] == name}
        if name in members:
            blocks[name] = members[name]
            continue
        within = [(a, b) for a, b in links if a in members and b in members]
        is_row = _only_watch(members, cards, links)
        inside = _row(list(members.values()) if is_row else _columns(members, within, {a for a, _ in links}))
        drop = FRAME_MARGIN + FRAME_LABEL
        places = _shift(inside, FRAME_MARGIN, drop)
        blocks[name] = Block(
            inside.width + 2 * FRAME_MARGIN, inside.height + drop + FRAME_MARGIN, places, drop
        )
    return blocks, owner


def _columns(blocks: Mapping[str, Block], links: list[Link], feeding: set[str]) -> list[Block]:
    """Each block one column after all that feeds it, and sources just before what they feed."""
    order, after = _forward(list(blocks), links)
    depth = dict.fromkeys(order, 0)
    for name in order:
        for later in after[name]:
            depth[later] = max(depth[later], depth[name] + 1)
    fed = {later for name in order for later in after[name]}
    for name in order:
        if name not in fed and after[name]:
            depth[name] = min(depth[later] for later in after[name]) - 1
    columns: dict[int, list[str]] = {}
    for name in blocks:
        columns.setdefault(depth[name], []).append(name)
    stacks, height = [], dict.fromkeys(blocks, 0.0)
    tallest = max(6, math.ceil(math.sqrt(len(blocks))))
    for _, names in sorted(columns.items()):
        # The main path goes on top, and branches follow the order of what feeds them.
        names.sort(key=lambda name: (name not in fed and depth[name] > 0, name not in feeding, height[name]))
        for index, name in enumerate(names):
            for later in after[name]:
                height[later] = max(height[later], index)
        stacks += [_stack([blocks[n] for n in names[i : i + tallest]]) for i in range(0, len(names), tallest)]
    return stacks


def _forward(names: list[str], links: list[Link]) -> tuple[list[str], dict[str, list[str]]]:
    """The names in signal order, and what each feeds, leaving out the links that close loops."""
    onward: dict[str, list[str]] = {name: [] for name in names}
    for a, b in dict.fromkeys(links):
        onward[a].append(b)
    fed = {b for _, b in links}
    finished: list[str] = []
    seen: set[str] = set()
    for start in sorted(names, key=lambda name: name in fed):
        trail = [] if start in seen else [(start, iter(onward[start]))]
        seen.add(start)
        while trail:
            later = next((each for each in trail[-1][1] if each not in seen), None)
            if later is None:
                finished.append(trail.pop()[0])
            else:
                seen.add(later)
                trail.append((later, iter(onward[later])))
    rank = {name: index for index, name in enumerate(reversed(finished))}
    return list(rank), {a: [b for b in onward[a] if rank[b] > rank[a]] for a in names}


def _shift(block: Block, dx: float, dy: float) -> dict[str, Point]:
    return {id: (x + dx, y + dy) for id, (x, y) in block.places.items()}


def _up_to_grid(value: float) -> int:
    return math.ceil(value / GRID) * GRID


def _stack(blocks: Sequence[Block], gap: float = STACK_GAP) -> Block:
    places: dict[str, Point] = {}
    y = 0.0
    for block in blocks:
        places |= _shift(block, 0, y)
        y += _up_to_grid(block.height) + gap
    return Block(max(block.width for block in blocks), y - gap, places, blocks[0].drop)


def _row(blocks: Sequence[Block]) -> Block:
    places: dict[str, Point] = {}
    x, drop = 0.0, max(block.drop for block in blocks)
    for block in blocks:
        places |= _shift(block, x, drop - block.drop)
        x += block.width + COLUMN_GAP
    return Block(x - COLUMN_GAP, max(each.height + drop - each.drop for each in blocks), places, drop)


def _wrap(blocks: Sequence[Block], width: float) -> list[Block]:
    lines: list[list[Block]] = []
    used = math.inf
    for block in blocks:
        if used + block.width > width:
            lines.append([])
            used = 0
        lines[-1].append(block)
        used += block.width + COLUMN_GAP
    return [_row(line) for line in lines]


def _best_page(mappers: list[Block], notes: list[Block], columns: list[Block], shape: Point) -> Block:
    """Macros and notes have a line of their own on top, unless the patch is much larger with them in line."""

    def pages(*paragraphs: list[Block]) -> Iterator[Block]:
        widest = max(sum(block.width + COLUMN_GAP for block in each) for each in paragraphs)
        for step in range(max(1, math.ceil(math.log(widest / shape[0] * 1.5, 1.04)))):
            yield _stack([line for each in paragraphs for line in _wrap(each, widest / 1.04**step)], ROW_GAP)

    def zoom(page: Block) -> float:
        return min(shape[0] / page.width, shape[1] / page.height, LARGE_ENOUGH)

    headed = max(pages(mappers + notes, columns), key=zoom)
    run_in = max(pages(mappers + columns + notes), key=zoom)
    return run_in if zoom(run_in) > zoom(headed) * WORTH_RUNNING_IN else headed
