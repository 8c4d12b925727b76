"""The records that Python lays out and the audio thread walks. Integer fields are counts or addresses."""

from typing import Any

import numpy as np


def record(integers: str, reals: str = "") -> np.dtype[Any]:
    """A record of int64 fields, then float64 ones."""
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype(fields, align=True)


def offset_of(layout: np.dtype[Any], field: str) -> int:
    """Bytes from the start of a record to a field."""
    assert layout.fields is not None
    return int(layout.fields[field][1])


# A cubic in the frames elapsed. Knobs and cable states begin with one.
RAMP = record("elapsed length", "origin slope bend jerk target")


def _after_ramp(integers: str, reals: str) -> np.dtype[Any]:
    return np.dtype(RAMP.descr + record(integers, reals).descr, align=True)


# Memory that belongs to a node or a cable, and outlives programs.

CELL = record(
    # Read by the kernel.
    "frames start clock seed channels moving events event_count "
    # Kept by the runtime.
    "kernel hooks pending restless knobs knob_count regions region_count "
    "sleep_after quiet has_idle is_static faults fault_code muted_until ticks",
    "rate",
)
KNOB = _after_ramp("taper pace stale signal_offset cables cable_count", "low high span base value")
REGION = record("address size")
CABLE_STATE = _after_ramp("position draining released", "last")
"""Followed in memory by the cable's delay line, a row for each channel."""

# The tables of one program.

OUTLET = record("data rows port feeds_knob steady", "peak first level")
INLET = record("cables cable_count rows port mix")
CABLE = record("outlet state delay feedback knob curve curve_points")
STEP = record("cell inlets inlet_count outlets outlet_count cables cable_count modulator_count hooks bound")
"""A step's cables are those of its inlets, then its modulators: the ones into knobs."""
GROUP = record("steps step_count absorber_count closers closer_count")
PROGRAM = record("groups group_count steps step_count audio_in notes_in audio_out silence")

NOTES_ROWS = 0
"""The `rows` of a port that carries events."""

# What Python sends. Batches form a list that Python appends to and the audio thread follows.

BATCH = record("next serial orders order_count hold")
COMMAND = record("action target source count", "position value")
INSTALL, COPY, TURN, FADE, SCORE = range(5)

ENGINE = record(
    "clock program batch applied hold_until resting profiling faults tracks "
    "score score_length score_cursor score_origin live live_read live_written"
)
LIVE_EVENTS = 4096

# The hooks that a call to a kernel runs, as bits in the order of `engine.api.node.HOOKS`.
START, UPDATE, ABSORB, PROCESS, IDLE, LEAD = 1, 2, 4, 8, 16, 32

NOT_FINITE, RAISED, OUT_OF_BOUNDS = 1, 2, 16
"""Fault codes. The last lies above numba's own statuses, and has the line at fault added to it."""
