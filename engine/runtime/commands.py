"""Reads the lock-free command queue and the ring buffer of live MIDI. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import kernel
from engine.api.sizes import MAX_EVENTS
from engine.runtime.fields import offset_of
from engine.runtime.ramps import retarget
from engine.runtime.raw import acquire, address, at, copy_bytes, release, words
from engine.runtime.records import (
    BATCH,
    COMMAND,
    COPY,
    EDGE_STATE,
    ENGINE,
    FADE,
    HEAD,
    INSTALL,
    KNOB,
    LIVE_EVENTS,
    PLAY_SCORE,
    SCORE,
    SET_BEAT,
    SET_TEMPO,
    TURN,
)
from engine.runtime.score import send_events
from engine.runtime.transport import set_beat, set_tempo

NEXT = offset_of(BATCH, "next")
APPLIED, LIVE_READ, LIVE_WRITTEN = (
    offset_of(ENGINE, name) for name in ("applied", "live_read", "live_written")
)


@kernel
def _apply(engine: Any, command: Any) -> None:
    if command.action == INSTALL:
        engine.program = command.target
    elif command.action == COPY:
        copy_bytes(command.target, command.source, command.length)
    elif command.action == TURN:
        knob = at(KNOB, command.target)
        retarget(knob, command.position, command.length)
        knob.base, knob.dirty = command.value, 1
        at(HEAD, command.source).dirty = 1
    elif command.action == FADE:
        state = at(EDGE_STATE, command.target)
        # At least one frame long, so that whatever the edge feeds notices.
        retarget(state, command.value, max(command.length, 1))
        state.released &= command.value == 0
    elif command.action == PLAY_SCORE:
        engine.score = command.target
        at(SCORE, engine.score).origin = engine.clock
    elif command.action == SET_TEMPO:
        set_tempo(engine, command.value)
    elif command.action == SET_BEAT:
        set_beat(engine, command.value)


@kernel
def apply_commands(engine: Any) -> None:
    """Applies each waiting batch whole. A batch can hold the next one back while its fades finish."""
    while engine.clock >= engine.hold_until:
        following = acquire(engine.batch + NEXT)
        if following == 0:
            return
        batch = at(BATCH, following)
        for index in range(batch.command_count):
            _apply(engine, at(COMMAND, batch.commands, index))
        engine.asleep = 0
        engine.batch, engine.hold_until = following, engine.clock + batch.hold
        release(address(engine) + APPLIED, batch.serial)


@kernel
def take_midi(engine: Any, data: int, frames: int) -> None:
    """Fills a notes output with live, timed and score events. What does not fit comes next time."""
    port = words(data, events.EVENT_SLOTS)
    port[events.COUNT] = port[events.ORIGIN] = 0
    live, read = words(engine.live, LIVE_EVENTS), engine.live_read
    written = acquire(address(engine) + LIVE_WRITTEN)
    # Half is left free for what nodes downstream merge in.
    while read < written and port[events.COUNT] < MAX_EVENTS // 2:
        events.send(port, 0, live[read % LIVE_EVENTS])
        read += 1
    release(address(engine) + LIVE_READ, read)
    timed = words(engine.timed, events.EVENT_SLOTS)
    for index in range(timed[events.COUNT] if engine.timed else 0):
        event = timed[events.FIRST_EVENT + index]
        frame = (event >> events.FRAME_SHIFT) - engine.clock
        if 0 <= frame < frames:
            send_events(engine, port, frame, MAX_EVENTS // 2)
            events.send(port, frame, event)
    send_events(engine, port, frames, MAX_EVENTS // 2)


@kernel
def publish(place: int, value: int) -> None:
    """Python's way to release a word to the audio thread."""
    release(place, value)


@kernel
def observe(place: int) -> int:
    """Python's way to acquire a word from the audio thread."""
    return acquire(place)
