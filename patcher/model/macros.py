"""The settings of a macro mapper: its knobs, and the curves by which they move other parameters.

Every key but `curves`, `steps` and `help` is a knob. `curves` maps "node.parameter" to {knob: offsets}.
Offsets are in the parameter's unit and add to its own setting: a list spread evenly over the knob's travel,
or [position, offset] pairs. `steps` names the positions of a knob that is a switch; `help` describes knobs.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.api.params import Option, Param
from engine.api.quantities import starts_with_number, to_builtin
from engine.errors import PatchError, suggest
from engine.graph.curves import Curve
from patcher.model.parts import check_name, check_text

MAPPER = "macro_mapper"
TABLES = ("curves", "steps", "help")
RESERVED = (*TABLES, "type", "bypass")
MAX_MACROS = MAX_CURVE_POINTS = 256


class Macro(Param):
    """A mapper's knob, from 0 to 1. With `steps` it is a switch, and can be set by a step's name."""

    def __init__(self, name: str, default: Any = 0.5, steps: tuple[str, ...] = (), help: str = "") -> None:
        super().__init__(0.5, range=(0, 1), main=True, help=help)
        self.name = self.attribute = name
        self.steps = steps
        self.default = self.check(default)

    def check(self, value: Any) -> Any:
        if not (self.steps and isinstance(value, str)):
            return super().check(value)
        for step in self.steps:
            if step.casefold() == value.strip().casefold():
                return step
        raise PatchError(f"{self.name} cannot be {value!r}. {suggest(value, self.steps)}")

    def parse(self, text: str) -> Any:
        is_step = any(step.casefold() == text.strip().casefold() for step in self.steps)
        return (
            self.check(text)
            if self.steps and (is_step or not starts_with_number(text))
            else super().parse(text)
        )

    def format(self, value: Any) -> str:
        if not self.steps:
            return super().format(value)
        return str(self.steps[round(self.position(value) * (len(self.steps) - 1))])

    def format_exact(self, value: Any) -> str:
        return value if isinstance(value, str) else super().format_exact(value)

    def to_number(self, value: Any) -> float:
        return self.position(value)

    def position(self, value: Any) -> float:
        if isinstance(value, str):
            return self.steps.index(value) / (len(self.steps) - 1)
        return super().position(value)


class MapperTable(Option[Mapping[str, Any]]):
    """One of a mapper's `TABLES`."""

    takes_midi = False

    def __init__(self, name: str) -> None:
        super().__init__({}, "", main=False)
        self.name = self.attribute = name

    def check(self, value: Any) -> Mapping[str, Any]:
        table: Mapping[str, Any] = to_plain(_table({self.name: value}, self.name))
        return table


def to_plain(value: Any) -> Any:
    """A copy of nested data in the types that reading it from a file would give."""
    if isinstance(value, Mapping):
        return {check_text(key, "a table's key"): to_plain(each) for key, each in value.items()}
    value = to_builtin(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [to_plain(each) for each in value]
    if not isinstance(value, str | int | float) or value != value:
        raise PatchError(f"a mapper's tables hold numbers, text and lists, not {value!r}.")
    return check_text(value, "a table's text") if isinstance(value, str) else value


class MacroCurve(NamedTuple):
    """How one knob moves one parameter."""

    knob: str
    target: str
    curve: Curve


def knobs_of(settings: Mapping[str, Any]) -> dict[str, Macro]:
    """A mapper's knobs, in the file's order."""
    steps, help = _table(settings, "steps"), _table(settings, "help")
    knobs = {}
    for name in settings:
        if name not in TABLES:
            names = steps.get(name, ())
            if name in steps and not (_is_list(names, 2) and all(isinstance(each, str) for each in names)):
                raise PatchError(f'the steps of {name} are two or more words, such as ["off", "on"].')
            default = names[0] if names else 0.5
            knobs[name] = Macro(check_name(name, "macro"), default, tuple(names), str(help.get(name, "")))
    return knobs


def curves_of(settings: Mapping[str, Any]) -> Iterator[MacroCurve]:
    """Each of a mapper's curves. Their targets are not looked up here."""
    for target, by_knob in _table(settings, "curves").items():
        if not isinstance(by_knob, Mapping):
            raise PatchError(f"the curves for {target} are written {{ knob = [offsets] }}, not {by_knob!r}.")
        for knob, offsets in by_knob.items():
            if knob not in settings or knob in TABLES:
                known = (name for name in settings if name not in TABLES)
                raise PatchError(f"a curve for {target} names no knob '{knob}'. {suggest(knob, known)}")
            yield MacroCurve(knob, target, _points(offsets, f"the curve from {knob} to {target}"))


def written(curve: Curve) -> list[Any]:
    """A curve as a file holds it: bare offsets if its points are evenly spread."""
    if all(math.isclose(x, index / (len(curve) - 1)) for index, (x, _) in enumerate(curve)):
        return [y for _, y in curve]
    return [list(point) for point in curve]


def _table(settings: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    table = settings.get(name, {})
    if not isinstance(table, Mapping):
        raise PatchError(f"a mapper's {name} is a table, not {table!r}. A knob needs another name.")
    return table


def _is_list(value: Any, least: int, most: int = MAX_CURVE_POINTS) -> bool:
    return isinstance(value, list | tuple) and least <= len(value) <= most


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e12


def _points(offsets: Any, what: str) -> Curve:
    if _is_list(offsets, 2):
        if all(map(_is_number, offsets)):
            return tuple((index / (len(offsets) - 1), float(y)) for index, y in enumerate(offsets))
        if all(_is_list(pair, 2, 2) and all(map(_is_number, pair)) for pair in offsets):
            positions = [pair[0] for pair in offsets]
            rising = all(later - earlier > 1e-6 for earlier, later in itertools.pairwise(positions))
            if rising and positions[0] >= 0 and positions[-1] <= 1:
                return tuple((float(x), float(y)) for x, y in offsets)
    raise PatchError(
        f"{what} needs 2 to {MAX_CURVE_POINTS} offsets such as [-3, 0, 4], or [position, offset] pairs "
        "with positions rising from 0 to 1."
    )
