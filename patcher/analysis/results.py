"""What a measurement gives: curves for the charts, and figures for the tables."""

from collections.abc import Mapping
from typing import NamedTuple

from numpy.typing import ArrayLike


class Axis(NamedTuple):
    """One axis of a chart."""

    label: str
    unit: str
    least_span: float = 0.0
    """The axis is never narrower, so that what is flat looks flat."""
    bottom: float | None = None
    """The axis goes no lower, since nothing of interest lies there."""
    is_log: bool = False


class Chart(NamedTuple):
    """One kind of plot. `name` is its key in a report."""

    name: str
    title: str
    x: Axis
    y: Axis
    method: str
    """How it is measured and how to read it."""
    swept_series: int = 1
    """How many of its series are drawn for each position of a macro."""


class Figure(NamedTuple):
    """One kind of number. `name` is its key in a report."""

    name: str
    title: str
    unit: str
    decimals: int = 1
    floor: float | None = None
    """Values down here mean that there is none, and are shown as `floor_word`."""
    floor_word: str = "none"


class Curve(NamedTuple):
    """Named series over one x axis. NaN marks a place where nothing could be measured."""

    x: ArrayLike
    series: Mapping[str, ArrayLike]


Results = dict[Chart | Figure, Curve | float]

FLOOR_DB = -120.0
"""Ratios are held here, a little above the rounding noise of float32."""

FREQUENCY = Axis("Frequency", "Hz", is_log=True)
INPUT_LEVEL = Axis("Input peak", "dBFS")
