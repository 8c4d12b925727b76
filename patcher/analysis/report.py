"""The outcome of an analysis, and its JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from patcher.analysis.results import Axis, Chart, Curve, Figure
from patcher.analysis.spectra import RATE

FORMAT = 1
JSON_DECIMALS = 4


@dataclass
class Point:
    """All that was measured at one setting. NaN marks what could not be."""

    setting: float | str | None
    """The swept macro's value; None for the patch as it is set."""
    curves: dict[str, Curve]
    figures: dict[str, float]


@dataclass
class Report:
    """A patch's measurements: as it is set, and along each macro with the others left alone."""

    name: str
    description: str
    kind: str
    """One of effect, instrument, generator and silent; each has measurements of its own."""
    macros: dict[str, float | str]
    as_set: Point
    sweeps: dict[str, list[Point]] = field(default_factory=dict)
    help: dict[str, str] = field(default_factory=dict)
    """What the patch says about each macro."""
    charts: dict[str, Chart] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    is_transparent: bool = False
    """Whether the patch, as it is set, passes sound unchanged."""

    def as_json(self) -> dict[str, Any]:
        """Plain data, with None for what could not be measured."""
        return {
            "format": FORMAT,
            "name": self.name,
            "description": self.description,
            "kind": self.kind,
            "rate": RATE,
            "macros": self.macros,
            "notes": self.notes,
            "charts": {
                name: {"title": chart.title, "x": _axis(chart.x), "y": _axis(chart.y), "method": chart.method}
                for name, chart in self.charts.items()
            },
            "figures": {
                name: {"title": each.title, "unit": each.unit} for name, each in self.figures.items()
            },
            "as_set": _point(self.as_set),
            "sweeps": {macro: [_point(point) for point in points] for macro, points in self.sweeps.items()},
        }


def figure_rows(report: Report, points: Sequence[Point]) -> list[list[str]]:
    """A table's rows: each figure's title, and its value at each point."""
    return [
        [figure.title, *(_format_figure(figure, point.figures[name]) for point in points)]
        for name, figure in report.figures.items()
    ]


def _format_figure(figure: Figure, value: float) -> str:
    if not math.isfinite(value):
        return "–"
    if figure.floor is not None and value <= figure.floor:
        return figure.floor_word
    return f"{value:z.{figure.decimals}f} {figure.unit}"


def setting_label(setting: float | str | None) -> str:
    """A macro's value as a legend or a table shows it."""
    return setting if isinstance(setting, str) else "As set" if setting is None else f"{setting:g}"


def _axis(axis: Axis) -> dict[str, str]:
    return {"label": axis.label, "unit": axis.unit}


def _point(point: Point) -> dict[str, Any]:
    return {
        "setting": point.setting,
        "figures": {name: _number(value) for name, value in point.figures.items()},
        "curves": {
            name: {
                "x": _numbers(curve.x),
                "series": {label: _numbers(y) for label, y in curve.series.items()},
            }
            for name, curve in point.curves.items()
        },
    }


def _number(value: float) -> float | None:
    return round(value, JSON_DECIMALS) if math.isfinite(value) else None


def _numbers(values: ArrayLike) -> list[float | None]:
    return [_number(value) for value in np.asarray(values, float).tolist()]
