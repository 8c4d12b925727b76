"""Runs one node for some frames: inputs, parameters, the kernel, the NaN guard and sleep. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import Span, kernel
from engine.api.simd import scratch64
from engine.api.sizes import MAX_FRAMES, MAX_PARAMS, SILENCE
from engine.runtime.edges import clear, gather_notes, gather_signal, is_live
from engine.runtime.faults import begin_reset, continue_reset, is_muted
from engine.runtime.knobs import SIGNAL, compute_values, has_moved, mark_changes, write_signal
from engine.runtime.measure import measure, note_level
from engine.runtime.ramps import is_gliding
from engine.runtime.raw import address, at, call, doubles, words
from engine.runtime.records import (
    AVAILABLE_FRAMES,
    EDGE,
    HEAD,
    IDLE,
    INLET,
    KNOB,
    NOT_FINITE,
    NOTES_ROWS,
    OUTLET,
    PROCESS,
    PROGRAM,
    START,
    UPDATE,
    WRITE_INPUT,
)


@kernel
def _silence_outputs(step: Any, start: int, frames: int) -> None:
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        clear(outlet.data, outlet.rows, start, frames)
        if outlet.rows == NOTES_ROWS and start == 0:
            words(outlet.data, 1)[events.COUNT] = 0
        outlet.peak, outlet.first, outlet.level, outlet.steady = 0, 0, 0, 1


@kernel
def bind(engine: Any, step: Any) -> None:
    """Points a state block at the memory of its program, if that has just been installed."""
    if step.bound:
        return
    head, silence = at(HEAD, step.head), at(PROGRAM, engine.program).silence
    step.bound, head.dirty, head.hooks = 1, 1, step.hooks
    head.transport, head.events = engine.transport, 0
    head.pending |= UPDATE
    for index in range(step.inlet_count):
        words(at(INLET, step.inlets, index).port, 1)[0] = silence
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        words(outlet.port, 1)[0] = outlet.data
    for index in range(head.knob_count):
        knob = at(KNOB, head.knobs, index)
        knob.dirty |= knob.edge_count
        knob.edges = knob.edge_count = 0
    for index in range(step.edge_count - step.modulator_count, step.edge_count):
        edge = at(EDGE, step.edges, index)
        knob = at(KNOB, edge.knob)
        if knob.edge_count == 0:
            knob.edges = address(edge)
        knob.edge_count += 1
        knob.dirty = 1


@kernel(inline=False)
def has_activity(step: Any) -> bool:
    """Whether a node receives any signal or has a moving knob. Marks such knobs dirty."""
    head, signal_count = at(HEAD, step.head), step.edge_count - step.modulator_count
    for index in range(signal_count, step.edge_count):
        edge = at(EDGE, step.edges, index)
        if has_moved(edge):
            at(KNOB, edge.knob).dirty = head.dirty = 1
    if head.dirty or not step.bound:
        return True
    for index in range(signal_count):  # noqa: SIM110  (numba has no generators)
        if is_live(at(EDGE, step.edges, index)):
            return True
    return False


@kernel
def is_asleep(step: Any) -> bool:
    head = at(HEAD, step.head)
    return head.quiet > head.sleep_after


@kernel
def call_kernel(head: Any, hook: int, start: int, frames: int, block_clock: int) -> int:
    head.start, head.frames, head.clock = start, frames, block_clock + start
    hooks, head.pending = head.pending | hook, 0
    return call(head.kernel, address(head), hooks)


@kernel
def is_settled(step: Any) -> bool:
    """Whether a step would do nothing new until something reaches it."""
    head = at(HEAD, step.head)
    is_still = (head.is_static != 0 and not head.pending) or is_asleep(step)
    return not head.dirty and is_still and not has_activity(step)


@kernel
def run_idle(engine: Any, step: Any, start: int, frames: int) -> None:
    """Lets a sleeping node move its phases and envelopes on."""
    head = at(HEAD, step.head)
    if head.has_idle and step.hooks & PROCESS and not is_muted(engine, head):
        head.event_count = 0
        call_kernel(head, IDLE, start, frames, engine.clock)


@kernel(inline=False)
def skip(engine: Any, step: Any, start: int, frames: int) -> None:
    """Stands in for a sleeping node."""
    run_idle(engine, step, start, frames)
    _silence_outputs(step, start, frames)


@kernel(inline=False)
def move_knobs(
    engine: Any, head: Any, start: int, frames: int, changes: Span, moving: Span, moving_count: int
) -> int:
    """Works out a node's dirty knobs, and marks in `changes` each frame at which a numeric one changes.

    Those are appended to `moving`, by address, and to the rows of `engine.knob_values`. Returns their count.
    """
    knob_values = doubles(engine.knob_values, MAX_PARAMS * MAX_FRAMES)
    dirty, head.dirty = head.dirty, 0
    for index in range(head.knob_count if dirty else 0):
        knob = at(KNOB, head.knobs, index)
        if not (knob.dirty or is_gliding(knob)):
            continue
        values = knob_values[moving_count * MAX_FRAMES :][:frames]
        compute_values(knob, values, start)
        if knob.pace == SIGNAL:
            knob.dirty = write_signal(knob, values, start)
            head.moving |= knob.dirty
        else:
            latest = values[frames - 1]
            mark_changes(knob, values, changes, engine.clock + start, head.pending & START != 0)
            knob.dirty = values[frames - 1] != latest
            moving[moving_count] = address(knob)
            moving_count += 1
        for number in range(knob.edge_count):
            knob.dirty |= has_moved(at(EDGE, knob.edges, number))
        head.dirty |= knob.dirty or is_gliding(knob)
    return moving_count


@kernel(inline=False)
def _run_in_slices(engine: Any, head: Any, start: int, frames: int, event_count: int) -> int:
    """Calls the kernel once for each run of frames in which no event falls and no number changes."""
    changes, moving = scratch64(MAX_FRAMES), words(address(scratch64(MAX_PARAMS)), MAX_PARAMS)
    changes[:frames] = 0
    moving_count = move_knobs(engine, head, start, frames, changes, moving, 0)
    knob_values = doubles(engine.knob_values, MAX_PARAMS * MAX_FRAMES)
    due, next_event, first, status = words(head.events, event_count), 0, 0, 0
    while first < frames and status == 0:
        if changes[first]:
            head.pending |= UPDATE
            for row in range(moving_count):
                at(KNOB, moving[row]).value = knob_values[row * MAX_FRAMES + first]
        head.events, head.event_count = address(due[next_event:]), 0
        while next_event < event_count and due[next_event] >> events.FRAME_SHIFT == start + first:
            next_event += 1
            head.event_count += 1
        limit = (due[next_event] >> events.FRAME_SHIFT) - start if next_event < event_count else frames
        end = first + 1
        while end < limit and not changes[end]:
            end += 1
        status = call_kernel(head, head.hooks, start + first, end - first, engine.clock)
        first = end
    head.moving = 0
    return status


@kernel
def count_available_frames(engine: Any, writer: Any) -> int:
    """Frames that a delay can give before it gets their input. While its knobs move, only one is certain."""
    head = at(HEAD, writer.head)
    if head.dirty or head.pending or not writer.bound:
        return 1
    return max(call_kernel(head, AVAILABLE_FRAMES, 0, 1, engine.clock), 1)


@kernel
def write_input(engine: Any, step: Any, start: int, frames: int) -> None:
    """Gives a delay its input, after the rest of its loop has run."""
    head, silence = at(HEAD, step.head), at(PROGRAM, engine.program).silence
    if has_activity(step):
        head.quiet = 0
    step.bound = 1
    for index in range(step.inlet_count):
        inlet = at(INLET, step.inlets, index)
        words(inlet.port, 1)[0] = gather_signal(inlet, silence, start, frames)
    fault = 0 if is_muted(engine, head) else call_kernel(head, WRITE_INPUT, start, frames, engine.clock)
    if fault:
        begin_reset(engine, head, fault)


@kernel(inline=False)
def run_step(engine: Any, step: Any, start: int, frames: int) -> None:
    head, silence = at(HEAD, step.head), at(PROGRAM, engine.program).silence
    bind(engine, step)
    is_active = has_activity(step)
    if is_asleep(step) and not is_active:
        skip(engine, step, start, frames)
        return

    event_count = head.event_count = 0
    for index in range(step.inlet_count):
        inlet = at(INLET, step.inlets, index)
        if inlet.rows == NOTES_ROWS:
            head.events, event_count = inlet.mix, gather_notes(inlet, start, frames)
        else:
            words(inlet.port, 1)[0] = gather_signal(inlet, silence, start, frames)
    for index in range(step.outlet_count if start == 0 else 0):
        outlet = at(OUTLET, step.outlets, index)
        if outlet.rows == NOTES_ROWS:
            words(outlet.data, 1)[events.COUNT] = 0
    if is_muted(engine, head):
        continue_reset(head, frames)
        _silence_outputs(step, start, frames)
        return

    # A macro at rest writes the same again, which need not be measured.
    is_repeat = head.is_static and not (step.inlet_count or is_active or head.pending)
    if head.dirty or event_count:
        fault = _run_in_slices(engine, head, start, frames, event_count)
    else:
        fault = call_kernel(head, head.hooks, start, frames, engine.clock)
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        if is_repeat and outlet.feeds_knob and outlet.steady:
            note_level(outlet, frames)
        elif not measure(outlet, start, frames):
            fault = fault or NOT_FINITE
        is_active |= outlet.peak > SILENCE
    head.quiet = 0 if is_active else head.quiet + frames
    if fault:
        begin_reset(engine, head, fault)
        _silence_outputs(step, start, frames)
