"""A delay time that follows its knob as a weight on a spring does, so that the pitch bends without a corner.

A glide is a row of `SIZE` float64: the delay in frames at the `START` and the `END` of the current tick.
"""

from engine import TICK_FRAMES, Span, kernel

START, END = range(2)
SIZE = 2

LAG_SECONDS = 0.03
SETTLE_SECONDS = 0.5
"""After this long, a move of a few tens of milliseconds has come to rest."""

TOP_SPEED = 0.75 * TICK_FRAMES
"""Keeps the pitch between two octaves down and a seventh up."""

CRITICAL_DAMPING = 4
ARRIVED = 1e-4


@kernel
def pull_for(lag_seconds: float, rate: float) -> float:
    """The strength of the spring that trails a moving target by this long."""
    return TICK_FRAMES / max(lag_seconds * rate, CRITICAL_DAMPING * TICK_FRAMES)


@kernel
def place(glide: Span, delay: float) -> None:
    """Puts it at rest."""
    glide[START] = glide[END] = delay


@kernel
def follow(glide: Span, target: float, pull: float) -> None:
    """Moves on by a tick."""
    here, speed = glide[END], glide[END] - glide[START]
    wanted = min(max(pull * (target - here), -TOP_SPEED), TOP_SPEED)
    speed += CRITICAL_DAMPING * pull * (wanted - speed)
    glide[START] = here
    glide[END] = target if abs(target - here) + abs(speed) < ARRIVED else here + speed
