"""Runs a block of a feedback loop that has been compiled into one function. Audio thread.

That function only steps through the frames; see `engine.compiler.loop_ir`. Around it, knobs, outside inputs,
sleep and resets are handled once for the block, in the same records as when the loop is interpreted. So any
block may take either form, and there is no state to transfer.
"""

from typing import Any

from engine.api.kernel import Span, kernel
from engine.api.simd import scratch64
from engine.api.sizes import MAX_FRAMES, MAX_PARAMS, SILENCE
from engine.runtime.edges import add_edge, clear, is_live, row_of
from engine.runtime.faults import begin_reset, is_muted
from engine.runtime.knobs import SIGNAL
from engine.runtime.measure import measure
from engine.runtime.ramps import is_gliding
from engine.runtime.raw import address, at, call, doubles, words
from engine.runtime.records import (
    EDGE,
    EDGE_STATE,
    HEAD,
    INLET,
    KNOB,
    NOTES_ROWS,
    OUTLET,
    START,
    STEP,
    UPDATE,
)
from engine.runtime.steps import bind, call_kernel, has_activity, move_knobs

MAX_FUSED_NODES = 64
"""Compiling takes time in proportion to a loop's nodes."""


@kernel
def _is_inside(group: Any, edge: Any) -> bool:
    """Whether an edge's source is in a group, whose outlets lie together."""
    first, last = at(STEP, group.steps), at(STEP, group.steps, group.step_count - 1)
    return first.outlets <= edge.outlet < address(at(OUTLET, last.outlets, last.outlet_count))


@kernel
def _has_notes_or_fades(group: Any, inlet: Any) -> bool:
    found = False
    for index in range(inlet.edge_count):
        edge = at(EDGE, inlet.edges, index)
        if inlet.rows == NOTES_ROWS:
            found |= is_live(edge)
        else:
            found |= _is_inside(group, edge) and is_gliding(at(EDGE_STATE, edge.state))
    return found


@kernel
def can_run_fused(engine: Any, group: Any) -> bool:
    """False while a node starts, is being reset or gets MIDI, or an edge inside the loop has changed."""
    numbers = 0
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        head = at(HEAD, step.head)
        bind(engine, step)
        if head.pending & START or is_muted(engine, head):
            return False
        for inlet in range(step.inlet_count):
            if _has_notes_or_fades(group, at(INLET, step.inlets, inlet)):
                return False
        for number in range(head.knob_count if head.dirty else 0):
            knob = at(KNOB, head.knobs, number)
            numbers += knob.pace != SIGNAL and (knob.edge_count > 0 or knob.dirty > 0 or is_gliding(knob))
    return numbers <= MAX_PARAMS and call(group.fused, address(group), 0, 0, 0, 0) != 0


@kernel
def _mix_outside(group: Any, inlet: Any, frames: int) -> None:
    is_clear = False
    for index in range(0 if inlet.rows == NOTES_ROWS else inlet.edge_count):
        edge = at(EDGE, inlet.edges, index)
        if _is_inside(group, edge):
            continue
        if not is_clear:
            clear(inlet.mix, inlet.rows, 0, frames)
            is_clear = True
        if is_live(edge):
            add_edge(edge, row_of(inlet.mix, 0, 0), row_of(inlet.mix, 1, 0), inlet.rows == 2, 0, frames)


@kernel
def _update_nodes(engine: Any, group: Any, moving: Span, frame: int, faults: Span) -> None:
    """Gives the `moving` knobs their values at a frame, and runs `update` where that is due."""
    values, row = doubles(engine.knob_values, MAX_PARAMS * MAX_FRAMES), 0
    for index in range(group.step_count):
        head = at(HEAD, at(STEP, group.steps, index).head)
        while row < len(moving) and head.knobs <= moving[row] < address(
            at(KNOB, head.knobs, head.knob_count)
        ):
            knob, value = at(KNOB, moving[row]), values[row * MAX_FRAMES + frame]
            head.pending |= UPDATE if value != knob.value else 0
            knob.value = value
            row += 1
        if head.pending:
            is_moving, head.moving, head.event_count = head.moving, 0, 0
            faults[index] = faults[index] or call_kernel(head, 0, frame, 1, engine.clock)
            head.moving = is_moving


@kernel
def _finish_block(engine: Any, group: Any, frames: int, faults: Span) -> None:
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        head = at(HEAD, step.head)
        head.moving, head.quiet = 0, head.quiet + frames
        for number in range(step.outlet_count):
            outlet = at(OUTLET, step.outlets, number)
            measure(outlet, 0, frames)
            head.quiet = 0 if outlet.peak > SILENCE else head.quiet
        if faults[index]:
            begin_reset(engine, head, faults[index])
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        if at(HEAD, step.head).quiet and has_activity(step):
            at(HEAD, step.head).quiet = 0


@kernel(inline=False)
def run_fused(engine: Any, group: Any, frames: int) -> None:
    """Calls the loop's function once for each run of frames in which no numeric parameter changes."""
    changes, moving = scratch64(MAX_FRAMES), words(address(scratch64(MAX_PARAMS)), MAX_PARAMS)
    faults, moving_count = words(address(scratch64(MAX_FUSED_NODES)), group.step_count), 0
    changes[:frames] = 0
    faults[:] = 0
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        head = at(HEAD, step.head)
        if head.dirty:
            head.quiet = -frames
            moving_count = move_knobs(engine, head, 0, frames, changes, moving, moving_count)
        for inlet in range(step.inlet_count):
            _mix_outside(group, at(INLET, step.inlets, inlet), frames)
    first = 0
    while first < frames:
        end = first + 1 if moving_count else frames
        while end < frames and not changes[end]:
            end += 1
        _update_nodes(engine, group, moving[:moving_count], first, faults)
        call(group.fused, address(group), first, end - first, engine.clock, address(faults))
        first = end
    _finish_block(engine, group, frames, faults)
