"""Takes in what Python has sent: batches of orders, and MIDI. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import kernel
from engine.api.sizes import MAX_EVENTS
from engine.runtime.ramps import aim
from engine.runtime.raw import acquire, address, at, copy_bytes, release, words
from engine.runtime.records import (
    BATCH,
    CABLE_STATE,
    CELL,
    COMMAND,
    COPY,
    ENGINE,
    FADE,
    INSTALL,
    KNOB,
    LIVE_EVENTS,
    SCORE,
    TURN,
    offset_of,
)

NEXT = offset_of(BATCH, "next")
APPLIED, LIVE_READ, LIVE_WRITTEN = (
    offset_of(ENGINE, name) for name in ("applied", "live_read", "live_written")
)


@kernel
def _apply(engine: Any, order: Any) -> None:
    if order.action == INSTALL:
        engine.program = order.target
    elif order.action == COPY:
        copy_bytes(order.target, order.source, order.count)
    elif order.action == TURN:
        knob = at(KNOB, order.target)
        aim(knob, order.position, order.count)
        knob.base, knob.stale = order.value, 1
        at(CELL, order.source).restless = 1
    elif order.action == FADE:
        state = at(CABLE_STATE, order.target)
        # At least one frame long, so that whatever the cable feeds notices.
        aim(state, order.value, max(order.count, 1))
        state.released &= order.value == 0
    elif order.action == SCORE:
        engine.score, engine.score_length, engine.score_cursor = order.target, order.count, 0
        engine.score_origin = engine.clock


@kernel
def apply_commands(engine: Any) -> None:
    """Applies each waiting batch whole. A batch can hold the next one back while its fades finish."""
    while engine.clock >= engine.hold_until:
        following = acquire(engine.batch + NEXT)
        if following == 0:
            return
        batch = at(BATCH, following)
        for index in range(batch.order_count):
            _apply(engine, at(COMMAND, batch.orders, index))
        engine.resting = 0
        engine.batch, engine.hold_until = following, engine.clock + batch.hold
        release(address(engine) + APPLIED, batch.serial)


@kernel
def take_midi(engine: Any, data: int, frames: int) -> None:
    """Fills a notes output with the live events, then the score's. What does not fit comes next time."""
    port = words(data, events.EVENT_SLOTS)
    port[events.COUNT] = port[events.ORIGIN] = 0
    live, read = words(engine.live, LIVE_EVENTS), engine.live_read
    written = acquire(address(engine) + LIVE_WRITTEN)
    # Half is left free for what nodes downstream merge in.
    while read < written and port[events.COUNT] < MAX_EVENTS // 2:
        events.send(port, 0, live[read % LIVE_EVENTS])
        read += 1
    release(address(engine) + LIVE_READ, read)
    score = words(engine.score, engine.score_length)
    while engine.score_cursor < len(score) and port[events.COUNT] < MAX_EVENTS // 2:
        frame = (score[engine.score_cursor] >> events.FRAME_SHIFT) + engine.score_origin - engine.clock
        if frame >= frames:
            break
        events.send(port, max(frame, 0), score[engine.score_cursor])
        engine.score_cursor += 1


@kernel
def publish(place: int, value: int) -> None:
    """Python's way to release a word to the audio thread."""
    release(place, value)


@kernel
def observe(place: int) -> int:
    """Python's way to acquire a word from the audio thread."""
    return acquire(place)
