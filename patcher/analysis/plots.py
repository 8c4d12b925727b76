"""Draws a report's charts. It uses no pyplot and no global style, so any thread may call it."""

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from patcher.analysis.report import Point, Report, setting_label
from patcher.analysis.results import Axis, Chart

INK, FAINT_INK, GRID = "#1d2330", "#667085", "#e6e9ef"
SERIES_COLOURS = INK, "#d9480f", "#1c64d1", "#2b9a66", "#9c4dcc", "#b08900", "#0c8599"
# Blue to orange through a dark middle tells the two halves of a knob apart, also without colour vision.
KNOB_COLOURS = LinearSegmentedColormap.from_list(
    "knob", ["#1558c0", "#6db1ee", INK, "#f5a95b", "#d23c0a"], 257
)
DASHES = "solid", "dashed", "dotted"

COLUMNS, DPI = 3, 110
# In inches.
PANEL_WIDTH, PANEL_HEIGHT, HEADING_HEIGHT = 4.3, 3.0, 0.55
LEGEND_LINE, LEGEND_DROP = 0.24, 0.06
LEFT, RIGHT, ABOVE, BELOW = 0.75, 0.2, 0.38, 0.72

FREQUENCY_TICKS = 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000
HEADROOM = 0.06
MAX_MARKED_POINTS = 20
MAX_LABEL, LEGEND_LETTERS, KEY_LETTERS = 24, 100, 8
"""A legend's row holds so many letters, of which each key's line and gap take some."""
PHASE_WRAP = 180


def sheet(report: Report, macro: str | None = None) -> Figure:
    """Every chart: of the patch as it is set, or with a line for each position of a macro."""
    points = [report.as_set] if macro is None else report.sweeps[macro]
    return grid([(chart, points) for chart in report.charts.values()], macro)


def grid(panels: Sequence[tuple[Chart, Sequence[Point]]], macro: str | None = None) -> Figure:
    """Charts in rows, each with its points, under the name and legend of the macro that they sweep."""
    columns, points = min(COLUMNS, len(panels)), panels[0][1]
    labels = [setting_label(point.setting)[:MAX_LABEL] for point in points]
    keys_across = LEGEND_LETTERS // (KEY_LETTERS + max(map(len, labels)))
    heading = 0 if macro is None else HEADING_HEIGHT + LEGEND_LINE * ((len(labels) - 1) // keys_across)
    # A legend needs the full width, however few the charts.
    width = (columns if macro is None else COLUMNS) * PANEL_WIDTH
    height = math.ceil(len(panels) / columns) * PANEL_HEIGHT + heading
    figure = Figure((width, height), DPI, facecolor="white")
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        left, bottom = column * PANEL_WIDTH + LEFT, height - heading - (row + 1) * PANEL_HEIGHT + BELOW
        size = (PANEL_WIDTH - LEFT - RIGHT) / width, (PANEL_HEIGHT - ABOVE - BELOW) / height
        _draw(figure.add_axes((left / width, bottom / height, *size)), *panel)
    if macro is not None:
        _draw_header(figure, macro, zip(labels, _colours(points), strict=True), keys_across)
    return figure


def png(figure: Figure) -> bytes:
    """A figure as a PNG file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A macro's name may be in a script that the font lacks; the page shows it as text too.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(content, format="png", dpi=DPI, metadata={"Software": None})
    return content.getvalue()


def _colours(points: Sequence[Point]) -> Sequence[Any]:
    """A switch's steps get unrelated colours, while there are enough of them."""
    if isinstance(points[0].setting, str) and len(points) <= len(SERIES_COLOURS):
        return SERIES_COLOURS[: len(points)]
    return [KNOB_COLOURS(position) for position in np.linspace(0, 1, len(points))]


def _draw_header(figure: Figure, macro: str, keys: Iterable[tuple[str, Any]], keys_across: int) -> None:
    width, height = figure.get_size_inches()
    middle = 1 - HEADING_HEIGHT / 2 / height
    figure.text(
        LEFT / width,
        middle,
        macro[:MAX_LABEL],
        size=15,
        weight="bold",
        color=INK,
        va="center",
        parse_math=False,
    )
    legend = figure.legend(
        # The space keeps a label that starts with an underscore from being left out.
        handles=[Line2D([], [], color=colour, linewidth=3, label=f" {label}") for label, colour in keys],
        loc="upper right",
        bbox_to_anchor=(1 - RIGHT / width, 1 - LEGEND_DROP / height),
        ncols=keys_across,
        frameon=False,
        fontsize=11,
        labelcolor=INK,
        handletextpad=0.3,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw(axes: Axes, chart: Chart, points: Sequence[Point]) -> None:
    is_sweep, drawn = points[0].setting is not None, []
    keys: dict[str, Line2D] = {}
    for number, point in enumerate(points):
        curve = point.curves[chart.name]
        for order, (label, values) in enumerate(
            list(curve.series.items())[: chart.swept_series if is_sweep else None]
        ):
            x, y = np.asarray(curve.x, float), np.asarray(values, float)
            colour = _colours(points)[number] if is_sweep else SERIES_COLOURS[order]
            dashes: Any = DASHES[order] if is_sweep else "solid"
            marker = "o" if len(x) <= MAX_MARKED_POINTS else ""
            # Lines that coincide show as the neutral one, and a total shows over its parts.
            is_on_top = point.setting == 0.5 if is_sweep else order == 0
            style: dict[str, Any] = {"lw": 1.5, "marker": marker, "ms": 2.8, "zorder": 3 + is_on_top}
            axes.plot(*_break_at_wraps(chart.y, x, y), color=colour, linestyle=dashes, **style)
            keys[label] = Line2D([], [], color=FAINT_INK if is_sweep else colour, linestyle=dashes)
            drawn.append((x, y))
    _style_axes(axes, chart)
    _frame(axes, chart, *(np.concatenate(each) for each in zip(*drawn, strict=True)))
    if len(keys) > 1:
        # Under the axis's label, where it covers no line.
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22), "ncols": len(keys)}
        spacing: dict[str, Any] = {
            "handlelength": 1.8,
            "handletextpad": 0.4,
            "columnspacing": 1.0,
            "borderpad": 0,
        }
        axes.legend(keys.values(), keys, fontsize=8, labelcolor=INK, frameon=False, **place, **spacing)
    elif len(curve.series) > 1:
        axes.set_title(next(iter(keys)), loc="right", size=9, color=FAINT_INK, y=1)


