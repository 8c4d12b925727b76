"""Offline rendering: aligned with the input, rung out, and streamed so that memory stays flat."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import PatchError
from patcher.patch import Patch
from patcher.processor import Processor, as_frames

Block = NDArray[np.float32]

CHUNK = 1 << 14
TAIL_FLOOR = 10 ** (-90 / 20)
MAX_TAIL_SECONDS = 30
TAIL_FADE_SECONDS = 0.5
LEAST_QUIET_SECONDS = 0.25


def render(
    patch: Patch,
    audio: ArrayLike | None,
    rate: float,
    *,
    tail: float | str,
    block: int | None,
    midi: Any,
    seconds: float | None,
) -> Block:
    """See `Patch.render`."""
    frames = None if audio is None else as_frames(audio)
    processor = Processor(patch, rate, 1 if frames is None else frames.shape[1])
    if frames is None and seconds is None:
        raise PatchError("there is nothing to render. Give audio, a MIDI file, or seconds for a generator.")
    pieces: Iterable[Block | int] = [round((seconds or 0) * rate) if frames is None else frames]
    if frames is None and tail == "auto":
        tail = 0
    blocks = list(rendered_blocks(processor, pieces, tail, block))
    return blocks[0] if len(blocks) == 1 else np.concatenate([processor.process(0), *blocks])


def rendered_blocks(
    processor: Processor, pieces: Iterable[Block | int], tail: float | str, block: int | None
) -> Iterator[Block]:
    """The output for each piece of input, with the latency trimmed, and then the tail."""
    late, peak = processor.latency, 0.0
    for piece in _with_silence(pieces, late):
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


def _with_silence(pieces: Iterable[Block | int], frames: int) -> Iterator[Block | int]:
    yield from pieces
    yield frames


def _ring_out(processor: Processor, peak: float, block: int | None) -> Iterator[Block]:
    """The tail until it is 90 dB down and stays so. A gap between echoes is not the end."""
    rate = processor.rate
    limit, fade = round(MAX_TAIL_SECONDS * rate), TAIL_FADE_SECONDS * rate
    patience = (processor.stream.schedule.memory + LEAST_QUIET_SECONDS) * rate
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
        if sum(map(len, quiet)) > patience:
            return
    # It was still sounding when it was faded, so the fade is kept to its end.
    yield from quiet
