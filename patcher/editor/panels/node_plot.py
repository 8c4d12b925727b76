"""A node's measured picture. A filter's has handles on its bands, over the live spectrum of its input."""

from functools import partial
from typing import TYPE_CHECKING, Any

from engine.api.node import Picture
from engine.api.params import Choice, Number
from patcher.editor.controls import label, shown
from patcher.editor.model import lookup
from patcher.editor.model.bands import Band, bands_of
from patcher.editor.model.node_plots import RESPONSE_DB, Plot
from patcher.editor.model.turning import value_at
from patcher.editor.ui import plots, theme
from patcher.editor.ui.events import Drag, Pointer
from patcher.editor.ui.geometry import Rect, around, clamp
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.editor.ui.theme import Colour
from patcher.live.monitor import PROBE

if TYPE_CHECKING:
    from patcher.editor.app import Editor

HANDLE = 8


def paint_plot(p: Painter, rect: Rect, plot: Plot, colour: Colour) -> None:
    """A measurement on its axes. A waveform shares the room with its harmonics."""
    if plot.harmonics is not None:
        bars = Rect(rect.x + rect.width * 0.58, rect.y + 4, rect.width * 0.42, rect.height - 4)
        _bars(p, bars, plot.harmonics, theme.faded(colour, 0.7), 1)
        rect = rect._replace(width=rect.width * 0.55)
    if plot.kind in (Picture.RESPONSE, Picture.TRANSFER, Picture.WAVEFORM):
        p.rule(rect.x, rect.centre[1], rect.width, 0)
    if plot.kind is Picture.TRANSFER:
        p.rule(rect.centre[0], rect.y, 0, rect.height)
    if plot.kind is Picture.LEVELS:
        p.line([rect.at(0, 0), rect.at(1, 1)], theme.TRACK)
    if plot.kind is Picture.IMPULSE:
        _bars(p, rect._replace(y=rect.y + 12, height=rect.height - 12), plot.heights, colour, 0)
    else:
        plots.trace(
            p, rect, plot.heights, colour, 0 if plot.kind in (Picture.ENVELOPE, Picture.RESPONSE) else None, 2
        )
    if plot.kind in (Picture.TRANSFER, Picture.LEVELS):
        p.text((rect.right - 2, rect.bottom - 7), plot.caption, theme.FAINT, 13, END, rect.width)
    else:
        p.text((rect.x + 4, rect.y + 6), plot.caption, theme.FAINT, 13, most=rect.width - 28)


def _bars(p: Painter, rect: Rect, heights: plots.Array, colour: Colour, gap: float) -> None:
    step = rect.width / len(heights)
    for index, share in enumerate(heights.clip(0, 1).tolist()):
        height = max(rect.height * share, 1)
        p.rect(Rect(rect.x + index * step, rect.bottom - height, max(step - gap, 1), height), colour)


class NodePlot:
    def __init__(self, editor: "Editor", where: str) -> None:
        self._editor, self._where = editor, where
        self._spectrum = plots.Falling()

    def needs(self, id: str) -> Any:
        editor = self._editor
        return editor.version, editor.gallery.version, editor.gauges.beat if self._hears_input(id) else 0

    def _hears_input(self, id: str) -> bool:
        probe = self._editor.player.monitor.probe
        return probe is not None and probe == self._editor.gauges.filtered_signal(id)

    def paint(self, p: Painter, id: str, well: Rect) -> None:
        editor, rect = self._editor, well.inset(6)
        plots.well(p, well)
        found = lookup.interface(editor.document.patch, id)
        rig = editor.gauges.rig(id)
        if not (found and rig):
            return
        is_filter = found.type.picture is Picture.RESPONSE
        if is_filter:
            plots.frequency_grid(p, rect)
        if self._hears_input(id):
            heights = self._spectrum.look(
                editor.gauges.mono(PROBE, plots.SPECTRUM_FRAMES), editor.gauges.rate
            )
            plots.trace(p, rect, heights, theme.faded(theme.TEXT, 0.5), 0, 1)
        colour = theme.family(found.type.family)
        if plot := editor.gallery.plot(id, rig):
            paint_plot(p, rect, plot, colour)
        bands = bands_of(found.options, editor.document.patch.nodes[id].settings) if is_filter else []
        for number, band in enumerate(bands, start=1):
            self._paint_handle(p, id, band, str(number) if len(bands) > 1 else "", rect, colour)

    def _paint_handle(self, p: Painter, id: str, band: Band, name: str, rect: Rect, colour: Colour) -> None:
        control = {
            role: self._editor.control(f"{id}.{option}")
            for role, option in zip(Band._fields[1:5], band[1:5], strict=True)
            if option
        }
        heard = {
            role: self._editor.gauges.resting(each.address, each.option)
            for role, each in control.items()
            if isinstance(each.option, Number)
        }
        up = 0.5 + heard.get("gain", 0) / (2 * RESPONSE_DB)
        at = rect.at(clamp(plots.hz_share(heard["frequency"]), 0.02, 0.98), clamp(up, 0.04, 0.96))
        box, shape = around(at, HANDLE + 2), control.get("shape")
        hints = {"frequency": "Drag it", "q": "scroll for its width", "shape": "right-click for its shape"}
        hovered = p.hot(
            ("band", band.frequency, self._where),
            box,
            tip=", ".join(hint for role, hint in hints.items() if role in control),
            press=partial(_BandDrag, self._editor, id, band, rect),
            wheel=control["q"].nudge if "q" in control else None,
            menu=partial(shape.change, box) if shape else None,
            double=control["gain"].reset if "gain" in control else None,
        )
        fill = theme.TEXT if hovered else theme.RAISED if band.is_off else colour
        p.circle(at, HANDLE, fill, theme.TRACK if band.is_off else theme.WELL, 1.5)
        p.text(at, name, theme.DIM if band.is_off and not hovered else theme.WELL, 13, CENTRE, strong=True)
        if hovered:
            values = [shown(each.option, heard.get(role, each.value)) for role, each in control.items()]
            words = f"{label(band.label)}: {', '.join(values)}"
            p.text(
                (rect.right - 4, rect.bottom - 24), words, size=theme.SMALL, align=END, most=rect.width - 8
            )


class _BandDrag(Drag):
    """Sideways is frequency and upwards is gain. Dragging a band that is off turns it on."""

    def __init__(self, editor: "Editor", id: str, band: Band, rect: Rect, _: Pointer) -> None:
        self._editor, self._id, self._band, self._rect = editor, id, band, rect

    def move(self, pointer: Pointer) -> None:
        across, up = self._rect.shares(pointer.at)
        id, band = self._id, self._band
        with self._editor.document.edit("Move a band", self) as patch:
            options = patch.interface(id).options
            if band.is_off and band.shape and isinstance(shape := options[band.shape], Choice):
                patch.set(
                    f"{id}.{band.shape}", "bandpass" if "bandpass" in shape.options else shape.options[1]
                )
            for name, value in (
                (band.frequency, plots.hz_at(across)),
                (band.gain, (2 * up - 1) * RESPONSE_DB),
            ):
                if name and isinstance(knob := options[name], Number):
                    own = value - self._editor.gauges.macro_offset(f"{id}.{name}")
                    patch.set(f"{id}.{name}", value_at(knob, knob.position(own)))

    def cancel(self) -> None:
        self._editor.document.abandon(self)
