"""Declarations of what a user sets on a node: knobs, choices and files."""

import enum
import math
import numbers
import os
from typing import Any, Generic, Self, TypeVar, overload

from engine.api.ports import Field
from engine.errors import PatchError, suggest

Value = TypeVar("Value")


class Taper(enum.IntEnum):
    """How a knob's travel maps to its value."""

    LINEAR = 0
    LOG = 1
    SQUARE = 2
    """Fine near the low end, for a range that starts at zero."""


class Pace(enum.IntEnum):
    """How a moving parameter reaches the kernel."""

    SAMPLE = 0
    """`p.name` is a number, and the kernel is called a frame at a time while it moves."""
    TICK = 1
    """`p.name` is a number that steps on control ticks; for values whose steps cannot be heard."""
    SIGNAL = 2
    """`p.name[i]` is an array with a value for each frame."""


LINEAR, LOG, SQUARE = Taper
SAMPLE, TICK, SIGNAL = Pace


class Option(Field, Generic[Value]):
    """Something that a patch file sets. In `Node.prepare` it reads as its value."""

    def __init__(self, default: Value, help: str, main: bool) -> None:
        super().__init__(help)
        self.default = default
        self.main = main

    @overload
    def __get__(self, node: None, owner: type) -> Self: ...
    @overload
    def __get__(self, node: object, owner: type) -> Value: ...
    def __get__(self, node: Any, owner: type) -> Any:
        return self if node is None else node.settings.get(self.name, self.default)

    def check(self, value: Any) -> Value:
        """The value in its stored form, or a PatchError that says what would do."""
        raise NotImplementedError


class Number(Option[float]):
    """A number with a unit, a range and a taper. `whole` knobs snap to integers."""

    def __init__(
        self,
        default: float,
        *,
        range: tuple[float, float],
        unit: str = "",
        taper: Taper = LINEAR,
        whole: bool = False,
        main: bool = False,
        help: str = "",
    ) -> None:
        super().__init__(default, help, main)
        self.low, self.high = range
        self.unit = unit
        self.taper = taper
        self.whole = whole
        if not self.low <= default <= self.high or self.low == self.high:
            raise ValueError(f"the default {default} must lie in a rising range, not {range}")
        if taper is LOG and self.low <= 0:
            raise ValueError("a LOG taper needs a range above zero; use SQUARE")

    def check(self, value: Any) -> float:
        wanted = f"from {self.low:g} to {self.high:g} {self.unit}".rstrip()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise PatchError(f"{self.name} takes a number {wanted}, not {value!r}.")
        number: Any = value
        if not self.low <= number <= self.high:
            raise PatchError(f"{self.name} = {value} is out of range. Use a value {wanted}.")
        return int(number) if isinstance(value, numbers.Integral) else float(number)

    def position(self, value: float) -> float:
        """Where the knob stands for a value, from 0 to 1."""
        value = min(max(value, self.low), self.high)
        if self.taper is LOG:
            return math.log(value / self.low) / math.log(self.high / self.low)
        share = (value - self.low) / (self.high - self.low)
        return math.sqrt(share) if self.taper is SQUARE else share

    def value_at(self, position: float) -> float:
        """The value at a point of the knob's travel."""
        if not 0 < position < 1:
            return self.high if position >= 1 else self.low
        if self.taper is LOG:
            return self.low * (self.high / self.low) ** position
        return self.low + (self.high - self.low) * (position**2 if self.taper is SQUARE else position)


class Param(Number):
    """A knob: smoothed, and a control input too. `main` ones show on the canvas.

    `travel_time` is the seconds that it takes to glide from end to end, for a knob whose far jumps
    would be heard at the usual speed. Cables are not slowed.
    """

    def __init__(self, default: float, *, pace: Pace = SAMPLE, travel_time: float = 0, **number: Any) -> None:
        super().__init__(default, **number)
        self.pace = pace
        self.travel_time = travel_time


class Setting(Number):
    """A number that sizes memory or sets latency. It takes no cable, and a change crossfades."""

    def check(self, value: Any) -> float:
        number = super().check(value)
        if self.whole and number != int(number):
            raise PatchError(f"{self.name} takes a whole number, not {value}.")
        return int(number) if self.whole else number


class Choice(Option[Any]):
    """One of a few words or numbers; the kernel gets its index. A change crossfades."""

    def __init__(
        self, *options: str | int, default: str | int | None = None, main: bool = False, help: str = ""
    ) -> None:
        super().__init__(options[0] if default is None else default, help, main)
        self.options = options

    def check(self, value: Any) -> Any:
        word = f"{value:g}" if isinstance(value, float) else str(value).strip()
        for option in self.options:
            if str(option).casefold() == word.casefold():
                return option
        raise PatchError(f"{self.name} cannot be {value!r}. {suggest(word, map(str, self.options))}")


class Toggle(Option[bool]):
    """On or off. A change crossfades."""

    def __init__(self, default: bool = False, *, main: bool = False, help: str = "") -> None:
        super().__init__(default, help, main)

    def check(self, value: Any) -> bool:
        if isinstance(value, numbers.Real) and value in (0, 1):
            return bool(value)
        raise PatchError(f"{self.name} is true or false, not {value!r}.")


class Text(Option[str]):
    """Words for `Node.prepare` to read, such as a sequence of notes. A change crossfades."""

    def __init__(self, default: str = "", *, main: bool = False, help: str = "") -> None:
        super().__init__(default, help, main)

    def check(self, value: Any) -> str:
        if not isinstance(value, str):
            raise PatchError(f"{self.name} takes text in quotes, not {value!r}.")
        return value


class File(Text):
    """A file for `Node.prepare` to read: its full path there, or "" for none. A change crossfades."""

    def __init__(self, *suffixes: str, main: bool = True, help: str = "") -> None:
        super().__init__(main=main, help=help)
        self.suffixes = suffixes

    def check(self, value: Any) -> str:
        return super().check(os.fspath(value) if isinstance(value, os.PathLike) else value)
