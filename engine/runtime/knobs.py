"""Works out each parameter's value, frame by frame, from its glide and its cables. Audio thread."""

import math
from typing import Any

from engine.curves import POINT_SIZE, curve_at
from engine.lazy import Span, kernel
from engine.params import LOG as LOG_TAPER
from engine.params import SIGNAL as SIGNAL_PACE
from engine.params import SQUARE as SQUARE_TAPER
from engine.params import TICK as TICK_PACE
from engine.runtime.cables import add_cable, row_of, source_rows
from engine.runtime.ramps import advance, is_gliding
from engine.runtime.raw import address, at, doubles
from engine.runtime.records import CABLE, CABLE_STATE, OUTLET
from engine.simd import scratch, scratch64
from engine.sizes import MAX_FRAMES, ROW, TICK_FRAMES

LOG, SQUARE, TICK, SIGNAL = int(LOG_TAPER), int(SQUARE_TAPER), int(TICK_PACE), int(SIGNAL_PACE)


@kernel
def has_moved(cable: Any) -> bool:
    """Whether a cable into a knob carries anything else than the steady value it last gave."""
    state, outlet = at(CABLE_STATE, cable.state), at(OUTLET, cable.outlet)
    if is_gliding(state) or state.draining > 0:
        return True
    return state.target != 0 and (not outlet.steady or outlet.first != state.last)


@kernel
def _tapered(knob: Any, position: float) -> float:
    if position == knob.target:
        return knob.base
    if not 0 < position < 1:
        return knob.high if position >= 1 else knob.low
    if knob.taper == LOG:
        return knob.low * math.exp(knob.span * position)
    return knob.low + knob.span * (position * position if knob.taper == SQUARE else position)


@kernel
def _add_curved(cable: Any, offsets: Span, start: int) -> None:
    gains = scratch64(MAX_FRAMES)[: len(offsets)]
    advance(at(CABLE_STATE, cable.state), gains)
    table, source = doubles(cable.curve, cable.curve_points * POINT_SIZE), source_rows(cable, start)[0]
    x, height = math.nan, 0.0
    for i in range(len(offsets)):
        if source[i] != x:
            x = float(source[i])
            height = curve_at(table, x)
        offsets[i] += gains[i] * height


@kernel(inline=False)
def trace(knob: Any, values: Span, start: int) -> None:
    """Fills `values` with the knob's value at each frame."""
    frames = len(values)
    turns, offsets = scratch(ROW), scratch64(MAX_FRAMES)[:frames]
    for i in range(frames):
        turns[i] = offsets[i] = 0
    advance(knob, values)
    for index in range(knob.cable_count):
        cable = at(CABLE, knob.cables, index)
        if cable.curve_points:
            _add_curved(cable, offsets, start)
        else:
            add_cable(cable, turns, turns, False, start, frames)
        outlet = at(OUTLET, cable.outlet)
        at(CABLE_STATE, cable.state).last = outlet.first if outlet.steady and not cable.feedback else math.nan
    last_position, value = math.nan, 0.0
    for i in range(frames):
        position = values[i] + turns[i]
        if position != last_position:
            last_position, value = position, _tapered(knob, position)
        values[i] = min(max(value + offsets[i], knob.low), knob.high)


@kernel
def is_level(values: Span) -> bool:
    level = True
    for i in range(len(values)):
        level &= values[i] == values[0]
    return level


@kernel
def write_signal(knob: Any, values: Span, start: int) -> bool:
    """Puts a SIGNAL parameter's values where its kernel reads them, and says whether they vary."""
    signal = address(knob) + knob.signal_offset
    knob.value = values[len(values) - 1]
    if is_level(values):
        row_of(signal, 0, 0)[:] = knob.value
        return False
    row_of(signal, 0, start)[: len(values)] = values
    return True


@kernel
def mark_changes(knob: Any, values: Span, cuts: Span, clock: int, starting: bool) -> None:
    """Marks the frames at which a numeric parameter takes a new value. A TICK one waits for a tick."""
    held = knob.value
    for i in range(len(values)):
        due = knob.pace != TICK or (clock + i) & (TICK_FRAMES - 1) == 0 or (starting and i == 0)
        if due and values[i] != held:
            held = values[i]
            cuts[i] = 1
        values[i] = held