def _break_at_wraps(axis: Axis, x: Any, y: Any) -> tuple[Any, Any]:
    wraps = np.flatnonzero(np.abs(np.diff(y)) > (PHASE_WRAP if axis.unit == "°" else np.inf)) + 1
    return np.insert(x, wraps, np.nan), np.insert(y, wraps, np.nan)


def _style_axes(axes: Axes, chart: Chart) -> None:
    axes.set_title(chart.title, loc="left", size=11, weight="bold", color=INK, y=1)
    for axis, scale in (axes.xaxis, chart.x), (axes.yaxis, chart.y):
        axis.set_label_text(
            f"{scale.label} ({scale.unit})" if scale.unit else scale.label, size=9, color=FAINT_INK
        )
    axes.xaxis.set_label_coords(0.5, -0.13)
    axes.yaxis.set_label_coords(-0.13, 0.5)
    axes.tick_params(length=0, labelsize=8.5, labelcolor=FAINT_INK)
    axes.spines[:].set_visible(False)
    axes.grid(color=GRID, linewidth=0.8)
    steps = [1, 1.5, 3, 4.5, 9, 10] if chart.y.unit == "°" else [1, 2, 3, 5, 10]
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=steps))
    if chart.x.is_log:
        axes.set_xscale("log")
        axes.set_xticks(
            FREQUENCY_TICKS, [f"{each}" if each < 1000 else f"{each // 1000}k" for each in FREQUENCY_TICKS]
        )
        axes.minorticks_off()
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=not chart.x.unit))


def _frame(axes: Axes, chart: Chart, x: Any, y: Any) -> None:
    """Sets the limits, and says so where there is nothing to see."""
    if chart.x.is_log:
        axes.set_xlim(x.min() * (1 - HEADROOM), x.max() * (1 + HEADROOM))
    else:
        span = max(np.ptp(x), chart.x.least_span)
        axes.set_xlim(x.min() - span * HEADROOM / 3, x.min() + span * (1 + HEADROOM / 3))
    bottom, y = -np.inf if chart.y.bottom is None else chart.y.bottom, y[np.isfinite(y)]
    low, high = (max(y.min(), bottom), max(y.max(), bottom)) if len(y) else (0.0, 0.0)
    if bottom == 0:
        low = 0.0
    spare = max(chart.y.least_span - (high - low), 0)
    low = max(low - spare / 2, bottom)
    high = max(high, low + chart.y.least_span) or 1.0
    axes.set_ylim(low - HEADROOM * (high - low), high + HEADROOM * (high - low))
    if len(y) == 0 or y.max() <= bottom:
        text = "None" if len(y) else "Nothing to measure"
        axes.text(
            0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", size=11, color=FAINT_INK
        )
