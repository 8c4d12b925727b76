"""The face of a node on the canvas: where its jacks, knobs and display lie, from its top left corner."""

import itertools
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from engine.api.display import Display, StepsDisplay, find_declared
from engine.api.params import Number, Option
from engine.api.ports import Kind, Port
from patcher.editor.canvas.looper_display import place_buttons
from patcher.editor.ui.geometry import Rect
from patcher.model.interface import SUBPATCH, Interface
from patcher.model.macros import MAPPER
from patcher.model.parts import Point

HEADER = 32
JACK_ROW, LONG_LIST = 18, 4
CELL_WIDTH, CELL_HEIGHT = 60, 72
NAME_LETTER = 8
"""The width of a letter of a knob's or a port's name, at the largest that it is drawn."""
DIAL_RADIUS, DIAL_DROP = 15, 22
PILL_ROW = 26
PADDING = 6
MIN_WIDTH = 104
TITLE_LETTER, TITLE_MARGIN, MAX_TITLE = 8.5, 32, 24
KNOBS_IN_A_ROW, MACROS_IN_A_ROW = 4, 8
LEFT, RIGHT, UP, DOWN = (-1.0, 0.0), (1.0, 0.0), (0.0, -1.0), (0.0, 1.0)


class PortAnchor(NamedTuple):
    """Where a cable meets a card, and which way it points there."""

    at: Point
    facing: Point
    kind: Kind
    label: str = ""
    help: str = ""


class ControlSlot(NamedTuple):
    """An option on a card: a knob if it is a number, or else a pill."""

    option: Option[Any]
    rect: Rect

    @property
    def dial(self) -> Point:
        return self.rect.centre[0], self.rect.y + DIAL_DROP


class Card(NamedTuple):
    width: float
    height: float
    family: str
    inlets: dict[str, PortAnchor]
    outlets: dict[str, PortAnchor]
    controls: dict[str, ControlSlot]
    display: Rect | None
    shows: Display | None = None
    """What its node declares for `display`."""

    @property
    def buttons(self) -> dict[str, Rect]:
        """Those in its display."""
        if isinstance(self.shows, StepsDisplay) and self.display:
            return {self.shows.steps.name: self.display}
        return place_buttons(self.shows, self.display)

    def entrance(self, port: str) -> PortAnchor:
        """Where a cable into an input or a knob ends. A knob gets a jack once it has a cable."""
        if port in self.inlets:
            return self.inlets[port]
        if port in self.controls:
            x, y = self.controls[port].dial
            return PortAnchor((x, y - DIAL_RADIUS - 4), UP, Kind.CONTROL)
        return PortAnchor((0, HEADER / 2), LEFT, Kind.AUDIO)

    def exit(self, port: str) -> PortAnchor:
        """Where a cable from an output starts."""
        return self.outlets.get(port) or PortAnchor((self.width, HEADER / 2), RIGHT, Kind.AUDIO)


def card_for(id: str, interface: Interface | None, fed: Collection[str], feeding: Collection[str]) -> Card:
    """A node's card, given its ports with cables in and out. One of unknown type shows just those."""
    if interface is None:
        inlets = dict.fromkeys(sorted(fed), (Kind.AUDIO, ""))
        return _arrange(id, "", "unknown", inlets, dict.fromkeys(sorted(feeding), (Kind.AUDIO, "")), [])
    node = interface.type
    shown = [each for name, each in interface.options.items() if each.main or name in fed]
    if node.type_name == SUBPATCH:
        shown = [each for each in shown if each.name != "patch"]
    knobs = {each.name: (Kind.CONTROL, f"Turns the {each.name} knob") for each in shown if each.name in fed}
    inlets = _ports(interface.inlets) | knobs
    shows = next(reversed(find_declared(node, Display)), None)
    return _arrange(id, node.type_name, node.family, inlets, _ports(interface.outlets), shown, shows)


Ports = dict[str, tuple[Kind, str]]


def _ports(ports: Mapping[str, Port]) -> Ports:
    return {name: (port.kind, port.help) for name, port in ports.items()}


