"""Glides with no corner in value or slope, so that none can be mixed. Audio thread."""

from typing import Any

from engine.api.kernel import Span, kernel


@kernel
def is_gliding(ramp: Any) -> bool:
    return ramp.elapsed < ramp.length


@kernel
def value_after(ramp: Any, frames: int) -> float:
    t = float(ramp.elapsed + frames)
    value = ramp.origin + t * (ramp.slope + t * (ramp.quadratic + t * ramp.cubic))
    return value if t < ramp.length else ramp.target


@kernel
def retarget(ramp: Any, target: float, length: int) -> None:
    """Heads for a new target from the present value and slope, arriving level after `length` frames."""
    t = float(ramp.elapsed)
    slope = ramp.slope + t * (2 * ramp.quadratic + 3 * t * ramp.cubic) if is_gliding(ramp) else 0.0
    origin = value_after(ramp, 0)
    per_frame = 1 / max(length, 1)
    mean_slope = (target - origin) * per_frame
    ramp.origin, ramp.slope, ramp.target = origin, slope, target
    ramp.quadratic = (3 * mean_slope - 2 * slope) * per_frame
    ramp.cubic = (slope - 2 * mean_slope) * per_frame * per_frame
    ramp.elapsed, ramp.length = 0, length


@kernel
def advance(ramp: Any, values: Span) -> None:
    """Fills `values` with the ramp's next frames."""
    if not is_gliding(ramp):
        values[:] = ramp.target
        return
    for i in range(len(values)):
        values[i] = value_after(ramp, i + 1)
    ramp.elapsed = min(ramp.elapsed + len(values), ramp.length)
