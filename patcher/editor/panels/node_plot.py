"""A node's measured plot. A filter's has handles on its bands, over the live spectrum of its input."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

from engine.api.node import Picture, read_attribute
from engine.api.params import Number
from patcher.editor.canvas.plot_painting import below_caption, paint_plot
from patcher.editor.controls import Controls, format_short, label
from patcher.editor.model import lookup
from patcher.editor.model.bands import Handle, find_handles
from patcher.editor.model.document import Document
from patcher.editor.model.node_plots import RESPONSE_DB
from patcher.editor.model.plot_cache import PlotCache
from patcher.editor.model.turning import value_at
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import plots, theme
from patcher.editor.ui.events import Drag, Pointer
from patcher.editor.ui.geometry import Rect, around, clamp
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.editor.ui.theme import Colour
from patcher.live.monitor import PROBE
from patcher.live.player import Player

HANDLE = 8


@dataclass(eq=False)
class NodePlot:
    document: Document
    player: Player
    meters: Meters
    plot_cache: PlotCache
    controls: Controls

    def __post_init__(self) -> None:
        self._spectra: dict[str, plots.Falling] = defaultdict(plots.Falling)

    def needs(self, id: str) -> Any:
        return (
            self.document.version,
            self.plot_cache.version,
            self.meters.refresh if self._hears_input(id) else 0,
        )

    def describe_file(self, id: str) -> tuple[str, str]:
        """A node's caption, and its notice unless it is playing. If not, they come from its plot."""
        if running := self.meters.instance(id):
            return read_attribute(running.node, "caption"), ""
        subject = self.meters.plot_subject(id)
        if not subject or id in self.meters.faults:
            return "", ""
        plot = self.plot_cache.plot(id, subject)
        return (plot.node_caption, plot.notice) if plot else ("", self.plot_cache.refusal(subject))

    def _hears_input(self, id: str) -> bool:
        probe = self.player.monitor.probe
        return probe is not None and probe == self.meters.filtered_signal(id)

    def paint(self, p: Painter, id: str, well: Rect, where: str) -> None:
        """`where` tells apart the places that show a plot at once."""
        whole = well.inset(6)
        plots.well(p, well)
        found = lookup.interface(self.document.patch, id)
        subject = self.meters.plot_subject(id)
        if not (found and subject):
            return
        is_filter = found.type.picture is Picture.RESPONSE
        rect = plots.frequency_grid(p, below_caption(whole)) if is_filter else whole
        if self._hears_input(id):
            heights = self._spectra[where].look(
                self.meters.mono(PROBE, plots.SPECTRUM_FRAMES), self.meters.rate
            )
            plots.trace(p, rect, heights, theme.fade_colour(theme.TEXT, 0.5), 0, 1)
        colour = theme.family(found.type.family)
        if plot := self.plot_cache.plot(id, subject):
            paint_plot(p, plots.above_labels(whole) if is_filter else whole, plot, colour)
        bands = find_handles(found.type, self.document.patch.nodes[id].settings) if is_filter else []
        for number, band in enumerate(bands, start=1):
            self._paint_handle(p, id, band, str(number) if len(bands) > 1 else "", rect, colour, where)

    def _paint_handle(
        self, p: Painter, id: str, band: Handle, name: str, rect: Rect, colour: Colour, where: str
    ) -> None:
        control = {
            role: self.controls.at(f"{id}.{option}")
            for role, option in zip(Handle._fields[1:5], band[1:5], strict=True)
            if option
        }
        heard = {
            role: self.meters.resting(each.address, each.option)
            for role, each in control.items()
            if isinstance(each.option, Number)
        }
        up = 0.5 + heard.get("gain", 0) / (2 * RESPONSE_DB)
        at = rect.at(clamp(plots.hz_share(heard["frequency"]), 0.02, 0.98), clamp(up, 0.04, 0.96))
        box, shape = around(at, HANDLE + 2), control.get("shape")
        hints = {"frequency": "Drag it", "q": "scroll for its width", "shape": "right-click for its shape"}
        hovered = p.hit_area(
            ("band", band.frequency, where),
            box,
            tip=", ".join(hint for role, hint in hints.items() if role in control),
            press=partial(_BandDrag, self.document, self.meters, id, band, rect),
            wheel=partial(self.controls.nudge, control["q"]) if "q" in control else None,
            menu=partial(self.controls.change, shape, box) if shape else None,
            double=control["gain"].reset if "gain" in control else None,
        )
        fill = theme.TEXT if hovered else theme.RAISED if band.is_off else colour
        p.circle(at, HANDLE, fill, theme.TRACK if band.is_off else theme.WELL, 1.5)
        p.text(at, name, theme.DIM if band.is_off and not hovered else theme.WELL, 13, CENTRE, strong=True)
        if hovered:
            values = [
                format_short(each.option, heard.get(role, each.value)) for role, each in control.items()
            ]
            words = f"{label(band.label)}: {', '.join(values)}"
            line = Rect(rect.x - 2, rect.bottom + 1, rect.width + 4, plots.LABEL_HEIGHT)
            p.rect(line, theme.WELL)
            size = p.size_to_fit(words, line.width, theme.SMALL)
            p.text(line.centre, words, size=size, align=CENTRE, most=line.width)


class _BandDrag(Drag):
    """Sideways is frequency and upwards is gain. Dragging a band that is off turns it on."""

    def __init__(
        self, document: Document, meters: Meters, id: str, band: Handle, rect: Rect, _: Pointer
    ) -> None:
        self.document, self.meters = document, meters
        self._id, self._band, self._rect = id, band, rect

    def move(self, pointer: Pointer) -> None:
        across, up = self._rect.shares(pointer.at)
        id, band = self._id, self._band
        options = self.document.patch.interface(id).options
        if band.is_off and band.shape:
            shapes = options[band.shape].steps
            with self.document.edit("Move a band", self) as patch:
                patch.set(f"{id}.{band.shape}", "bandpass" if "bandpass" in shapes else shapes[1])
            self._band = band._replace(is_off=False)
        knobs = {}
        for name, value in ((band.frequency, plots.hz_at(across)), (band.gain, (2 * up - 1) * RESPONSE_DB)):
            if name and isinstance(knob := options[name], Number):
                own = value - self.meters.macro_offset(f"{id}.{name}")
                knobs[f"{id}.{name}"] = value_at(knob, knob.position(own))
        self.document.turn("Move a band", knobs, self)

    def cancel(self) -> None:
        self.document.abandon(self)
