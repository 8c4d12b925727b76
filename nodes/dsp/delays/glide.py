"""Smooths a delay time with a critically damped spring, so that the pitch bends without a corner.

    speed += 4k·(k·(target − delay) − speed)        once a tick, with the stiffness k

A one-pole smoother would change its speed at once when the target jumps, and the speed of a delay is heard as
pitch. A glide is a row of `SIZE` float64: the delay in frames at the `START` and the `END` of the current
tick.
"""

from engine import LANES, TICK_FRAMES, Ports, Span, Vec, kernel
from engine.api.simd import load, scratch64, splat, store, to_f64
from nodes.dsp.control import ticks

START, END = range(2)
SIZE = 2

LAG_SECONDS = 0.03
SETTLE_SECONDS = 0.5
"""After this long, a move of a few tens of milliseconds has come to rest."""

MAX_SPEED = 0.75 * TICK_FRAMES
"""Keeps the pitch between two octaves down and a seventh up."""

CRITICAL_DAMPING = 4
SETTLED_FRAMES = 1e-4


@kernel
def stiffness_for(lag_seconds: float, rate: float) -> float:
    """The stiffness of the spring that trails a moving target by this long."""
    return TICK_FRAMES / max(lag_seconds * rate, CRITICAL_DAMPING * TICK_FRAMES)


@kernel
def reset(glide: Span, delay: float) -> None:
    """Puts it at rest."""
    glide[START] = glide[END] = delay


@kernel
def follow(glide: Span, target: float, stiffness: float) -> None:
    """Moves on by a tick."""
    here, speed = glide[END], glide[END] - glide[START]
    wanted = min(max(stiffness * (target - here), -MAX_SPEED), MAX_SPEED)
    speed += CRITICAL_DAMPING * stiffness * (wanted - speed)
    glide[START] = here
    glide[END] = target if abs(target - here) + abs(speed) < SETTLED_FRAMES else here + speed


@kernel
def follow_to_edges(glide: Span, target: float, io: Ports) -> Vec:
    """Follows through a whole call with the usual lag, and gives the delay at each edge of its ticks."""
    resting = to_f64(splat(0, LANES)) + target
    if glide[START] == target and glide[END] == target:
        return resting
    edges, stiffness = scratch64(LANES), stiffness_for(LAG_SECONDS, io.rate)
    store(edges, 0, resting)
    for edge, tick in enumerate(range(ticks.first(io), io.frames, TICK_FRAMES)):
        if tick >= 0:
            follow(glide, target, stiffness)
        edges[edge], edges[edge + 1] = glide[START], glide[END]
    return load(edges, 0, LANES)
