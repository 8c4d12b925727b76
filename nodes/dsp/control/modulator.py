"""The phase of an LFO that runs freely or is locked to the stream's beat, and that never jumps.

    phase(t) = PHASE + INCREMENT·t + ERROR·(1 - t / lock time)²,    t = clock - ANCHOR

The straight line is anchored afresh whenever the rate, the tempo or the beat changes. If the line jumps, as
when `sync` is switched or the transport restarts, the jump goes into ERROR, which is gone after the lock
time. Anchors lie on control ticks, so a node may interpolate across a tick that a change falls into.

A modulator is a row of `SIZE` float64. Phases are in cycles, and are not wrapped.
"""

import numpy as np

from engine import LANES, TICK_FRAMES, Ports, Span, Vec, kernel
from engine.api.simd import floor, lane_numbers, to_f32, to_f64
from engine.api.sync import NOTE_VALUES, count_beats
from nodes.dsp.control import ticks

PHASE, INCREMENT, ERROR, ANCHOR, EARLIER_INCREMENT = range(5)
SIZE = 5

BEATS = np.array([0.0, *(float(count_beats(each)) for each in NOTE_VALUES)])
"""Quarter notes, for each index of a `Sync` option."""

LOCK_SECONDS = 0.2
ROUNDING = 1e-9
"""In cycles: above the rounding of the beat after hours, and far below one frame."""


@kernel
def phase_at(modulator: Span, clock: Vec, rate: float) -> Vec:
    """The phase at one time or a float64 vector of them, from the current tick on."""
    elapsed = clock - modulator[ANCHOR]
    after, before = max(elapsed, 0.0), min(elapsed, 0.0)
    unlocked = max(1 - after * (1 / (LOCK_SECONDS * rate)), 0.0)
    line = modulator[PHASE] + modulator[INCREMENT] * after + modulator[EARLIER_INCREMENT] * before
    return line + modulator[ERROR] * unlocked * unlocked


@kernel
def reset(modulator: Span, clock: float, phase: float, increment: float) -> None:
    """Puts it on a straight line through `phase` at `clock`."""
    modulator[PHASE], modulator[ANCHOR], modulator[ERROR] = phase, clock, 0
    modulator[INCREMENT] = modulator[EARLIER_INCREMENT] = increment


@kernel
def follow(modulator: Span, io: Ports, sync: int, frequency: float) -> None:
    """Keeps to the note value `sync`, or to `frequency` if that is off. Call it in `process` and `idle`."""
    ahead = ticks.next_whole(io)
    anchor = float(io.clock + ahead)
    increment = (io.tempo / (60 * BEATS[sync]) if sync else frequency) / io.rate
    line = modulator[PHASE] + modulator[INCREMENT] * (anchor - modulator[ANCHOR])
    wanted = io.beat / BEATS[sync] + increment * ahead if sync else line
    if modulator[INCREMENT] == 0:
        reset(modulator, anchor, wanted if sync else increment * ahead, increment)
    elif increment != modulator[INCREMENT] or abs(wanted - line - floor(wanted - line + 0.5)) > ROUNDING:
        now = phase_at(modulator, anchor, io.rate)
        earlier = (now - phase_at(modulator, anchor - TICK_FRAMES, io.rate)) / TICK_FRAMES
        modulator[PHASE] = wanted + floor(now - wanted + 0.5)
        modulator[INCREMENT], modulator[EARLIER_INCREMENT] = increment, earlier
        modulator[ERROR], modulator[ANCHOR] = now - modulator[PHASE], anchor


@kernel
def wrap_phases(modulator: Span, io: Ports, first: int, spacing: int) -> Vec:
    """Phases from 0 to 1 as float32, at frame `first` of this call and then every `spacing` frames."""
    phases = phase_at(modulator, to_f64(lane_numbers(LANES) * spacing) + (io.clock + first), io.rate)
    return to_f32(phases - floor(phases))
