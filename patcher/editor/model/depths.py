"""A cable's depth as it is shown, typed and dragged: in the unit of the knob that it turns."""

import math
import re

from engine.api.params import LINEAR, LOG, Number
from engine.api.quantities import format_number, parse_number
from engine.errors import PatchError
from patcher.editor.model import lookup
from patcher.editor.model.modulation import ControlSignal, count_octaves, describe_signal, tracking_depth
from patcher.model.parts import DEPTH, Cable, split
from patcher.patch import Patch

INTERVAL = re.compile(r"(.*?) ?(oct|octaves?|st|semitones?|ct|cents?)", re.IGNORECASE)
OCTAVES_PER_INTERVAL = {"o": 1, "s": 1 / 12, "c": 1 / 1200}


class KnobDepth:
    """A cable into a knob that is set to `value`."""

    def __init__(self, knob: Number, value: float, signal: ControlSignal, depth: float) -> None:
        self.knob, self.value, self.signal, self.depth = knob, value, signal, depth

    @property
    def span(self) -> tuple[float, float]:
        """The positions between which the knob is turned. They may lie past its ends."""
        at = self.knob.position(self.value)
        return at + self.depth * self.signal.low, at + self.depth * self.signal.high

    @property
    def _tracking(self) -> float | None:
        return tracking_depth(self.knob) if self.signal.role == "pitch" else None

    def format(self) -> str:
        """The change at the signal's peak. On a taper, where no one change holds, the value reached."""
        knob, turn = self.knob, self.depth * self.signal.peak
        if self._tracking:
            return f"{100 * self.depth / self._tracking:.4g}%"
        if knob.taper is not LINEAR:
            return f"to {knob.format(knob.value_at(knob.position(self.value) + turn))}"
        sign = "-" if turn < 0 else "±" if self.signal.is_bipolar else "+"
        return sign + format_number(abs(turn) * (knob.high - knob.low), knob.unit, 3)

    def describe(self) -> str:
        """What the knob does, as the end of a sentence."""
        if self._tracking:
            return (
                "with the notes, in tune"
                if self.format() == "100%"
                else f"by {self.format()} of each interval"
            )
        start, end = (self.knob.format(self.knob.value_at(position)) for position in self.span)
        return f"from {start} to {end}"

    def parse(self, text: str) -> float:
        """The depth for a text like those of `format`. An interval or a share of the travel will do too."""
        knob, words = self.knob, text.strip().removeprefix("±").strip()
        is_target = words.casefold().startswith("to")
        words = words[2:].strip() if is_target else words
        if self._tracking:
            return DEPTH.check(round(self._read(words.removesuffix("%"), "%") / 100 * self._tracking, 6))
        if words.endswith("%") and knob.unit != "%":
            turn = self._read(words, "%") / 100
        elif knob.taper is LOG and (interval := INTERVAL.fullmatch(words)):
            octaves = self._read(interval[1], "") * OCTAVES_PER_INTERVAL[interval[2][0].lower()]
            turn = octaves / count_octaves(knob)
        elif knob.taper is LINEAR and not is_target:
            turn = self._read(words, knob.unit) / (knob.high - knob.low)
        else:
            is_change = not is_target and words.startswith(("+", "-", "−"))
            target = self._read(words, knob.unit) + (self.value if is_change else 0)
            turn = knob.position(knob.check(target)) - knob.position(self.value)
        return DEPTH.check(float(f"{turn / self.signal.peak:.5g}"))

    def _read(self, words: str, unit: str) -> float:
        number = parse_number(words, unit, "this depth")
        if number is None:
            raise PatchError(f"this depth takes a value such as {self.format()}, not {words!r}.")
        return number


def find_depth(patch: Patch, cable: Cable, value: float | None = None) -> KnobDepth | None:
    """None unless the cable ends at a knob. `value` stands in for the knob's own."""
    knob = lookup.option(patch, cable.destination)
    if not isinstance(knob, Number):
        return None
    own = lookup.value(patch.nodes[split(cable.destination)[0]].settings, knob)
    return KnobDepth(knob, own if value is None else value, describe_signal(patch, cable.source), cable.depth)


def depth_to_slider(depth: float) -> float:
    """From -1 to 1 and beyond. It is fine near zero, where a few dB or a vibrato lie."""
    return math.copysign(math.sqrt(abs(depth)), depth)


def slider_to_depth(position: float) -> float:
    return float(f"{position * abs(position):.3g}")
