"""Plays a score through a processor, with its controllers and program changes on their exact frames."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from engine.api.events import CONTROL_CHANGE, DRUM_CHANNEL, FRAME_SHIFT, PROGRAM_CHANGE
from engine.stream.held_notes import Message
from nodes.instruments.midi_in import MidiIn, channels_heard
from patcher.midi.bindings import find_presses, find_turns, preset_for
from patcher.midi.score import Score, split_bytes
from patcher.model.addresses import find_overriding_sync
from patcher.processor import Processor

Piece = NDArray[np.float32] | int
"""Audio, or that many frames of silence."""

MAX_SILENCE = 1 << 14


def perform(
    processor: Processor, score: Score, pieces: Iterable[Piece] = (), programs: bool = True
) -> Iterator[Piece]:
    """Starts the score, and yields the input to process: `pieces`, then silence to the score's end.

    The patch changes between one piece and the next, so process each before taking another. With
    `programs` off, program changes select no preset.
    """
    events, is_bound = score.at(processor.rate), _find_bound(processor, score)
    processor.stream.play_score(events[~is_bound], tempo_map=score.tempo_map(processor.rate))
    cues = iter(events[is_bound | (_find_selections(score) & programs)].data)
    cue = next(cues, None)
    now = 0
    for piece in _pad(pieces, round(score.seconds * processor.rate)):
        start, end = now, now + _length(piece)
        while now < end:
            while cue is not None and cue >> FRAME_SHIFT <= now:
                _apply(processor, split_bytes(cue))
                cue = next(cues, None)
            stop = end if cue is None else min(cue >> FRAME_SHIFT, end)
            yield stop - now if isinstance(piece, int) else piece[now - start : stop - start]
            now = stop


def explain_unheard_notes(processor: Processor, score: Score) -> list[str]:
    """A notice, if all of a score's notes are on channels that the patch does not listen to."""
    inputs = [each.spec.settings for each in processor.stream.instances.values() if each.spec.type is MidiIn]
    channels = sorted(score.note_channels)
    if not inputs or not channels or any(channels_heard(each) >> n & 1 for each in inputs for n in channels):
        return []
    listed = ", ".join(str(channel + 1) for channel in channels)
    fix = "set its channel to 10" if channels == [DRUM_CHANNEL - 1] else "set its channel to 0, for all"
    return [
        f"the MIDI file has notes only on channel {listed}, which midi_in leaves out. To hear them, {fix}."
    ]


def _find_bound(processor: Processor, score: Score) -> NDArray[np.bool_]:
    """The messages of controllers that are bound to a setting or a button."""
    controllers = score.messages & ~0xFF
    used = np.unique(controllers[score.is_kind(CONTROL_CHANGE)]).tolist()
    patch = processor.patch
    bound = [
        each
        for each in used
        if find_turns(patch, split_bytes(each)) or find_presses(patch, split_bytes(each))
    ]
    return np.isin(controllers, bound)


def _find_selections(score: Score) -> NDArray[np.bool_]:
    """The program changes that mean presets, rather than General MIDI instruments.

    A file with notes on several channels is an arrangement, and most files open by asking for program 0.
    """
    is_change = score.is_kind(PROGRAM_CHANGE) & (len(score.note_channels) <= 1)
    has_begun = np.logical_or.accumulate(score.is_note_on | is_change & (score.messages & 0xFF00 > 0))
    return np.asarray(is_change & (has_begun | (not score.note_channels)))


def _apply(processor: Processor, message: Message) -> None:
    for address, value in find_turns(processor.patch, message).items():
        if find_overriding_sync(processor.patch, address):
            # As when it is played live, a controller leaves `sync` on.
            patch = processor.patch.copy()
            patch.set(address, value, keep_sync=True)
            processor.update(patch)
        else:
            processor.set(address, value)
    for address, is_down in find_presses(processor.patch, message).items():
        processor.press(address, is_down)
    preset = preset_for(processor.patch, message)
    if preset is not None:
        patch = processor.patch.copy()
        patch.apply_preset(preset)
        processor.update(patch)


def _length(piece: Piece) -> int:
    return piece if isinstance(piece, int) else len(piece)


def _pad(pieces: Iterable[Piece], frames: int) -> Iterator[Piece]:
    for piece in pieces:
        frames -= _length(piece)
        yield piece
    yield from (min(MAX_SILENCE, frames - done) for done in range(0, frames, MAX_SILENCE))
