"""The probes: one that follows the pointer along a cable, and those that are pinned."""

from dataclasses import dataclass
from functools import partial

from engine.api.ports import Kind
from patcher.editor.canvas.probe import Probe
from patcher.editor.canvas.probe_signal import ProbeSignal
from patcher.editor.canvas.view import View
from patcher.editor.panels.panel import Panel
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import axes, plots, theme, widgets
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Point, Rect, clamp
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.router import PointerRouter

WIDTH, HEAD, PLOT, FOOT, GAP = 264, 32, 88, 24, 6
CLEAR_OF_POINTER = 22
LEAST_INSPECTOR_HEIGHT = 280
PLACES = ((0, 0), (0.5, 0), (1, 0), (1, 1))
"""Where further pins may go, as shares of the canvas. A fitted patch makes room for those at the top."""


@dataclass(eq=False)
class Probes(Panel):
    router: PointerRouter
    view: View
    meters: Meters
    probe: Probe

    def arrange(self) -> None:
        """One pin is docked under the inspector, where it costs the patch no room. It has no `place`."""
        self.layout.probe_height, column = 0, self.layout.regions.browser
        for pin in (each for each in self.probe.pins if not each.place):
            fits = column.width and column.height - _height(pin) >= LEAST_INSPECTOR_HEIGHT
            if fits and not self.layout.probe_height:
                self.layout.probe_height = _height(pin)
            else:
                pin.place = min(PLACES, key=partial(self._measure_cover, pin))

    def show(self) -> None:
        meters = self.meters
        for pin in self.probe.pins:
            rect = self._place(pin, pin.place) if pin.place else self.layout.regions.probe
            is_frozen = pin.frozen is not None
            needs = rect, pin.span_ms, is_frozen, is_frozen or (meters.refresh, meters.is_playing)
            self.compositor.layer(Plane.PANELS, pin, needs, self._paint_pin, pin, rect)
        if not self.router.press:
            along_top = (pin for pin in self.probe.pins if pin.place and pin.place[1] == 0)
            self.view.reserve(max(map(_height, along_top), default=0))
        if signal := self.probe.pointed:
            at = self.router.pointer.at
            self.compositor.layer(
                Plane.TIPS, signal, (at, meters.refresh, meters.is_playing), self._paint_pointed, signal, at
            )

    def _travel(self, pin: ProbeSignal) -> Rect:
        """All the places that a pin's top left corner can have."""
        room, top = self.layout.regions.canvas.inset(GAP), self.view.crumbs_height
        return Rect(
            room.x, room.y + top, max(room.width - WIDTH, 1), max(room.height - top - _height(pin), 1)
        )

    def _place(self, pin: ProbeSignal, place: Point) -> Rect:
        x, y = self._travel(pin).at(place[0], 1 - place[1])
        return Rect(round(x), round(y), WIDTH, _height(pin))

    def _measure_cover(self, pin: ProbeSignal, place: Point) -> float:
        """The area of other pins that a pin would hide."""
        others = (self._place(each, each.place) for each in self.probe.pins if each.place)
        return sum(map(self._place(pin, place).shared_area, others))

    def _start_moving(self, pin: ProbeSignal, rect: Rect, first: Pointer) -> Drag:
        def move(now: Pointer) -> None:
            travel, moved = self._travel(pin), rect.moved(now.at[0] - first.at[0], now.at[1] - first.at[1])
            across, up = travel.shares(moved.corner)
            pin.place = across, 1 - up

        return Slide(move)

    def _paint_pin(self, p: Painter, pin: ProbeSignal, rect: Rect) -> None:
        is_frozen = pin.frozen is not None
        if pin.place:
            widgets.popup(p, rect, theme.ACCENT if is_frozen else theme.TRACK)
        else:
            p.rect(rect, theme.PANEL)
            p.rule(rect.x, rect.y, 0, rect.height)
            p.rule(rect.x, rect.y, rect.width, 0, theme.ACCENT if is_frozen else theme.TRACK)
        p.hit_area(("probe", pin.address), rect, press=partial(self._start_moving, pin, rect), wheel=pin.zoom)
        button = Rect(rect.right - 30, rect.y + 5, 24, 24)
        unpin = partial(self.probe.unpin, pin)
        widgets.button(p, ("unpin", pin.address), button, "", unpin, "Unpin", "close", theme.CLEAR)
        widgets.button(
            p,
            ("freeze", pin.address),
            button.moved(-26, 0),
            "",
            partial(pin.set_frozen, not is_frozen),
            "Run again" if is_frozen else "Freeze",
            "pause",
            theme.ACCENT if is_frozen else theme.CLEAR,
        )
        _paint_signal(p, pin, rect, rect.right - 64)

    def _paint_pointed(self, p: Painter, signal: ProbeSignal, at: Point) -> None:
        window, height = self.layout.regions.window, _height(signal) + FOOT - GAP
        is_low = at[1] + CLEAR_OF_POINTER + height > window.bottom - GAP
        y = clamp(at[1] - CLEAR_OF_POINTER - height if is_low else at[1] + CLEAR_OF_POINTER, 0, window.bottom)
        rect = widgets.within(Rect(at[0] - WIDTH / 2, y, WIDTH, height), window)
        widgets.popup(p, rect)
        _paint_signal(p, signal, rect, rect.right - 12)
        hint = self.probe.hint if self.meters.is_playing else "Press Space to see the signal"
        p.text((rect.x + 12, rect.bottom - 13), hint, theme.FAINT, 13)


def _height(signal: ProbeSignal) -> int:
    return HEAD + (PLOT + GAP) * (2 if signal.kind is Kind.AUDIO else 1)


def _paint_signal(p: Painter, signal: ProbeSignal, rect: Rect, right: float) -> None:
    """The name and the level, as far as `right`, and under them the plots."""
    colour, middle = theme.KINDS[signal.kind], rect.y + 17
    used = p.text((right, middle), signal.describe_level(), theme.DIM, theme.SMALL, END)
    room = right - used - rect.x - 20
    p.text((rect.x + 12, middle), signal.address, colour, p.size_to_fit(signal.address, room, 15), most=room)
    well = Rect(rect.x + GAP, rect.y + HEAD, rect.width - 2 * GAP, PLOT)
    plots.well(p, well)
    axes.paint_waveform(p, well.inset(3), *signal.read_waveform(), signal.span_ms, colour)
    if signal.kind is Kind.AUDIO:
        well = well.moved(0, PLOT + GAP)
        plots.well(p, well)
        axes.paint_spectrum(p, well.inset(3), signal.read_spectrum(), plots.FLOOR_DB, colour)
