"""A read head on a ring that never clicks: it glides to a nearby delay, and crossfades to a distant one.

A head is a row of `SIZE` float64: its glide, the glide that is fading out, and how much of that is left.
"""

from engine import Span, Vec, kernel
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.mixing.blend import blend, smoothstep

LEAVING = glide.SIZE
LEFT = 2 * glide.SIZE
SIZE = LEFT + 1

STEADY_REACH_SECONDS = 0.002
"""Glides only so far that the pitch seems steady."""
SWEEP_REACH_SECONDS = 0.01
"""Glides far enough to follow the LFO of a flanger or a vibrato."""


@kernel
def place(head: Span, delay: float) -> None:
    """Puts it at rest."""
    glide.place(head, delay)
    head[LEFT] = 0


@kernel
def follow(head: Span, target: float, pull: float, reach: float) -> None:
    """Moves on by a tick. A target more than `reach` frames away gets a crossfade as long as the lag."""
    if head[START] == target and head[END] == target and head[LEFT] == 0:
        return
    head[LEFT] = max(head[LEFT] - pull, 0.0)
    is_distant = abs(target - head[END]) > reach
    if is_distant and head[LEFT] == 0:
        head[LEAVING + START], head[LEAVING + END], head[LEFT] = head[START], head[END], 1.0
        glide.place(head, target)
    glide.follow(head, head[END] if is_distant else target, pull)
    if head[LEFT] > 0:
        glide.follow(head[LEAVING:], head[LEAVING + END], pull)


@kernel
def nearest(head: Span) -> float:
    """The shortest delay that it reads during this tick."""
    own = min(head[START], head[END])
    return min(own, head[LEAVING + START], head[LEAVING + END]) if head[LEFT] > 0 else own


@kernel
def leaving_share(head: Span, clock: int, pull: float) -> Vec:
    """The weight of the glide that is fading out, which loses `pull` of its course in each tick."""
    return smoothstep(max(head[LEFT] - ticks.progress(clock) * pull, 0.0))


@kernel
def read(line: Span, clock: int, head: Span, pull: float) -> Vec:
    """What it hears from `clock` to the end of the tick."""
    whole = int(head[START])
    if head[START] == whole and head[END] == whole:
        heard = ring_buffer.read(line, clock - whole)
    else:
        heard = ring_buffer.sweep(line, clock, head[START], head[END])
    if head[LEFT] == 0:
        return heard
    leaving = ring_buffer.sweep(line, clock, head[LEAVING + START], head[LEAVING + END])
    return blend(heard, leaving, leaving_share(head, clock, pull))
