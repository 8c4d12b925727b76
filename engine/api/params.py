"""Declarations of what a user sets on a node: knobs, choices and files."""

import enum
import math
import numbers
import os
import re
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

from engine.api.events import CENTRE, MAX_VALUE
from engine.api.ports import Field
from engine.api.quantities import format_number, parse_number, to_builtin
from engine.errors import PatchError, suggest

Value = TypeVar("Value")

CC_DIGITS = 4
"""Significant ones: finer than a controller's steps, and tidy in a saved file."""
KNOB_ROLES = ("level", "pitch", "feedback")
ON_WORDS, OFF_WORDS = ("true", "on", "yes", "1"), ("false", "off", "no", "0")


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

    kind: ClassVar[str] = "text"
    """Its name in `patcher nodes --json`: knob, number, choice, toggle, text or file."""
    takes_cable: ClassVar[bool] = False
    """Whether it glides, so that a cable or a macro can move it."""
    takes_midi: ClassVar[bool] = True
    steps: tuple[Any, ...] = ()
    """Its values, if they are few enough to list in a menu."""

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

    def parse(self, text: str) -> Value:
        """The checked value that some typed text means."""
        return self.check(text)

    def read(self, value: Any) -> Value:
        """The checked value for what a patch file holds, which is a value or its text."""
        return self.parse(value) if isinstance(value, str) else self.check(value)

    def format(self, value: Value) -> str:
        """A value in a few characters, with its unit. `parse` reads it back, to three digits."""
        return str(value)

    def format_exact(self, value: Value) -> str:
        """As `format`, with no digit lost."""
        return self.format(value)

    def from_midi(self, amount: int) -> Value:
        """The value for a MIDI controller at 0 to 127."""
        if not self.steps:
            raise PatchError(f"{self.name} is text, so a controller cannot set it.")
        step: Value = self.steps[amount * len(self.steps) // (MAX_VALUE + 1)]
        return step

    def describe(self) -> dict[str, Any]:
        """Its kind and the values that it takes, fit for JSON."""
        return {"kind": self.kind}


class Number(Option[float]):
    """A number with a unit, a range and a taper. `whole` knobs snap to integers."""

    kind = "number"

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
        value = to_builtin(value)
        wanted = f"from {self.low:g} to {self.high:g} {self.unit}".rstrip()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise PatchError(f"{self.name} takes a number {wanted}, not {value!r}.")
        number: Any = value
        if not self.low <= number <= self.high:
            raise PatchError(f"{self.name} = {value} is out of range. Use a value {wanted}.")
        return int(number) if isinstance(value, numbers.Integral) else float(number)

    def parse(self, text: str) -> float:
        number = parse_number(text, self.unit, self.name)
        if number is not None and not self.low <= number <= self.high:
            # An end of the range is shown rounded, perhaps to just outside it.
            end = min(max(number, self.low), self.high)
            number = end if parse_number(self.format(end), self.unit, self.name) == number else number
        return self.check(text if number is None else number)

    def format(self, value: float) -> str:
        # No digits that are lost on the knob's travel: a centred gain reads 0, not 0.00003.
        finest = 6 if self.low > 0 else max(0, 3 - math.floor(math.log10(self.high - self.low)))
        return format_number(float(round(value) if self.whole else value), self.unit, finest + 1)

    def format_exact(self, value: float) -> str:
        return self.format(value) if float(f"{value:.3g}") == value else f"{value} {self.unit}".strip()

    def from_midi(self, amount: int) -> float:
        if self.steps:
            return super().from_midi(amount)
        # A controller's detent at 64 is the exact middle of the knob, where a pan or a macro is neutral.
        half = CENTRE if amount < CENTRE else MAX_VALUE - CENTRE
        value = self.value_at(0.5 + (amount - CENTRE) / (2 * half))
        return round(value) if self.whole else min(max(float(f"{value:.{CC_DIGITS}g}"), self.low), self.high)

    def describe(self) -> dict[str, Any]:
        travel = {"range": [self.low, self.high], "unit": self.unit, "taper": self.taper.name.lower()}
        return {**super().describe(), **travel, "whole": self.whole}

    def to_number(self, value: Any) -> float:
        """A stored value as the engine takes it."""
        number: float = value
        return number

    def position(self, value: float) -> float:
        """Where the knob stands for a value, from 0 to 1."""
        value = min(max(value, self.low), self.high)
        if self.taper is LOG:
            return math.log(value / self.low) / math.log(self.high / self.low)
        fraction = (value - self.low) / (self.high - self.low)
        return math.sqrt(fraction) if self.taper is SQUARE else fraction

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

    The rest only help the editor to choose a new cable's depth. `role` is one of `KNOB_ROLES`, or "" to keep
    the editor from guessing one. `sweep` is how far a unipolar signal turns the knob, in its unit or, with a
    LOG taper, in octaves. `swing` is how far a bipolar one turns it each way: by default, half of that.
    """

    kind = "knob"
    takes_cable = True

    def __init__(
        self,
        default: float,
        *,
        pace: Pace = SAMPLE,
        travel_time: float = 0,
        role: str | None = None,
        sweep: float | None = None,
        swing: float | None = None,
        **number: Any,
    ) -> None:
        super().__init__(default, **number)
        if role and role not in KNOB_ROLES:
            raise ValueError(f"a knob's role is one of {', '.join(KNOB_ROLES)}, not {role!r}")
        self.role, self.sweep, self.swing = role, sweep, swing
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

    kind = "choice"

    def __init__(
        self, *options: str | int, default: str | int | None = None, main: bool = False, help: str = ""
    ) -> None:
        super().__init__(options[0] if default is None else default, help, main)
        self.options = self.steps = options

    def check(self, value: Any) -> Any:
        value = to_builtin(value)
        word = f"{value:g}" if isinstance(value, float) else str(value).strip()
        for option in self.options:
            if str(option).casefold() == word.casefold():
                return option
        raise PatchError(f"{self.name} cannot be {value!r}. {suggest(word, map(str, self.options))}")

    def parse(self, text: str) -> Any:
        # "4x" for a factor of 4
        return self.check(re.sub(r"^(\d+) ?[xX×]$", r"\1", text.strip()) if 1 in self.options else text)

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "choices": list(self.options)}


class Toggle(Option[bool]):
    """On or off. A change crossfades."""

    kind = "toggle"
    steps = (False, True)

    def __init__(self, default: bool = False, *, main: bool = False, help: str = "") -> None:
        super().__init__(default, help, main)

    def check(self, value: Any) -> bool:
        value = to_builtin(value)
        if isinstance(value, numbers.Real) and value in (0, 1):
            return bool(value)
        raise PatchError(f"{self.name} is true or false, not {value!r}.")

    def parse(self, text: str) -> bool:
        word = text.strip().casefold()
        return self.check(word in ON_WORDS if word in ON_WORDS + OFF_WORDS else text)

    def format(self, value: bool) -> str:
        return "on" if value else "off"


class Text(Option[str]):
    """Words for `Node.prepare` to read, such as a sequence of notes. A change crossfades."""

    takes_midi = False

    def __init__(self, default: str = "", *, main: bool = False, help: str = "") -> None:
        super().__init__(default, help, main)

    def check(self, value: Any) -> str:
        if not isinstance(value, str):
            raise PatchError(f"{self.name} takes text in quotes, not {value!r}.")
        return check_unicode(value, self.name)


class File(Text):
    """A file for `Node.prepare` to read: its full path there, or "" for none. A change crossfades."""

    kind = "file"

    def __init__(self, *suffixes: str, main: bool = True, help: str = "") -> None:
        super().__init__(main=main, help=help)
        self.suffixes = suffixes

    def check(self, value: Any) -> str:
        return super().check(os.fspath(value) if isinstance(value, os.PathLike) else value)

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "suffixes": list(self.suffixes)}


def check_unicode(text: str, name: str) -> str:
    """The text as a plain `str`, unless it has undecoded bytes, which no patch file can hold."""
    try:
        return text.encode().decode()
    except UnicodeEncodeError:
        raise PatchError(f"{name} holds bytes that are not text: {text!r}. Use a name in UTF-8.") from None