def _arrange(
    id: str,
    type: str,
    family: str,
    inlets: Ports,
    outlets: Ports,
    shown: list[Option[Any]],
    shows: Display | None = None,
) -> Card:
    knobs = [each for each in shown if isinstance(each, Number)]
    pills = [each for each in shown if not isinstance(each, Number)]
    rows = math.ceil(len(knobs) / (MACROS_IN_A_ROW if type == MAPPER else KNOBS_IN_A_ROW))
    across = math.ceil(len(knobs) / rows) if rows else 0
    cell_width = _find_cell_width([knob.name for knob in knobs])
    display_width, display_height = shows.size if shows else (0, 0)
    jacks_below = type == MAPPER and rows == 1
    listed = _in_rows(inlets, "in"), [] if jacks_below else _in_rows(outlets, "out")
    jack_rows = max(map(len, listed))
    # Beside a long list of jacks there is room for the knobs.
    is_beside = jack_rows >= LONG_LIST and bool(knobs) and not display_width
    margins = [(NAME_LETTER * max([4, *map(len, side)]) + 12) * is_beside for side in listed]
    if is_beside:
        rows = min(len(knobs), max(rows, round(jack_rows * JACK_ROW / CELL_HEIGHT)))
        across = math.ceil(len(knobs) / rows)
    width = max(
        MIN_WIDTH + (48 if all(listed) else 24 if pills else 0),
        across * cell_width + 2 * PADDING + sum(margins),
        math.ceil(min(len(id), MAX_TITLE) * TITLE_LETTER) + TITLE_MARGIN + 20 * (type == SUBPATCH),
        display_width,
        *(NAME_LETTER * min(len(str(step)), MAX_TITLE) + 48 for pill in pills for step in pill.steps),
        *(NAME_LETTER * len(left + right) + 32 for left, right in zip(*listed, strict=False)),
    )
    under_jacks = HEADER + (jack_rows * JACK_ROW + PADDING if jack_rows else 0)
    y: float = HEADER if is_beside else under_jacks
    display = (
        Rect(PADDING, y + PADDING, width - 2 * PADDING, display_height - PADDING) if display_width else None
    )
    y += display_height
    controls = {}
    for index, knob in enumerate(knobs):
        row, column = divmod(index, across)
        left = (width + margins[0] - margins[1] - min(across, len(knobs) - row * across) * cell_width) / 2
        cell = Rect(left + column * cell_width, y + row * CELL_HEIGHT, cell_width, CELL_HEIGHT)
        controls[knob.name] = ControlSlot(knob, cell)
    y = max(y + (math.ceil(len(knobs) / across) if knobs else 0) * CELL_HEIGHT, under_jacks)
    for pill in pills:
        controls[pill.name] = ControlSlot(pill, Rect(PADDING, y + 4, width - 2 * PADDING, PILL_ROW - 4))
        y += PILL_ROW
    height = y + (PADDING if y > HEADER else 0) + (4 if jacks_below else 0)
    exits = _side(outlets, listed[1], width, RIGHT)
    if jacks_below:
        exits = {
            name: PortAnchor((each.dial[0], height), DOWN, Kind.CONTROL) for name, each in controls.items()
        }
    return Card(width, height, family, _side(inlets, listed[0], 0, LEFT), exits, controls, display, shows)


def _find_cell_width(names: list[str]) -> int:
    """Wide enough for each knob's name, which may reach over into a neighbour's spare room."""
    widths = [NAME_LETTER * min(max(map(len, name.split("_"))), MAX_TITLE) for name in names]
    pairs = ((one + other) / 2 + 8 for one, other in itertools.pairwise(widths))
    return 2 * math.ceil(max([CELL_WIDTH, *pairs, *(width - 2 * PADDING for width in widths)]) / 2)


def _in_rows(ports: Ports, main: str) -> list[str]:
    main = main if main in ports else "notes"
    return [name for name in ports if name != main]


def _side(ports: Ports, listed: list[str], x: float, facing: Point) -> dict[str, PortAnchor]:
    """The main port is on the header, and the others in labelled rows below it."""
    jacks = {}
    for name, (kind, help) in ports.items():
        y = HEADER + 4 + (listed.index(name) + 0.5) * JACK_ROW if name in listed else HEADER / 2
        jacks[name] = PortAnchor((x, y), facing, kind, name if name in listed else "", help)
    return jacks
