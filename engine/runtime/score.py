"""Plays a score: its MIDI events and tempo changes, each on its exact frame. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import Span, kernel
from engine.runtime.raw import at, words
from engine.runtime.records import SCORE, TEMPO_CHANGE
from engine.runtime.transport import set_tempo


@kernel
def _has_more(score: Any, played: int, per_pass: int) -> bool:
    return played < per_pass or (per_pass > 0 and score.loop_frames > 0)


@kernel
def _pass_start(score: Any, played: int, per_pass: int) -> int:
    """Each pass is placed from the origin, so a length that is no whole number of frames cannot drift."""
    return score.origin + int(played // per_pass * score.loop_frames + 0.5)


@kernel
def send_events(engine: Any, port: Span, frames: int, limit: int) -> None:
    """Puts this block's events on a notes output, until that holds `limit`."""
    score = at(SCORE, engine.score)
    count = score.event_count
    while _has_more(score, score.events_played, count) and port[events.COUNT] < limit:
        event = words(score.events, count)[score.events_played % count]
        frame = _pass_start(score, score.events_played, count) + (event >> events.FRAME_SHIFT) - engine.clock
        if frame >= frames:
            break
        events.send(port, max(frame, 0), event)
        score.events_played += 1


@kernel
def follow_tempo_map(engine: Any, frames: int) -> int:
    """Makes the tempo changes that are due, and cuts `frames` short at the next."""
    score = at(SCORE, engine.score)
    count = score.tempo_change_count
    while _has_more(score, score.tempo_changes_played, count):
        change = at(TEMPO_CHANGE, score.tempo_changes, score.tempo_changes_played % count)
        wait = _pass_start(score, score.tempo_changes_played, count) + change.frame - engine.clock
        if wait > 0:
            return min(frames, wait)
        set_tempo(engine, change.tempo)
        score.tempo_changes_played += 1
    return frames
