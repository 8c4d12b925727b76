"""Draws docs/images/curve-synth.png from the mapping itself: `python scripts/curve_figure.py`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodes.instruments.parts.space_filling import CURVES, HILBERT, SIDE, locate
from nodes.instruments.parts.spheres import SPHERES
from patcher.timbre import timbre_wave

TARGET = Path(__file__).resolve().parents[1] / "docs" / "images" / "curve-synth.png"
INK, ACCENT = "#1f5fa8", "#d9622b"
SHOWN_HARMONICS, FLOOR_DB, POINTS = {"spectrum": 8, "time": 24}, -40, 128
EXAMPLES = np.linspace(0, 0.95, 6)


def draw_route(axes: Axes, curve: int) -> None:
    """The curve with `dimensions = 2`."""
    positions = (np.arange(4096) + 0.5) / 4096
    points = np.zeros((len(positions), 2))
    for position, point in zip(positions, points, strict=True):
        locate(curve, position, point, np.zeros(2, int))
    axes.plot(*points.T, color=INK, linewidth=1.3)
    if curve == HILBERT:
        axes.plot(*points[positions < 0.5].T, color=ACCENT, linewidth=4, zorder=1, label="one dimension")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False)
    axes.plot(*points[0], "o", color=ACCENT)
    axes.set(title=CURVES[curve], xticks=[], yticks=[], xlim=(-0.5, SIDE - 0.5), aspect="equal")


def draw_harmonics(axes: Axes, sphere: str) -> None:
    """Each harmonic's level along the knob."""
    count = SHOWN_HARMONICS[sphere]
    waves = [timbre_wave(timbre, sphere=sphere, points=POINTS) for timbre in np.linspace(0, 1, 1400)]
    levels = 20 * np.log10(np.abs(np.fft.rfft(waves))[:, 1 : count + 1] / (POINTS / 2) + 1e-9)
    extent = 0, 1, 0.5, count + 0.5
    image = axes.imshow(
        levels.T, "magma", vmin=FLOOR_DB, vmax=0, origin="lower", extent=extent, aspect="auto"
    )
    image.set_interpolation("nearest")
    axes.figure.colorbar(image, label="dB", pad=0.01)
    axes.set(title=f"hilbert, {sphere} sphere", xlabel="timbre", ylabel="harmonic")


def main() -> None:
    """Writes the figure."""
    figure = Figure((10, 9.5), layout="constrained")
    grid = figure.add_gridspec(5, len(EXAMPLES), height_ratios=(2.6, 1.7, 0.8, 1.7, 0.8))
    for curve in range(len(CURVES)):
        draw_route(figure.add_subplot(grid[0, 2 * curve : 2 * curve + 2]), curve)
    for row, sphere in zip((1, 3), SPHERES, strict=True):
        draw_harmonics(figure.add_subplot(grid[row, :]), sphere)
        for column, timbre in enumerate(EXAMPLES):
            axes = figure.add_subplot(grid[row + 1, column])
            axes.plot(timbre_wave(timbre, sphere=sphere), color=INK, linewidth=1.2)
            axes.set(xticks=[], yticks=[], ylim=(-2.6, 2.6), xlabel=f"{timbre:.2f}")
    figure.savefig(TARGET, dpi=90)


if __name__ == "__main__":
    main()
