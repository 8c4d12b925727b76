"""A delay line's read head that never clicks: it glides to a nearby delay, and crossfades to a distant one.

A head is a row of `SIZE` float64, and begins with its own glide.
"""

from engine import Span, Vec, kernel
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.layout import RowLayout
from nodes.dsp.mixing.blend import lerp, smoothstep

_fields = RowLayout()
CURRENT = _fields.add(glide.SIZE)
OUTGOING = _fields.add(glide.SIZE)  # the glide that is fading out
FADE_LEFT = _fields.add()  # from 1 to 0
SIZE = _fields.size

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
def follow(head: Span, target: float, stiffness: float, max_glide: float) -> None:
    """Moves on by a tick. A target over `max_glide` frames away gets a crossfade as long as the lag."""
    if head[START] == target and head[END] == target and head[FADE_LEFT] == 0:
        return
    head[FADE_LEFT] = max(head[FADE_LEFT] - stiffness, 0.0)
    is_distant = abs(target - head[END]) > max_glide
    if is_distant and head[FADE_LEFT] == 0:
        head[OUTGOING + START], head[OUTGOING + END], head[FADE_LEFT] = head[START], head[END], 1.0
        glide.reset(head, target)
    glide.follow(head, head[END] if is_distant else target, stiffness)
    if head[FADE_LEFT] > 0:
        glide.follow(head[OUTGOING:], head[OUTGOING + END], stiffness)


@kernel
def min_delay(head: Span) -> float:
    """The shortest delay that it reads during this tick."""
    own = min(head[START], head[END])
    return min(own, head[OUTGOING + START], head[OUTGOING + END]) if head[FADE_LEFT] > 0 else own


@kernel
def outgoing_gain(head: Span, clock: int, stiffness: float) -> Vec:
    """The gain of the glide that is fading out. The fade advances by `stiffness` in each tick."""
    return smoothstep(max(head[FADE_LEFT] - ticks.progress(clock) * stiffness, 0.0))


@kernel
def read(line: Span, clock: int, head: Span, stiffness: float) -> Vec:
    """The delayed signal from `clock` to the end of the tick."""
    whole = int(head[START])
    if head[START] == whole and head[END] == whole:
        delayed = ring_buffer.read(line, clock - whole)
    else:
        delayed = ring_buffer.read_modulated(line, clock, head[START], head[END])
    if head[FADE_LEFT] == 0:
        return delayed
    outgoing = ring_buffer.read_modulated(line, clock, head[OUTGOING + START], head[OUTGOING + END])
    return lerp(delayed, outgoing, outgoing_gain(head, clock, stiffness))
