"""Runs one node for some frames: inputs, parameters, the kernel, the NaN guard and sleep. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import kernel
from engine.api.simd import scratch64
from engine.api.sizes import MAX_FRAMES, MAX_PARAMS, SILENCE
from engine.runtime.cables import clear, gather_notes, gather_signal, is_live
from engine.runtime.knobs import SIGNAL, has_moved, mark_changes, trace, write_signal
from engine.runtime.measure import measure
from engine.runtime.ramps import is_gliding
from engine.runtime.raw import address, at, call, clear_bytes, doubles, words
from engine.runtime.records import (
    ABSORB,
    CABLE,
    CELL,
    IDLE,
    INLET,
    KNOB,
    LEAD,
    NOT_FINITE,
    NOTES_ROWS,
    OUTLET,
    PROCESS,
    PROGRAM,
    REGION,
    START,
    UPDATE,
)

FRAMES_MUTED_AFTER_FAULT = 2048
"""Bounds how often a node that keeps failing has its memory cleared."""


@kernel
def _silence_outputs(step: Any, start: int, frames: int) -> None:
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        clear(outlet.data, outlet.rows, start, frames)
        if outlet.rows == NOTES_ROWS and start == 0:
            words(outlet.data, 1)[events.COUNT] = 0
        outlet.peak, outlet.first, outlet.level, outlet.steady = 0, 0, 0, 1


@kernel
def _bind(step: Any, cell: Any, silence: int) -> None:
    """Points a cell at the memory of a program that has just been installed."""
    step.bound, cell.restless, cell.hooks = 1, 1, step.hooks
    cell.pending |= UPDATE
    for index in range(step.inlet_count):
        words(at(INLET, step.inlets, index).port, 1)[0] = silence
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        words(outlet.port, 1)[0] = outlet.data
    for index in range(cell.knob_count):
        knob = at(KNOB, cell.knobs, index)
        knob.stale |= knob.cable_count
        knob.cable_count = 0
    for index in range(step.cable_count - step.modulator_count, step.cable_count):
        cable = at(CABLE, step.cables, index)
        knob = at(KNOB, cable.knob)
        if knob.cable_count == 0:
            knob.cables = address(cable)
        knob.cable_count += 1
        knob.stale = 1


@kernel(inline=False)
def is_disturbed(step: Any) -> bool:
    """Whether a node hears anything or has a knob on the move. Marks such knobs for tracing."""
    cell, signal_count = at(CELL, step.cell), step.cable_count - step.modulator_count
    for index in range(signal_count, step.cable_count):
        cable = at(CABLE, step.cables, index)
        if has_moved(cable):
            at(KNOB, cable.knob).stale = cell.restless = 1
    if cell.restless or not step.bound:
        return True
    for index in range(signal_count):  # noqa: SIM110  (numba has no generators)
        if is_live(at(CABLE, step.cables, index)):
            return True
    return False


@kernel
def is_asleep(step: Any) -> bool:
    cell = at(CELL, step.cell)
    return cell.quiet > cell.sleep_after


@kernel
def _call_kernel(cell: Any, hook: int, start: int, frames: int, block_clock: int) -> int:
    cell.start, cell.frames, cell.clock = start, frames, block_clock + start
    hooks, cell.pending = cell.pending | hook, 0
    return call(cell.kernel, address(cell), hooks)


@kernel
def is_at_rest(step: Any) -> bool:
    """Whether a step would do nothing new until something reaches it."""
    cell = at(CELL, step.cell)
    return not cell.restless and (cell.is_static != 0 or is_asleep(step)) and not is_disturbed(step)


@kernel
def keep_time(engine: Any, step: Any, start: int, frames: int) -> None:
    """Lets a sleeping node move its phases and envelopes on."""
    cell = at(CELL, step.cell)
    if cell.has_idle and step.hooks & PROCESS:
        cell.event_count = 0
        _call_kernel(cell, IDLE, start, frames, engine.clock)


@kernel(inline=False)
def doze(engine: Any, step: Any, start: int, frames: int) -> None:
    """Stands in for a sleeping node."""
    keep_time(engine, step, start, frames)
    _silence_outputs(step, start, frames)


@kernel(inline=False)
def _run_in_slices(engine: Any, cell: Any, start: int, frames: int, event_count: int) -> int:
    """Calls the kernel once for each run of frames in which no event falls and no number changes."""
    cuts, movers, mover_count = scratch64(MAX_FRAMES), scratch64(MAX_PARAMS), 0
    cuts[:frames] = 0
    tracks = doubles(engine.tracks, MAX_PARAMS * MAX_FRAMES)
    restless, cell.restless = cell.restless, 0
    for index in range(cell.knob_count if restless else 0):
        knob = at(KNOB, cell.knobs, index)
        if not (knob.stale or is_gliding(knob)):
            continue
        values = tracks[mover_count * MAX_FRAMES :][:frames]
        trace(knob, values, start)
        if knob.pace == SIGNAL:
            knob.stale = write_signal(knob, values, start)
            cell.moving |= knob.stale
        else:
            latest = values[frames - 1]
            mark_changes(knob, values, cuts, engine.clock + start, cell.pending & START != 0)
            knob.stale = values[frames - 1] != latest
            movers[mover_count] = index
            mover_count += 1
        for number in range(knob.cable_count):
            knob.stale |= has_moved(at(CABLE, knob.cables, number))
        cell.restless |= knob.stale or is_gliding(knob)

    due, next_event, first, status = words(cell.events, event_count), 0, 0, 0
    while first < frames and status == 0:
        if cuts[first]:
            cell.pending |= UPDATE
            for mover in range(mover_count):
                at(KNOB, cell.knobs, int(movers[mover])).value = tracks[mover * MAX_FRAMES + first]
        cell.events, cell.event_count = address(due[next_event:]), 0
        while next_event < event_count and due[next_event] >> events.FRAME_SHIFT == start + first:
            next_event += 1
            cell.event_count += 1
        limit = (due[next_event] >> events.FRAME_SHIFT) - start if next_event < event_count else frames
        end = first + 1
        while end < limit and not cuts[end]:
            end += 1
        status = _call_kernel(cell, cell.hooks, start + first, end - first, engine.clock)
        first = end
    cell.moving = 0
    return status


@kernel
def _reset(engine: Any, cell: Any, fault: int) -> None:
    for index in range(cell.region_count):
        region = at(REGION, cell.regions, index)
        clear_bytes(region.address, region.size)
    cell.pending |= START | UPDATE
    cell.fault_code, cell.muted_until = fault, engine.clock + FRAMES_MUTED_AFTER_FAULT
    cell.faults += 1
    engine.faults += 1


@kernel
def lead_of(engine: Any, absorber: Any) -> int:
    """Frames that a delay can give before it hears them. While its knobs move, only one is certain."""
    cell = at(CELL, absorber.cell)
    return 1 if cell.restless or cell.pending else max(_call_kernel(cell, LEAD, 0, 1, engine.clock), 1)


@kernel
def absorb(engine: Any, step: Any, start: int, frames: int) -> None:
    """Gives a delay its input, after the rest of its loop has run."""
    cell, silence = at(CELL, step.cell), at(PROGRAM, engine.program).silence
    if is_disturbed(step):
        cell.quiet = 0
    step.bound = 1
    for index in range(step.inlet_count):
        inlet = at(INLET, step.inlets, index)
        words(inlet.port, 1)[0] = gather_signal(inlet, silence, start, frames)
    fault = _call_kernel(cell, ABSORB, start, frames, engine.clock)
    if fault:
        _reset(engine, cell, fault)


@kernel(inline=False)
def run_step(engine: Any, step: Any, start: int, frames: int) -> None:
    cell, silence = at(CELL, step.cell), at(PROGRAM, engine.program).silence
    if not step.bound:
        _bind(step, cell, silence)
    disturbed = is_disturbed(step)
    if is_asleep(step) and not disturbed:
        doze(engine, step, start, frames)
        return

    event_count = cell.event_count = 0
    for index in range(step.inlet_count):
        inlet = at(INLET, step.inlets, index)
        if inlet.rows == NOTES_ROWS:
            cell.events, event_count = inlet.mix, gather_notes(inlet, start, frames)
        else:
            words(inlet.port, 1)[0] = gather_signal(inlet, silence, start, frames)
    for index in range(step.outlet_count if start == 0 else 0):
        outlet = at(OUTLET, step.outlets, index)
        if outlet.rows == NOTES_ROWS:
            words(outlet.data, 1)[events.COUNT] = 0
    if engine.clock < cell.muted_until:
        _silence_outputs(step, start, frames)
        return

    if cell.restless or event_count:
        fault = _run_in_slices(engine, cell, start, frames, event_count)
    else:
        fault = _call_kernel(cell, cell.hooks, start, frames, engine.clock)
    for index in range(step.outlet_count):
        outlet = at(OUTLET, step.outlets, index)
        if not measure(outlet, start, frames):
            fault = fault or NOT_FINITE
        disturbed |= outlet.peak > SILENCE
    cell.quiet = 0 if disturbed else cell.quiet + frames
    if fault:
        _reset(engine, cell, fault)
        _silence_outputs(step, start, frames)
