"""Along the bottom: the macros as large knobs."""

import itertools
from dataclasses import dataclass
from functools import partial

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions.macros import MacroActions
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.canvas.scene import Hit, Scene
from patcher.editor.controls import Controls
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import LEFT, RIGHT
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.dial import dial, live_dot, rim
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.model.parts import split

RADIUS, WIDEST_CELL, NARROWEST_CELL = 33, 122, 62
MAX_STAND_INS = 7
TICKS = 11


@dataclass(eq=False)
class Dock(Panel):
    scene: Scene
    meters: Meters
    controls: Controls
    macro_actions: MacroActions
    midi_learn: MidiLearn

    def __post_init__(self) -> None:
        self._knobs: tuple[int, list[str]] = -1, []
        self._first = 0

    def show(self) -> None:
        rect = self.layout.regions.dock
        self.layer("surface", None, self._paint_surface, rect)
        self._show_knobs(Rect(LEFT + 4, rect.y, rect.width - LEFT - RIGHT - 40, rect.height))

    def _paint_surface(self, p: Painter, rect: Rect) -> None:
        self.surface(p, rect, wheel=lambda _: None)
        p.rule(0, rect.y, rect.width, 0)
        for x in (LEFT - 1, rect.right - RIGHT):
            p.rule(x, rect.y, 0, rect.height)
        add = Rect(rect.right - RIGHT - 34, rect.y + 8, 26, 26)
        widgets.button(
            p, "new macro", add, "", lambda: self.macro_actions.new_macro(), "New macro", "plus", theme.CLEAR
        )

    def _addresses(self) -> list[str]:
        """The macros. A patch that has none is played by the main knobs of its nodes."""
        if self._knobs[0] != self.scene.version:
            own = (
                f"{id}.{name}"
                for id, card in self.scene.cards.items()
                for name, control in card.controls.items()
                if control.option.takes_cable and control.option.main and card.family != "meters"
            )
            found = self.scene.macros or list(itertools.islice(own, MAX_STAND_INS))
            self._knobs = self.scene.version, found
        return self._knobs[1]

    def _show_knobs(self, rect: Rect) -> None:
        addresses = self._addresses()
        room = max(int(rect.width // NARROWEST_CELL), 1)
        self._first = self._first if self._first < len(addresses) > room else 0
        if len(addresses) > room:
            self.layer(
                "more", None, self._paint_more, Rect(rect.right + 2, rect.centre[1] - 13, 26, 26), room
            )
        addresses = addresses[self._first : self._first + room]
        if not addresses:
            self.layer("empty", None, self._paint_empty, rect)
            return
        width = min(rect.width / len(addresses), WIDEST_CELL)
        left = rect.centre[0] - width * len(addresses) / 2 + 14 * (width == WIDEST_CELL)
        for index, address in enumerate(addresses):
            control, cell = self.controls.at(address), Rect(left + index * width, rect.y, width, rect.height)
            needs = (
                control.value,
                control.note_value,
                self.scene.version,
                self.midi_learn.binding_of(address),
                self.meters.macros.get(address),
            )
            self.layer(address, needs, self._paint_knob, address, cell)

    def _paint_more(self, p: Painter, rect: Rect, room: int) -> None:
        widgets.button(
            p, "more macros", rect, "", lambda: setattr(self, "_first", self._first + room), "More", "right"
        )

    def _paint_empty(self, p: Painter, rect: Rect) -> None:
        p.text(rect.centre, "The patch's main knobs and macros appear here.", theme.FAINT, align=CENTRE)

    def _paint_knob(self, p: Painter, address: str, cell: Rect) -> None:
        control = self.controls.at(address)
        knob, (id, name) = control.option, split(address)
        assert isinstance(knob, Number)
        radius, centre = min(RADIUS, cell.width / 2 - 10), (cell.centre[0], cell.y + 51)
        line = Rect(cell.x + 4, cell.y + 104, cell.width - 8, 20)
        handlers = self.controls.handlers(control, line) | {"wheel": partial(self.controls.nudge, control)}
        is_lit = p.hit_area(
            Hit("control", address, "dock"), Rect(cell.x + 4, cell.y + 8, line.width, 96), **handlers
        )
        typing = handlers | {
            "click": lambda: self.controls.change(control, line),
            "tip": "Click to type a value",
        }
        is_typed = p.hit_area(Hit("value", address, "dock"), line, **typing)
        colour = theme.ACCENT if control.is_macro else theme.family(self.scene.cards[id].family)
        steps = len(knob.steps) or TICKS
        for step in range(steps):
            p.circle(rim(centre, radius + 7, step / (steps - 1)), 1.1, theme.TRACK)
        rest = (
            0.5
            if control.is_macro and self.macro_actions.is_neutral_in_the_middle(address)
            else controls.rest(knob)
        )
        dial(
            p,
            centre,
            radius,
            knob.position(control.value),
            colour,
            rest,
            is_lit,
            self.scene.spans(address),
        )
        if (heard := self.meters.macros.get(address)) not in (None, knob.position(control.value)):
            live_dot(p, centre, radius, heard or 0, theme.ACCENT)
        title = controls.label(name).capitalize()
        p.text((centre[0], cell.y + 95), title, size=17, align=CENTRE, most=cell.width - 4, strong=True)
        binding, text = (
            self.midi_learn.binding_of(address),
            control.note_value or controls.format_short(knob, control.value),
        )
        text = text if control.is_macro else f"{text} · {id}"
        p.text(
            line.centre,
            text,
            theme.TEXT if is_lit or is_typed else theme.DIM,
            theme.SMALL,
            CENTRE,
            cell.width - 14,
        )
        if binding:
            p.circle((centre[0] + radius + 4, centre[1] - radius - 2), 3, theme.KINDS[Kind.NOTES])
