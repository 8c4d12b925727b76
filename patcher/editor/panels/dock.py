"""Along the bottom: presets and their morph, the macros as large knobs, and dry against wet."""

import itertools
from functools import partial
from typing import TYPE_CHECKING

from engine.api.params import Number, Param
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions import macros
from patcher.editor.canvas.scene import Hit
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import LEFT, RIGHT
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.dial import dial, live_dot, rim
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.live.monitor import DRY, WET
from patcher.model.parts import split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

RADIUS, WIDEST_CELL, NARROWEST_CELL = 33, 122, 62
MAX_STAND_INS = 7
TICKS = 11


class Dock(Panel):
    def __init__(self, editor: "Editor") -> None:
        super().__init__(editor)
        self._spectra = {DRY: plots.Falling(), WET: plots.Falling()}
        self._knobs: tuple[int, list[str]] = -1, []
        self._first = 0

    def show(self) -> None:
        editor, rect = self.editor, self.editor.regions.dock
        self.layer("surface", None, self._paint_surface, rect)
        presets = editor.presets
        needs = presets.current, presets.pair, presets.amount
        self.layer("presets", needs, self._paint_presets, Rect(14, rect.y, LEFT - 26, rect.height))
        self._show_knobs(Rect(LEFT + 4, rect.y, rect.width - LEFT - RIGHT - 40, rect.height))
        well = Rect(rect.right - RIGHT + 10, rect.y + 10, RIGHT - 20, rect.height - 20)
        self.layer("axes", None, self._paint_axes, well)
        for tap in self._spectra:
            self.layer(tap, editor.gauges.beat, self._paint_spectrum, well.inset(4), tap)

    def _paint_surface(self, p: Painter, rect: Rect) -> None:
        self.surface(p, rect, wheel=lambda _: None)
        p.rule(0, rect.y, rect.width, 0)
        for x in (LEFT - 1, rect.right - RIGHT):
            p.rule(x, rect.y, 0, rect.height)
        add = Rect(rect.right - RIGHT - 34, rect.y + 8, 26, 26)
        widgets.button(
            p, "new macro", add, "", lambda: macros.new_macro(self.editor), "New macro", "plus", theme.CLEAR
        )

    def _paint_presets(self, p: Painter, rect: Rect) -> None:
        presets = self.editor.presets
        widgets.caption(p, rect.x, rect.y + 17, "Preset")
        box = Rect(rect.x, rect.y + 29, rect.width - 34, 28)
        name = presets.current or ("Edited" if self.editor.document.root.presets else "None yet")
        widgets.chooser(p, "presets", box, name, lambda: presets.choose(box))
        self.command_button(p, "save_preset", Rect(box.right + 6, box.y, 28, 28), symbol="plus")
        if not presets.pair:
            p.paragraph(
                (rect.x, rect.y + 72), "Save two presets to morph between them.", rect.width, theme.FAINT
            )
            return
        widgets.caption(p, rect.x, rect.y + 75, "Morph")
        slider = Rect(rect.x - 4, rect.y + 82, rect.width + 8, 22)
        widgets.slider(
            p, "morph", slider, presets.amount, presets.morph, tip="Glides from one preset to the other"
        )
        for end, each in enumerate(presets.pair):
            cell = Rect(rect.x + end * rect.width / 2, rect.y + 104, rect.width / 2, 20)
            hovered = p.hot(
                ("morph end", end), cell, click=partial(presets.choose_end, end, cell), tip="Change it"
            )
            ink = theme.TEXT if hovered else theme.DIM
            p.text(
                (cell.right if end else cell.x, cell.centre[1]),
                each,
                ink,
                theme.SMALL,
                end * END,
                cell.width - 4,
            )

    def _addresses(self) -> list[str]:
        """The macros. A patch that has none is played by the main knobs of its nodes."""
        editor = self.editor
        if self._knobs[0] != editor.scene.version:
            own = (
                f"{id}.{name}"
                for id, card in editor.scene.cards.items()
                for name, control in card.controls.items()
                if isinstance(control.option, Param) and control.option.main and card.family != "meters"
            )
            found = editor.scene.macros or list(itertools.islice(own, MAX_STAND_INS))
            self._knobs = editor.scene.version, found
        return self._knobs[1]

    def _show_knobs(self, rect: Rect) -> None:
        editor, addresses = self.editor, self._addresses()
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
            control, cell = editor.control(address), Rect(left + index * width, rect.y, width, rect.height)
            needs = (
                control.value,
                editor.scene.version,
                editor.midi.binding_of(address),
                editor.gauges.macros.get(address),
            )
            self.layer(address, needs, self._paint_knob, address, cell)

    def _paint_more(self, p: Painter, rect: Rect, room: int) -> None:
        widgets.button(
            p, "more macros", rect, "", lambda: setattr(self, "_first", self._first + room), "More", "right"
        )

    def _paint_empty(self, p: Painter, rect: Rect) -> None:
        p.text(rect.centre, "The patch's main knobs and macros appear here.", theme.FAINT, align=CENTRE)

    def _paint_knob(self, p: Painter, address: str, cell: Rect) -> None:
        editor, control = self.editor, self.editor.control(address)
        knob, (id, name) = control.option, split(address)
        assert isinstance(knob, Number)
        radius, centre = min(RADIUS, cell.width / 2 - 10), (cell.centre[0], cell.y + 51)
        line = Rect(cell.x + 4, cell.y + 104, cell.width - 8, 20)
        handlers = control.handlers(line) | {"wheel": control.nudge}
        is_lit = p.hot(
            Hit("control", address, "dock"), Rect(cell.x + 4, cell.y + 8, line.width, 96), **handlers
        )
        typing = handlers | {"click": lambda: control.change(line), "tip": "Click to type a value"}
        is_typed = p.hot(Hit("value", address, "dock"), line, **typing)
        colour = theme.ACCENT if control.is_macro else theme.family(editor.scene.cards[id].family)
        steps = len(getattr(knob, "steps", ())) or TICKS
        for step in range(steps):
            p.circle(rim(centre, radius + 7, step / (steps - 1)), 1.1, theme.TRACK)
        rest = (
            0.5
            if control.is_macro and macros.is_neutral_in_the_middle(editor, address)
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
            editor.scene.spans(address, knob),
        )
        if (heard := editor.gauges.macros.get(address)) not in (None, knob.position(control.value)):
            live_dot(p, centre, radius, heard or 0, theme.ACCENT)
        title = controls.label(name).capitalize()
        p.text((centre[0], cell.y + 95), title, size=17, align=CENTRE, most=cell.width - 4, strong=True)
        binding, text = editor.midi.binding_of(address), controls.shown(knob, control.value)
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

    def _paint_axes(self, p: Painter, well: Rect) -> None:
        plots.well(p, well)
        plots.frequency_grid(p, well.inset(4))
        used = p.text((well.right - 10, well.y + 13), "wet", theme.GOOD, 13, END)
        p.text((well.right - 20 - used, well.y + 13), "dry", theme.DIM, 13, END)

    def _paint_spectrum(self, p: Painter, rect: Rect, tap: str) -> None:
        gauges = self.editor.gauges
        heights = self._spectra[tap].look(gauges.mono(tap, plots.SPECTRUM_FRAMES), gauges.rate)
        if heights.any() and tap == WET:
            plots.trace(p, rect, heights, theme.GOOD, 0)
        elif heights.any():
            plots.trace(p, rect, heights, theme.DIM, width=1)
