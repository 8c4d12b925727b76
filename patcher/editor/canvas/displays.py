"""Paints the live displays that nodes declare, and the dots on modulated knobs.

A new kind of display is a `Display` subclass and a function registered with `paint_display`.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.api.display import (
    Display,
    LevelDisplay,
    LooperDisplay,
    PlotDisplay,
    RunningNode,
    ScopeDisplay,
    SpectrumDisplay,
    StepsDisplay,
    TunerDisplay,
)
from engine.api.params import Number
from engine.api.ports import Kind
from engine.system.worker import describe_error
from patcher.editor.canvas.cards import DIAL_RADIUS
from patcher.editor.canvas.looper_display import paint_looper
from patcher.editor.canvas.plot_painting import paint_plot
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.steps_display import paint_steps
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.plot_cache import PlotCache
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import axes, plots, theme
from patcher.editor.ui.dial import live_dot
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, END, Painter

IN_TUNE_CENTS = 3


class DisplayFrame(NamedTuple):
    """What one display is painted from."""

    running: RunningNode | None
    """None while the node is stopped or unheard."""
    data: Any
    """What the display's `read` returned, or None."""
    memory: dict[str, Any]
    """The display's own, from one refresh to the next."""


@dataclass(eq=False)
class Displays:
    document: Document
    scene: Scene
    meters: Meters
    plot_cache: PlotCache

    def __post_init__(self) -> None:
        self._memories: dict[str, dict[str, Any]] = {}

    @property
    def version(self) -> tuple[int, int]:
        """Changes when a display that does not move with the sound may have."""
        return self.document.version, self.plot_cache.version

    def needs(self, display: Display, refresh: int) -> Any:
        if isinstance(display, PlotDisplay):
            return self.version
        if isinstance(display, StepsDisplay):
            return self.version, self.meters.is_playing and refresh
        return display, self.meters.player.readings, self.meters.is_playing, refresh // display.interval

    def paint_dots(self, p: Painter, id: str) -> None:
        """Where signals have turned a card's knobs to."""
        for name in self.scene.modulated[id]:
            control = self.scene.cards[id].controls[name]
            if isinstance(knob := control.option, Number):
                position = round(knob.position(self.meters.sounding(f"{id}.{name}", knob)), 2)
                live_dot(p, control.dial, DIAL_RADIUS, position, theme.KINDS[Kind.CONTROL])

    def paint(self, p: Painter, id: str, display: Display, rect: Rect) -> None:
        plots.well(p, rect)
        if isinstance(display, PlotDisplay):
            subject = self.meters.plot_subject(id)
            if plot := subject and self.plot_cache.plot(id, subject):
                paint_plot(p, rect.inset(4), plot, theme.family(self.scene.cards[id].family))
            return
        running = self.meters.instance(id) if self.meters.is_playing or not display.needs_sound else None
        if isinstance(display, StepsDisplay):
            text = lookup.value(self.scene.patch.nodes[id].settings, display.steps)
            paint_steps(p, rect.inset(4), text, display.read(running) if running else None)
            return
        try:
            frame = DisplayFrame(
                running, display.read(running) if running else None, self._memories.setdefault(id, {})
            )
            paint_display(display, p, rect.inset(4), frame)
        except Exception as error:  # A user's function must not take the window down.
            p.paragraph(rect.inset(4).corner, describe_error(error), rect.width - 8, theme.FAULT, 12)


@functools.singledispatch
def paint_display(display: Display, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    raise TypeError(f"there is no way to draw a {type(display).__name__}")


@paint_display.register
def _paint_levels(display: LevelDisplay, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    peaks = [0.0, 0.0] if frame.data is None else np.ravel(frame.data)[:2].tolist()
    for channel, peak in enumerate(peaks):
        plots.level_bar(p, Rect(rect.x + 2, rect.y + 4 + channel * 11, rect.width - 38, 7), peak)
    decibels = plots.to_db(max(peaks))
    text = f"{decibels:.0f}" if decibels > plots.FLOOR_DB else "−∞"
    p.text((rect.right - 2, rect.centre[1]), text, theme.DIM, theme.SMALL, END)


@paint_display.register
def _paint_scope(display: ScopeDisplay, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    samples = np.zeros(2) if frame.data is None else np.ravel(frame.data)
    points = plots.align_to_trigger(samples, len(samples) // 2)
    ends, running = frame.memory.setdefault("range", axes.AutoRange()).fit(points), frame.running
    if running and display.gain and (gain := running.value(display.gain.name)):
        ends = -(10 ** (-gain / 20)), 10 ** (-gain / 20)
    if running and display.time:
        frame.memory["span"] = running.value(display.time.name)
    axes.paint_waveform(p, rect, points, ends, frame.memory.get("span", 0), theme.GOOD)


@paint_display.register
def _paint_spectrum(display: SpectrumDisplay, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    falling, running = frame.memory.setdefault("spectrum", plots.Falling()), frame.running
    if running and display.floor:
        frame.memory["floor"] = running.value(display.floor.name)
    floor = frame.memory.get("floor", plots.FLOOR_DB)
    if running:
        falling.look(np.ravel(frame.data), running.node.sample_rate, floor)
    else:
        falling.sink()
    axes.paint_spectrum(p, rect, falling.heights, floor, theme.GOOD)


@paint_display.register
def _paint_looper(display: LooperDisplay, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    paint_looper(p, display, rect.inset(-4), frame.data)


@paint_display.register
def _paint_tuner(display: TunerDisplay, p: Painter, rect: Rect, frame: DisplayFrame) -> None:
    note, cents = frame.data[:2] if frame.data else ("–", math.nan)
    colour = theme.FAINT if not frame.data else theme.GOOD if abs(cents) <= IN_TUNE_CENTS else theme.ACCENT
    scale = Rect(rect.x + 8, rect.bottom - 22, rect.width - 16, 18)
    for step in range(11):
        length = 14 if step == 5 else 6
        p.rule(scale.at(step / 10, 0)[0], scale.centre[1] - length / 2, 0, length, theme.FAINT)
    p.text((rect.centre[0], rect.y + 22), note, colour, 40, CENTRE, strong=True)
    if math.isfinite(cents):
        p.rect(Rect(scale.at(0.5 + cents / 100, 0)[0] - 2, scale.y, 4, scale.height), colour, 2)
        p.text((rect.right - 4, rect.y + 12), f"{cents:+.0f} ct", theme.DIM, theme.SMALL, END)
