"""The loop that walks a program, block by block. Audio thread."""

import math
from typing import Any

from engine.api.kernel import kernel
from engine.api.simd import evens, interleave, load, odds, store
from engine.api.sizes import LANES, MAX_FRAMES, SILENCE
from engine.runtime.commands import apply_commands, take_midi
from engine.runtime.edges import FLOAT, gather_signal, hold_for_next_frame, is_live, row_of
from engine.runtime.fused import can_run_fused, run_fused
from engine.runtime.measure import measure
from engine.runtime.raw import at, floats, flush_denormals, restore_float_mode, ticks, words
from engine.runtime.records import EDGE, ENGINE, GROUP, HEAD, INLET, OUTLET, PROGRAM, STEP
from engine.runtime.score import follow_tempo_map
from engine.runtime.steps import (
    count_available_frames,
    has_activity,
    is_asleep,
    is_settled,
    run_idle,
    run_step,
    skip,
    write_input,
)

PAIRED_LANES = 2 * LANES


@kernel
def _run_steps(engine: Any, group: Any, start: int, frames: int) -> None:
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        began = ticks() if engine.profiling and not group.feedback_count else 0
        run_step(engine, step, start, frames)
        if began:
            at(HEAD, step.head).ticks += ticks() - began


@kernel
def _run_loop(engine: Any, group: Any, frames: int) -> None:
    """A feedback loop goes frame by frame, or in runs as long as a delay in it allows."""
    is_idle, end = True, group.step_count + group.writer_count
    for index in range(end):
        step = at(STEP, group.steps, index)
        is_idle &= not has_activity(step) and is_asleep(step)
    if is_idle:
        for index in range(group.step_count):
            skip(engine, at(STEP, group.steps, index), 0, frames)
        return
    if group.fused and can_run_fused(engine, group):
        run_fused(engine, group, frames)
        return
    feedback_edges, start = words(group.feedback_edges, group.feedback_count), 0
    while start < frames:
        count = 1 if group.feedback_count else frames - start
        for index in range(group.step_count, end):
            count = min(count, count_available_frames(engine, at(STEP, group.steps, index)))
        _run_steps(engine, group, start, count)
        for index in range(group.step_count, end):
            write_input(engine, at(STEP, group.steps, index), start, count)
        for index in range(len(feedback_edges)):
            hold_for_next_frame(at(EDGE, feedback_edges[index]), start)
        start += count
    for index in range(group.step_count):
        step = at(STEP, group.steps, index)
        for outlet in range(step.outlet_count):
            measure(at(OUTLET, step.outlets, outlet), 0, frames)


@kernel
def _run_groups(engine: Any, program: Any, frames: int) -> None:
    for index in range(program.group_count):
        group = at(GROUP, program.groups, index)
        began = ticks() if engine.profiling and group.feedback_count else 0
        if group.feedback_count or group.writer_count:
            _run_loop(engine, group, frames)
        else:
            _run_steps(engine, group, 0, frames)
        # Timing each node at each frame would double a loop's cost, so its nodes share its time equally.
        share = (ticks() - began) // group.step_count if began else 0
        for number in range(group.step_count if began else 0):
            at(HEAD, at(STEP, group.steps, number).head).ticks += share


@kernel
def _is_all_asleep(program: Any) -> bool:
    """Whether the whole program will stay silent until it gets sound, MIDI or a command."""
    for index in range(program.step_count):
        if not is_settled(at(STEP, program.steps, index)):
            return False
    inlet, is_silent = at(INLET, program.audio_out), True
    for index in range(inlet.edge_count):
        is_silent &= not is_live(at(EDGE, inlet.edges, index))
    return is_silent


@kernel
def _zero_non_finite(data: int, frames: int) -> None:
    for row in range(2):
        samples = row_of(data, row, 0)
        for i in range(frames):
            samples[i] = samples[i] if math.isfinite(samples[i]) else 0


@kernel
def _read_input(outlet: Any, source: int, channels: int, frames: int) -> None:
    given = floats(source, frames * channels)
    left, right = row_of(outlet.data, 0, 0), row_of(outlet.data, 1, 0)
    whole = frames & -LANES if channels == 2 else 0
    for i in range(0, whole, LANES):
        pairs = load(given, 2 * i, PAIRED_LANES)
        store(left, i, evens(pairs))
        store(right, i, odds(pairs))
    if channels == 2:
        for i in range(whole, frames):
            left[i], right[i] = given[2 * i], given[2 * i + 1]
    elif channels == 1:
        left[:frames] = right[:frames] = given
    else:
        left[:frames] = right[:frames] = 0
    if not measure(outlet, 0, frames):
        _zero_non_finite(outlet.data, frames)
        measure(outlet, 0, frames)


@kernel
def _write_output(inlet: Any, data: int, destination: int, channels: int, frames: int) -> None:
    if data == inlet.mix:
        # Finite signals can still overflow when they are summed.
        _zero_non_finite(data, frames)
    wanted = floats(destination, frames * channels)
    left, right = row_of(data, 0, 0), row_of(data, 1, 0)
    if channels == 1:
        for i in range(frames):
            wanted[i] = 0.5 * left[i] + 0.5 * right[i]
        return
    whole = frames & -LANES
    for i in range(0, whole, LANES):
        store(wanted, 2 * i, interleave(load(left, i, LANES), load(right, i, LANES)))
    for i in range(whole, frames):
        wanted[2 * i], wanted[2 * i + 1] = left[i], right[i]


@kernel
def run(
    place: int, source: int, inputs: int, destination: int, outputs: int, frames: int, block: int
) -> None:
    """Processes interleaved float32, with 0 to 2 channels in and 1 or 2 out, at most `block` at a time."""
    engine, float_mode, done = at(ENGINE, place), flush_denormals(), 0
    began = ticks()
    apply_commands(engine)
    while done < frames:
        apply_commands(engine)
        count = follow_tempo_map(engine, min(frames - done, min(block, MAX_FRAMES)))
        if engine.hold_until > engine.clock:
            count = min(count, engine.hold_until - engine.clock)
        program = at(PROGRAM, engine.program)
        _read_input(at(OUTLET, program.audio_in), source + FLOAT * inputs * done, inputs, count)
        notes = at(OUTLET, program.notes_in)
        take_midi(engine, notes.data, count)
        measure(notes, 0, count)
        inlet, mixed = at(INLET, program.audio_out), program.silence
        is_fed = at(OUTLET, program.audio_in).peak > SILENCE or notes.peak > 0
        if engine.asleep and not is_fed:
            for index in range(program.step_count):
                if is_asleep(at(STEP, program.steps, index)):
                    run_idle(engine, at(STEP, program.steps, index), 0, count)
        else:
            _run_groups(engine, program, count)
            mixed = gather_signal(inlet, program.silence, 0, count)
            engine.asleep = not is_fed and _is_all_asleep(program)
        _write_output(inlet, mixed, destination + FLOAT * outputs * done, outputs, count)
        engine.clock += count
        done += count
    engine.busy_ticks += ticks() - began if frames else 0
    restore_float_mode(float_mode)
