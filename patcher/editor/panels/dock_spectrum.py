"""At the dock's right: the dry spectrum against the wet."""

from dataclasses import dataclass

from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import RIGHT
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import plots, theme
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END, Painter
from patcher.live.monitor import DRY, WET

LEGEND = 19


@dataclass(eq=False)
class DockSpectrum(Panel):
    meters: Meters

    def __post_init__(self) -> None:
        self._spectra = {DRY: plots.Falling(), WET: plots.Falling()}

    def show(self) -> None:
        rect = self.layout.regions.dock
        well = Rect(rect.right - RIGHT + 10, rect.y + 10, RIGHT - 20, rect.height - 20)
        grid = Rect(well.x + 4, well.y + LEGEND, well.width - 8, well.height - LEGEND - 4)
        plot = plots.above_labels(grid)
        self.layer("axes", None, self._paint_axes, well, grid)
        for tap in self._spectra:
            self.layer(tap, self.meters.refresh, self._paint_spectrum, plot, tap)

    def _paint_axes(self, p: Painter, well: Rect, grid: Rect) -> None:
        plots.well(p, well)
        plots.frequency_grid(p, grid)
        used = p.text((well.right - 10, well.y + 10), "wet", theme.GOOD, 13, END)
        p.text((well.right - 20 - used, well.y + 10), "dry", theme.DIM, 13, END)

    def _paint_spectrum(self, p: Painter, rect: Rect, tap: str) -> None:
        meters = self.meters
        heights = self._spectra[tap].look(meters.mono(tap, plots.SPECTRUM_FRAMES), meters.rate)
        if heights.any() and tap == WET:
            plots.trace(p, rect, heights, theme.GOOD, 0)
        elif heights.any():
            plots.trace(p, rect, heights, theme.DIM, width=1)
