"""The last moments of a signal, kept on the audio thread for Python to draw."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import AudioIn, AudioOut, Node, Params, Ports, State, States, kernel

HISTORY_FRAMES = 1 << 15


class Tap(Node):
    """Passes the signal on unchanged, and remembers the end of it."""

    sink = True

    in_ = AudioIn()
    out = AudioOut(help="The input, unchanged")
    history = State(np.float32, (2, HISTORY_FRAMES))
    written = State(int)

    def prepare(self) -> None:
        self.tail_seconds = HISTORY_FRAMES / self.sample_rate

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        position = s.written & (HISTORY_FRAMES - 1)
        until_end = min(io.frames, HISTORY_FRAMES - position)
        for channel in range(2):
            io.out[channel][:] = io.in_[channel]
            s.history[channel][position : position + until_end] = io.in_[channel]
            s.history[channel][: io.frames - until_end] = io.in_[channel][until_end:]
        s.written += io.frames


def recent(instance: Any, frames: int) -> NDArray[np.float32]:
    """The last `frames` frames through a running tap, oldest first, shaped (frames, 2)."""
    # numpy wraps an index by repeated subtraction, which would slow down as the hours pass.
    end = int(instance.state("written")) % HISTORY_FRAMES
    return np.asarray(instance.state("history").take(np.arange(end - frames, end), axis=1, mode="wrap").T)
