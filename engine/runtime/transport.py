"""The tempo and the beat. Audio thread."""

from typing import Any

from engine.api.kernel import kernel
from engine.runtime.raw import at
from engine.runtime.records import HEAD, PROGRAM, STEP, TRANSPORT, UPDATE


@kernel
def beat_at(transport: Any, frame: int) -> float:
    """Quarter notes at a frame of the stream. Dividing last keeps whole beats exact."""
    elapsed = frame - transport.origin_frame
    return transport.origin_beat + elapsed * transport.tempo / transport.frames_per_minute


@kernel
def set_beat(engine: Any, beat: float) -> None:
    transport = at(TRANSPORT, engine.transport)
    transport.origin_frame, transport.origin_beat = engine.clock, beat


@kernel(inline=False)
def set_tempo(engine: Any, tempo: float) -> None:
    """Changes the tempo with no jump in the beat. Every node wakes and runs `update`."""
    transport = at(TRANSPORT, engine.transport)
    if tempo == transport.tempo:
        return
    set_beat(engine, beat_at(transport, engine.clock))
    transport.tempo, engine.asleep = tempo, 0
    program = at(PROGRAM, engine.program)
    for index in range(program.step_count):
        head = at(HEAD, at(STEP, program.steps, index).head)
        head.pending |= UPDATE
        head.dirty = 1
