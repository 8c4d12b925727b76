"""The live pictures on meter, scope, spectrum, tuner and synth cards, and on modulated knobs."""

import math
from typing import TYPE_CHECKING, Any

from engine.api.params import Number
from engine.api.ports import Kind
from nodes.meters import tuner
from patcher.editor.canvas.cards import DIAL_RADIUS
from patcher.editor.panels.node_plot import paint_plot
from patcher.editor.ui import plots, theme
from patcher.editor.ui.dial import live_dot
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, END, Painter

if TYPE_CHECKING:
    from patcher.editor.app import Editor

IN_TUNE_CENTS = 3
BEATS_PER_TUNING = 3


class Displays:
    def __init__(self, editor: "Editor") -> None:
        self._editor, self._gauges = editor, editor.gauges
        self._spectra: dict[str, plots.Falling] = {}

    def needs(self, type: str, beat: int) -> Any:
        if type == "curve_synth":
            return self._editor.version, self._editor.gallery.version
        return self._editor.player.playing, beat // (BEATS_PER_TUNING if type == "tuner" else 1)

    def paint_dots(self, p: Painter, id: str) -> None:
        """Where signals have turned a card's knobs to."""
        scene = self._editor.scene
        for name in scene.modulated[id]:
            control = scene.cards[id].controls[name]
            if isinstance(knob := control.option, Number):
                position = round(knob.position(self._gauges.sounding(f"{id}.{name}", knob)), 2)
                live_dot(p, control.dial, DIAL_RADIUS, position, theme.KINDS[Kind.CONTROL])

    def paint(self, p: Painter, id: str, type: str, rect: Rect) -> None:
        plots.well(p, rect)
        getattr(self, f"_{type}")(p, id, rect.inset(4))

    def _setting(self, id: str, name: str) -> float:
        knob = self._editor.scene.option(f"{id}.{name}")
        return self._gauges.sounding(f"{id}.{name}", knob) if isinstance(knob, Number) else 0.0

    def _running(self, id: str) -> Any:
        return self._gauges.instance(id) if self._editor.player.playing else None

    def _meter(self, p: Painter, id: str, rect: Rect) -> None:
        meter = self._running(id)
        peaks = meter.state("peak").tolist() if meter else (0.0, 0.0)
        for channel, peak in enumerate(peaks):
            plots.level_bar(p, Rect(rect.x + 2, rect.y + 4 + channel * 11, rect.width - 38, 7), peak)
        decibels = plots.to_db(max(peaks))
        text = f"{decibels:.0f}" if decibels > plots.FLOOR_DB else "−∞"
        p.text((rect.right - 2, rect.centre[1]), text, theme.DIM, theme.SMALL, END)

    def _scope(self, p: Painter, id: str, rect: Rect) -> None:
        frames = max(round(self._setting(id, "time") / 1000 * self._gauges.rate), 8)
        wave = plots.triggered(self._gauges.mono(self._gauges.prefix + id, 2 * frames), frames)
        p.rule(rect.x, rect.centre[1], rect.width, 0)
        plots.trace(p, rect, 0.5 + 0.5 * wave * 10 ** (self._setting(id, "gain") / 20), theme.GOOD)

    def _spectrum(self, p: Painter, id: str, rect: Rect) -> None:
        samples = self._gauges.mono(self._gauges.prefix + id, plots.SPECTRUM_FRAMES)
        falling = self._spectra.setdefault(id, plots.Falling())
        plots.frequency_grid(p, rect)
        plots.trace(
            p, rect, falling.look(samples, self._gauges.rate, self._setting(id, "floor")), theme.GOOD, 0
        )

    def _tuner(self, p: Painter, id: str, rect: Rect) -> None:
        running = self._running(id)
        heard = tuner.reading(running) if running else None
        colour = (
            theme.FAINT if not heard else theme.GOOD if abs(heard.cents) <= IN_TUNE_CENTS else theme.ACCENT
        )
        scale = Rect(rect.x + 8, rect.bottom - 22, rect.width - 16, 18)
        for step in range(11):
            length = 14 if step == 5 else 6
            p.rule(scale.at(step / 10, 0)[0], scale.centre[1] - length / 2, 0, length, theme.FAINT)
        p.text((rect.centre[0], rect.y + 22), heard.note if heard else "–", colour, 40, CENTRE, strong=True)
        if heard and math.isfinite(heard.cents):
            p.rect(Rect(scale.at(0.5 + heard.cents / 100, 0)[0] - 2, scale.y, 4, scale.height), colour, 2)
            p.text((rect.right - 4, rect.y + 12), f"{heard.cents:+.0f} ct", theme.DIM, theme.SMALL, END)

    def _curve_synth(self, p: Painter, id: str, rect: Rect) -> None:
        rig = self._gauges.rig(id)
        if plot := rig and self._editor.gallery.plot(id, rig):
            paint_plot(p, rect, plot, theme.family("instruments"))
