"""Offline rendering: aligned with the input, rung out, and streamed so that memory stays flat."""

import numbers
import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.api.quantities import to_builtin
from engine.errors import PatchError
from patcher.arguments import as_frames, as_path, as_whole
from patcher.midi.performance import Piece, perform
from patcher.midi.score import Score, read_score
from patcher.model.patch import PatchModel
from patcher.processor import Processor

Block = NDArray[np.float32]

CHUNK = 1 << 14
TAIL_FLOOR = 10 ** (-90 / 20)
MAX_TAIL_SECONDS = 30
TAIL_FADE_SECONDS = 0.5
MIN_QUIET_SECONDS = 0.25
MAX_SECONDS = 24 * 3600
MAX_FRAMES_IN_MEMORY = 1 << 29


class Timing(NamedTuple):
    """How long the input lasts, if not its own length; the tail after it; and the frames in a block."""

    seconds: float | None = None
    tail: float | str = "auto"
    block: int | None = None

    @classmethod
    def checked(cls, seconds: Any, tail: Any, block: Any) -> "Timing":
        """A render of so many seconds is that long, unless a tail is asked for."""
        seconds, tail = to_builtin(seconds), to_builtin(tail)
        if seconds is not None and not _is_duration(seconds):
            raise PatchError(f"seconds is a number from 0 to {MAX_SECONDS:,}, not {seconds!r}.")
        is_auto = isinstance(tail, str) and tail.strip().lower() == "auto"
        if not is_auto and not _is_duration(tail):
            raise PatchError(f"tail is 'auto', or seconds from 0 to {MAX_SECONDS:,}, not {tail!r}.")
        tail = "auto" if is_auto else tail
        return cls(
            seconds,
            0 if is_auto and seconds is not None else tail,
            None if block is None else as_whole(block, "block"),
        )


def _is_duration(value: Any) -> bool:
    number: Any = value
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 <= number <= MAX_SECONDS


def render(
    patch: PatchModel,
    audio: ArrayLike | None,
    rate: float,
    *,
    tail: float | str,
    block: int | None,
    midi: Any,
    seconds: float | None,
    tempo: float | None = None,
) -> Block:
    """See `Patch.render`."""
    if audio is None and midi is None and seconds is None:
        raise PatchError("there is nothing to render. Give audio, a MIDI file, or seconds for a generator.")
    timing = Timing.checked(seconds, tail, block)
    frames = None if audio is None else as_frames(audio)
    midi = as_path(midi, "midi") if isinstance(midi, str | os.PathLike) else midi
    score = None if midi is None else read_score(midi)
    if tempo is not None:
        patch, score = patch.copy(), score and score.drop_tempos()
        patch.tempo = tempo
    processor = Processor(patch, rate, 1 if frames is None else frames.shape[1])
    length = timing.seconds if timing.seconds is not None else score.seconds if score else 0
    if (
        length + (0 if timing.tail == "auto" else float(timing.tail))
    ) * processor.rate > MAX_FRAMES_IN_MEMORY:
        raise PatchError(
            f"that is more than {MAX_FRAMES_IN_MEMORY / processor.rate / 60:.0f} minutes, too long to hold "
            "in memory. Use `patcher render`, or a processor, block by block."
        )
    blocks = list(play_blocks(processor, [] if frames is None else [frames], score, timing))
    if len(blocks) == 1:
        return blocks[0]
    empty = processor.process(0)
    return np.concatenate([empty, *(widen_block(each, empty.shape[1]) for each in blocks)])


def play_blocks(
    processor: Processor, pieces: Iterable[Piece], score: Score | None, timing: Timing, programs: bool = True
) -> Iterator[Block]:
    """The output for some input and a score. With `programs`, its program changes select presets."""
    if score is not None:
        pieces = perform(processor, score.until(timing.seconds), pieces, programs)
    if timing.seconds is not None:
        pieces = _fit_length(pieces, round(timing.seconds * processor.rate))
    return render_blocks(processor, pieces, timing.tail, timing.block)


def widen_block(block: Block, channels: int) -> Block:
    """A preset that a score selects may turn a mono patch stereo, part of the way through."""
    return np.broadcast_to(block, (len(block), channels))


def render_blocks(
    processor: Processor, pieces: Iterable[Piece], tail: float | str, block: int | None
) -> Iterator[Block]:
    """The output for each piece of input, with the latency trimmed, and then the tail."""
    late, peak = processor.latency, 0.0
    for piece in _append_silence(pieces, late):
        output = processor.process(piece, block)
        output, late = output[late:], max(late - len(output), 0)
        if len(output):
            if tail == "auto":
                peak = max(peak, float(output.max()), -float(output.min()))
            yield output
    if tail == "auto":
        yield from _ring_out(processor, peak, block)
    else:
        frames = round(float(tail) * processor.rate)
        yield from (processor.process(min(CHUNK, frames - done), block) for done in range(0, frames, CHUNK))


def _fit_length(pieces: Iterable[Piece], frames: int) -> Iterator[Piece]:
    """The input cut short, or padded with silence. Nothing is read past the end."""
    for piece in pieces:
        yield min(piece, frames) if isinstance(piece, int) else piece[:frames]
        frames -= piece if isinstance(piece, int) else len(piece)
        if frames <= 0:
            return
    yield from (min(CHUNK, frames - done) for done in range(0, frames, CHUNK))


def _append_silence(pieces: Iterable[Piece], frames: int) -> Iterator[Piece]:
    yield from pieces
    yield frames


def _ring_out(processor: Processor, peak: float, block: int | None) -> Iterator[Block]:
    """The tail until it is 90 dB down and stays so. A gap between echoes is not the end."""
    rate = processor.rate
    limit, fade = round(MAX_TAIL_SECONDS * rate), TAIL_FADE_SECONDS * rate
    longest_gap = (processor.stream.schedule.tail_seconds + MIN_QUIET_SECONDS) * rate
    quiet: list[Block] = []
    for done in range(0, limit, CHUNK):
        output = processor.process(min(CHUNK, limit - done), block)
        if done + len(output) > limit - fade:
            left = limit - 1 - done - np.arange(len(output))
            output *= np.sin(np.pi / 2 * np.minimum(left / fade, 1))[:, None] ** 2
        levels = np.abs(output).ravel()
        peak = max(peak, float(levels.max()))
        loud = np.flatnonzero(levels > peak * TAIL_FLOOR)
        if len(loud):
            end = loud[-1] // output.shape[1] + 1
            yield from quiet
            yield output[:end]
            quiet, output = [], output[end:]
        quiet.append(output)
        if sum(map(len, quiet)) > longest_gap:
            return
    # It was still sounding when it was faded, so the fade is kept to its end.
    yield from quiet
