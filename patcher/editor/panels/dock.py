"""Along the bottom: the macros, or the knobs that the user has chosen, drawn large."""

from dataclasses import dataclass
from functools import partial

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions.dock_knobs import DockKnobs
from patcher.editor.actions.macros import MacroActions
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.canvas.scene import Hit, Scene
from patcher.editor.controls import Control, Controls
from patcher.editor.model.macro_values import is_neutral_in_the_middle
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import LEFT, RIGHT
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.dial import driven_dial, rim
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.model.parts import split

RADIUS, WIDEST_CELL, NARROWEST_CELL = 33, 122, 68
SMALL_RADIUS = 25
"""For a node's own knob, which has the node's name above it."""
TITLE_SIZE, GAP = 17, 14
TICKS = 11


@dataclass(eq=False)
class Dock(Panel):
    scene: Scene
    meters: Meters
    controls: Controls
    macro_actions: MacroActions
    midi_learn: MidiLearn
    knobs: DockKnobs

    def __post_init__(self) -> None:
        self._pages: tuple[object, list[dict[str, float]]] = None, []
        self._wanted = ""
        """A knob on the page that is shown."""
        self.knobs.added.connect(self._turn_to)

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

    def _measure(self, address: str) -> float:
        """The least width in which none of a knob's captions is cut, at any value."""
        control, width = self.controls.at(address), self.compositor.metrics.width
        knob, (id, name) = control.option, split(address)
        assert isinstance(knob, Number)
        values = knob.steps or [knob.value_at(step / 7) for step in range(8)]
        small = [*(controls.format_short(knob, value) for value in values), "" if control.is_macro else id]
        widest = max(TITLE_SIZE * width(_title(name)), *(theme.SMALL * width(text) for text in small))
        return max(widest + GAP, NARROWEST_CELL)

    def _paginate(self, room: float) -> list[dict[str, float]]:
        """The knobs of each page, with their least widths."""
        needs = self.knobs.addresses, self.scene.version, room, self.compositor.metrics
        if self._pages[0] != needs:
            pages: list[dict[str, float]] = [{}]
            for address in self.knobs.addresses:
                width = min(self._measure(address), room)
                if sum(pages[-1].values()) + width > room:
                    pages.append({})
                pages[-1][address] = width
            self._pages = needs, pages
        return self._pages[1]

    def _show_knobs(self, rect: Rect) -> None:
        pages = self._paginate(rect.width)
        number = next((index for index, page in enumerate(pages) if self._wanted in page), 0)
        if len(pages) > 1:
            button = Rect(rect.right + 2, rect.centre[1] - 13, 26, 26)
            following = next(iter(pages[(number + 1) % len(pages)]))
            self.layer("more", None, self._paint_more, button, following, f"{number + 1}/{len(pages)}")
        if not (page := pages[number]):
            self.layer("empty", None, self._paint_empty, rect)
            return
        widths = _spread(list(page.values()), rect.width)
        left = min(rect.centre[0] + 14 - sum(widths) / 2, rect.right - sum(widths))
        for address, width in zip(page, widths, strict=True):
            control = self.controls.at(address)
            needs = (
                control.value,
                control.note_value,
                self.scene.version,
                self.midi_learn.binding_of(address),
                self._find_heard(control),
            )
            self.layer(address, needs, self._paint_knob, address, Rect(left, rect.y, width, rect.height))
            left += width

    def _find_heard(self, control: Control) -> float | None:
        """A knob's value with what macros add to it, if any do."""
        knob, address = control.option, control.address
        assert isinstance(knob, Number)
        if not control.is_macro:
            return self.meters.resting(address, knob) if self.scene.macros_of(address) else None
        heard = self.meters.macros.get(address)
        return None if heard == knob.position(control.value) else heard

    def _turn_to(self, address: str) -> None:
        self._wanted = address

    def _paint_more(self, p: Painter, rect: Rect, following: str, count: str) -> None:
        widgets.button(p, "more macros", rect, "", partial(self._turn_to, following), "More knobs", "right")
        p.text((rect.centre[0], rect.bottom + 12), count, theme.FAINT, 13, CENTRE)

    def _paint_empty(self, p: Painter, rect: Rect) -> None:
        p.text(rect.centre, "Right-click any knob to show it here.", theme.FAINT, align=CENTRE)

    def _paint_knob(self, p: Painter, address: str, cell: Rect) -> None:
        control = self.controls.at(address)
        knob, (id, name) = control.option, split(address)
        assert isinstance(knob, Number)
        radius = min(RADIUS if control.is_macro else SMALL_RADIUS, cell.width / 2 - 10)
        centre = cell.centre[0], cell.y + (51 if control.is_macro else 58)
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
            if control.is_macro and is_neutral_in_the_middle(self.scene.patch, address)
            else controls.rest(knob)
        )
        heard, is_held = self._find_heard(control), is_lit or is_typed
        positions = knob.position(control.value), None if heard is None else knob.position(heard)
        driven_dial(p, centre, radius, *positions, colour, rest, is_held, self.scene.spans(address, heard))
        if not control.is_macro:
            p.text((centre[0], cell.y + 13), id, colour, theme.SMALL, CENTRE, cell.width)
        p.text(
            (centre[0], cell.y + 95),
            _title(name),
            size=TITLE_SIZE,
            align=CENTRE,
            most=cell.width,
            strong=True,
        )
        value, ink = control.value, theme.TEXT if is_held else theme.DIM
        if heard is not None and not is_held:
            value, ink = heard, theme.mix_colours(theme.DIM, theme.ACCENT, 0.7)
        p.text(
            line.centre, control.note_value or controls.format_short(knob, value), ink, theme.SMALL, CENTRE
        )
        if self.midi_learn.binding_of(address):
            p.circle((centre[0] + radius + 4, centre[1] - radius - 2), 3, theme.KINDS[Kind.NOTES])


def _title(name: str) -> str:
    return controls.label(name).capitalize()


def _spread(least: list[float], room: float) -> list[float]:
    """Widths that are as even as their `least` and the room allow."""
    even = float(WIDEST_CELL)
    while even > NARROWEST_CELL and sum(max(each, even) for each in least) > room:
        even -= 1
    return [max(each, even) for each in least]
