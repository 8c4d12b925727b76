"""The values that a knob lands on."""

import math
from typing import Any

from engine.api.params import LOG, Number

STEPS_PER_TRAVEL = 1000


def value_at(knob: Number, position: float) -> Any:
    """The value at a point of the travel, rounded so that it reads well in a file."""
    position = min(max(position, 0.0), 1.0)
    if knob.steps:
        return knob.steps[round(position * (len(knob.steps) - 1))]
    exact = knob.value_at(position)
    step = (exact if knob.taper is LOG else knob.high - knob.low) / STEPS_PER_TRAVEL
    digits = 0 if knob.whole else -math.floor(math.log10(step))
    rounded = min(max(round(exact, digits), knob.low), knob.high)
    return int(rounded) if rounded == int(rounded) else rounded


def nudge_value(knob: Number, value: Any, notches: float) -> Any:
    """The value some notches of the mouse wheel away."""
    if knob.steps:
        return value_at(knob, knob.position(value) + math.copysign(1, notches) / (len(knob.steps) - 1))
    if knob.whole:
        return min(max(round(value + math.copysign(1, notches)), knob.low), knob.high)
    return value_at(knob, knob.position(value) + notches / 50)
