"""Carries signals along edges into inlets: gains, fades, delays and merged notes. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import Span, kernel
from engine.api.simd import load, scratch, store, to_f32
from engine.api.sizes import LANES, MAX_EVENTS, ROW, SILENCE
from engine.runtime.ramps import advance, is_gliding
from engine.runtime.raw import at, floats, words
from engine.runtime.records import EDGE, EDGE_STATE, OUTLET

LINE_OFFSET = EDGE_STATE.itemsize
FLOAT = 4


@kernel
def row_of(data: int, row: int, start: int) -> Span:
    """One channel of a port's memory, from a frame to the end of its padding."""
    return floats(data + FLOAT * (row * ROW + start), ROW - start)


@kernel
def source_rows(edge: Any, start: int) -> tuple[Span, Span]:
    """Left and right at the edge's source; a mono source gives its one row twice."""
    outlet = at(OUTLET, edge.outlet)
    data = edge.state + LINE_OFFSET if edge.feedback else outlet.data
    first = 0 if edge.feedback else start
    return row_of(data, 0, first), row_of(data, outlet.rows - 1, first)


@kernel
def hold_for_next_frame(edge: Any, frame: int) -> None:
    """The one sample of delay on the edge that closes a loop."""
    outlet = at(OUTLET, edge.outlet)
    for row in range(outlet.rows):
        row_of(edge.state + LINE_OFFSET, row, 0)[0] = row_of(outlet.data, row, frame)[0]


@kernel
def is_live(edge: Any) -> bool:
    """Whether anything but silence may come out of an edge."""
    state = at(EDGE_STATE, edge.state)
    peak = at(OUTLET, edge.outlet).peak
    if edge.feedback:
        left, right = source_rows(edge, 0)
        peak = max(abs(left[0]), abs(right[0]))
    return (peak > SILENCE and state.target != 0) or is_gliding(state) or state.draining > 0


@kernel(inline=False)
def add_edge(edge: Any, left: Span, right: Span, stereo: bool, start: int, frames: int) -> None:
    """Adds what an edge carries to `left` and `right`, or mixed down to `left`."""
    state = at(EDGE_STATE, edge.state)
    source_left, source_right = source_rows(edge, start)
    if edge.delay == 0 and not is_gliding(state):
        gain = to_f32(state.target)
        if frames == 1:
            # Vector loads of what was just stored as scalars would stall each turn of a feedback loop.
            _add_frame(left, right, stereo, 0, gain * source_left[0], gain * source_right[0])
            return
        for i in range(0, frames, LANES):
            x, y = gain * load(source_left, i, LANES), gain * load(source_right, i, LANES)
            store(left, i, load(left, i, LANES) + (x if stereo else 0.5 * (x + y)))
            if stereo:
                store(right, i, load(right, i, LANES) + y)
        return

    # The gain comes before the delay, so that a new edge's empty line fills from silence.
    has_signal = is_gliding(state) or (at(OUTLET, edge.outlet).peak > SILENCE and state.target != 0)
    state.draining = edge.delay if has_signal else max(state.draining - frames, 0)
    gains = scratch(ROW)[:frames]
    advance(state, gains)
    line = floats(edge.state + LINE_OFFSET, 2 * edge.delay)
    position = state.position
    for i in range(frames):
        early, late = gains[i] * source_left[i], gains[i] * source_right[i]
        if edge.delay:
            line[position], early = early, line[position]
            line[position + 1], late = late, line[position + 1]
            position = position + 2 if position + 2 < len(line) else 0
        _add_frame(left, right, stereo, i, early, late)
    state.position = position


@kernel
def _add_frame(left: Span, right: Span, stereo: bool, i: int, x: float, y: float) -> None:
    if stereo:
        left[i] += to_f32(x)
        right[i] += to_f32(y)
    else:
        left[i] += to_f32(0.5 * (x + y))


@kernel
def clear(data: int, rows: int, start: int, frames: int) -> None:
    """Silences part of a port's memory."""
    for row in range(rows):
        samples = row_of(data, row, start)
        if frames == 1:
            samples[0] = 0
        else:
            samples[:frames] = 0


@kernel(inline=False)
def gather_signal(inlet: Any, silence: int, start: int, frames: int) -> int:
    """The address of an inlet's samples. One plain edge is read in place; several are mixed."""
    if inlet.edge_count == 0:
        return silence
    first = at(EDGE, inlet.edges)
    if inlet.edge_count == 1 and first.delay == 0 and not first.feedback:
        state, outlet = at(EDGE_STATE, first.state), at(OUTLET, first.outlet)
        if state.target == 1 and not is_gliding(state) and outlet.rows == inlet.rows:
            return outlet.data
    clear(inlet.mix, inlet.rows, start, frames)
    left, right = row_of(inlet.mix, 0, start), row_of(inlet.mix, 1, start)
    for index in range(inlet.edge_count):
        edge = at(EDGE, inlet.edges, index)
        if is_live(edge):
            add_edge(edge, left, right, inlet.rows == 2, start, frames)
    return inlet.mix


@kernel(inline=False)
def gather_notes(inlet: Any, start: int, frames: int) -> int:
    """Merges the events of these frames into `inlet.mix` in order of time, and counts them."""
    merged, count = words(inlet.mix, MAX_EVENTS), 0
    for index in range(inlet.edge_count):
        edge = at(EDGE, inlet.edges, index)
        state = at(EDGE_STATE, edge.state)
        state.elapsed = state.length
        if state.target == 0:
            if not state.released:
                # An edge pulled out in mid-note would leave that note sounding for ever.
                state.released = 1
                for channel in range(events.MIDI_CHANNELS):
                    count = _insert(merged, count, _control(start, channel, events.SUSTAIN_PEDAL))
                    count = _insert(merged, count, _control(start, channel, events.ALL_NOTES_OFF))
            continue
        sent = words(at(OUTLET, edge.outlet).data, events.EVENT_SLOTS)
        for slot in range(events.FIRST_EVENT, events.FIRST_EVENT + sent[events.COUNT]):
            if start <= sent[slot] >> events.FRAME_SHIFT < start + frames:
                count = _insert(merged, count, sent[slot])
    return count


@kernel
def _control(frame: int, channel: int, controller: int) -> int:
    return frame << events.FRAME_SHIFT | events.message(events.CONTROL_CHANGE, channel, controller, 0)


@kernel
def _insert(merged: Span, count: int, event: int) -> int:
    if count == len(merged):
        return count
    place = count
    while place > 0 and merged[place - 1] >> events.FRAME_SHIFT > event >> events.FRAME_SHIFT:
        merged[place] = merged[place - 1]
        place -= 1
    merged[place] = event
    return count + 1
