"""A read head on a ring that never clicks: it glides to a nearby delay, and crossfades to a distant one.

A head is a row of `SIZE` float64: its glide, the glide that is fading out, and how much of that is left.
"""

from engine import Span, Vec, kernel
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.mixing.blend import lerp, smoothstep

OUTGOING = glide.SIZE
FADE_LEFT = 2 * glide.SIZE
SIZE = FADE_LEFT + 1

STEADY_GLIDE_SECONDS = 0.002
"""Glides only so far that the pitch seems steady."""
SWEEP_GLIDE_SECONDS = 0.01
"""Glides far enough to follow the LFO of a flanger or a vibrato."""


@kernel
def reset(head: Span, delay: float) -> None:
    """Puts it at rest."""
    glide.reset(head, delay)
    head[FADE_LEFT] = 0


@kernel
def follow(head: Span, target: float, pull: float, reach: float) -> None:
    """Moves on by a tick. A target more than `reach` frames away gets a crossfade as long as the lag."""
    if head[START] == target and head[END] == target and head[FADE_LEFT] == 0:
        return
    head[FADE_LEFT] = max(head[FADE_LEFT] - pull, 0.0)
    is_distant = abs(target - head[END]) > reach
    if is_distant and head[FADE_LEFT] == 0:
        head[OUTGOING + START], head[OUTGOING + END], head[FADE_LEFT] = head[START], head[END], 1.0
        glide.reset(head, target)
    glide.follow(head, head[END] if is_distant else target, pull)
    if head[FADE_LEFT] > 0:
        glide.follow(head[OUTGOING:], head[OUTGOING + END], pull)


@kernel
def min_delay(head: Span) -> float:
    """The shortest delay that it reads during this tick."""
    own = min(head[START], head[END])
    return min(own, head[OUTGOING + START], head[OUTGOING + END]) if head[FADE_LEFT] > 0 else own


@kernel
def outgoing_gain(head: Span, clock: int, pull: float) -> Vec:
    """The weight of the glide that is fading out, which loses `pull` of its course in each tick."""
    return smoothstep(max(head[FADE_LEFT] - ticks.progress(clock) * pull, 0.0))


@kernel
def read(line: Span, clock: int, head: Span, pull: float) -> Vec:
    """What it hears from `clock` to the end of the tick."""
    whole = int(head[START])
    if head[START] == whole and head[END] == whole:
        heard = ring_buffer.read(line, clock - whole)
    else:
        heard = ring_buffer.read_modulated(line, clock, head[START], head[END])
    if head[FADE_LEFT] == 0:
        return heard
    leaving = ring_buffer.read_modulated(line, clock, head[OUTGOING + START], head[OUTGOING + END])
    return lerp(heard, leaving, outgoing_gain(head, clock, pull))


# Former names, still in use.
place = reset
STEADY_REACH_SECONDS = STEADY_GLIDE_SECONDS
