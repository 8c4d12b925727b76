"""Works out each parameter's value, frame by frame, from its glide and its edges. Audio thread."""

import math
from typing import Any

from engine.api.kernel import Span, kernel
from engine.api.params import LOG as LOG_TAPER
from engine.api.params import SIGNAL as SIGNAL_PACE
from engine.api.params import SQUARE as SQUARE_TAPER
from engine.api.params import TICK as TICK_PACE
from engine.api.simd import scratch, scratch64
from engine.api.sizes import MAX_FRAMES, ROW, TICK_FRAMES
from engine.graph.curves import POINT_SIZE, follow_curve
from engine.runtime.edges import add_edge, row_of, source_rows
from engine.runtime.ramps import advance, is_gliding
from engine.runtime.raw import address, at, doubles
from engine.runtime.records import EDGE, EDGE_STATE, OUTLET

LOG, SQUARE, TICK, SIGNAL = int(LOG_TAPER), int(SQUARE_TAPER), int(TICK_PACE), int(SIGNAL_PACE)


@kernel
def has_moved(edge: Any) -> bool:
    """Whether an edge into a knob carries anything else than the steady value it last gave."""
    state, outlet = at(EDGE_STATE, edge.state), at(OUTLET, edge.outlet)
    if is_gliding(state) or state.draining > 0:
        return True
    return state.target != 0 and (not outlet.steady or outlet.first != state.last)


@kernel
def _exp(x: float) -> float:
    """e**x to 1e-9 for a taper's span, in a form that vectorises: a short series, squared eight times."""
    t = x * (1 / 256)
    y = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))
    for _ in range(8):
        y *= y
    return y


@kernel
def _apply_taper(knob: Any, values: Span) -> None:
    """Turns positions into values. The knob's own setting and its two ends come out exact."""
    low, high, span, setting, base = knob.low, knob.high, knob.span, knob.target, knob.base
    is_log, is_square = knob.taper == LOG, knob.taper == SQUARE
    for i in range(len(values)):
        position = max(values[i], 0.0)
        value = (
            low * _exp(span * position) if is_log else low + span * position * (position if is_square else 1)
        )
        values[i] = base if position == setting else high if position >= 1 else value


@kernel
def _add_curved(edge: Any, offsets: Span, start: int) -> None:
    frames, state = len(offsets), at(EDGE_STATE, edge.state)
    heights, gains = scratch64(MAX_FRAMES)[:frames], scratch64(MAX_FRAMES)[:frames]
    follow_curve(doubles(edge.curve, edge.curve_points * POINT_SIZE), source_rows(edge, start)[0], heights)
    advance(state, gains)
    for i in range(frames):
        offsets[i] += gains[i] * heights[i]


@kernel(inline=False)
def compute_values(knob: Any, values: Span, start: int) -> None:
    """Fills `values` with the knob's value at each frame."""
    frames, is_turned = len(values), is_gliding(knob)
    turns, offsets = scratch(ROW), scratch64(MAX_FRAMES)[:frames]
    turns[:] = offsets[:] = 0
    for index in range(knob.edge_count):
        edge = at(EDGE, knob.edges, index)
        if edge.curve_points:
            _add_curved(edge, offsets, start)
        else:
            add_edge(edge, turns, turns, False, start, frames)
            is_turned = True
        outlet = at(OUTLET, edge.outlet)
        at(EDGE_STATE, edge.state).last = outlet.first if outlet.steady and not edge.feedback else math.nan
    if is_turned:
        advance(knob, values)
        for i in range(frames):
            values[i] += turns[i]
        _apply_taper(knob, values)
    else:
        values[:] = knob.base
    low, high = knob.low, knob.high
    for i in range(frames):
        values[i] = min(max(values[i] + offsets[i], low), high)


@kernel
def is_constant(values: Span) -> bool:
    equal = True
    for i in range(len(values)):
        equal &= values[i] == values[0]
    return equal


@kernel
def write_signal(knob: Any, values: Span, start: int) -> bool:
    """Puts a SIGNAL parameter's values where its kernel reads them, and says whether they vary."""
    signal = address(knob) + knob.signal_offset
    knob.value = values[len(values) - 1]
    if is_constant(values):
        row_of(signal, 0, 0)[:] = knob.value
        return False
    row_of(signal, 0, start)[: len(values)] = values
    return True


@kernel
def mark_changes(knob: Any, values: Span, changes: Span, clock: int, starting: bool) -> None:
    """Marks the frames at which a numeric parameter takes a new value. A TICK one waits for a tick."""
    held, frames = knob.value, len(values)
    if knob.pace != TICK:
        changes[0] += values[0] != held
        for i in range(1, frames):
            changes[i] += values[i] != values[i - 1]
        return
    first = 0
    while first < frames:
        since_tick = (clock + first) & (TICK_FRAMES - 1)
        if (since_tick == 0 or starting) and values[first] != held:
            held, changes[first] = values[first], 1
        end = first + TICK_FRAMES - since_tick
        values[first:end] = held
        first = end
