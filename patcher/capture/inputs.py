"""Checks what a fit is given, and says what is wrong in the user's terms."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import PatchError
from nodes.drive.parts.volterra_model import RATES
from patcher.arguments import as_frames, as_samples, as_whole
from patcher.capture.probe import is_probe, is_untouched

MAX_RECORDING_SECONDS = 300
MAX_CHANNELS = 64
QUIETEST_PROBE, LOUDEST_SAMPLE = 1e-4, 100

QUIETEST_CHANNEL = 0.1
"""A channel this far below the loudest holds only crosstalk."""


def as_audio(audio: ArrayLike, rate: float, name: str) -> NDArray[np.float32]:
    """Finite `(frames, channels)`, with any number of channels."""
    given = as_samples(audio, f"the {name}")
    if not given.size:
        raise PatchError(f"the {name} is empty.")
    if given.size > MAX_CHANNELS * len(given):
        raise PatchError(f"the {name} is shaped {given.shape}, and not (frames, channels). Transpose it.")
    if len(given) > MAX_RECORDING_SECONDS * rate:
        raise PatchError(f"the {name} is longer than {MAX_RECORDING_SECONDS} s. Trim it.")
    frames = as_frames(given.ravel()).reshape(len(given), -1)
    if not np.isfinite(frames).all():
        raise PatchError(f"the {name} holds NaN or infinite samples. Make it again.")
    if np.abs(frames).max() > LOUDEST_SAMPLE:
        raise PatchError(f"the {name} is over 40 dB above full scale. Scale it to about ±1.")
    if not np.ptp(frames, axis=0).any():
        raise PatchError(f"the {name} is silent. Check the cables, and which track was exported.")
    return frames


def check_probe(probe: NDArray[Any], rate: float, recording: NDArray[Any], recording_rate: float) -> None:
    """Refuses mono audio that is no probe, or that has changed places with its recording."""
    if is_untouched(recording, recording_rate) and not is_untouched(probe, rate):
        raise PatchError("the probe and the recording have changed places. Give the probe first.")
    if not (rate >= RATES[0] and np.abs(probe).max() > QUIETEST_PROBE and is_probe(probe, rate)):
        raise PatchError(
            "the first signal is not a probe, or has been edited. Give the one that 'patcher capture probe' "
            "made, whole, and then its recording."
        )


def sounding_channels(recording: NDArray[Any], channel: int | None) -> list[int]:
    """Where the effect may be: in the chosen channel, which counts from 1, or in any that has sound."""
    levels = np.array([column.std(dtype=float) for column in recording.T])
    if channel is None:
        return np.flatnonzero(levels >= QUIETEST_CHANNEL * levels.max()).tolist()
    channel = as_whole(channel, "channel", len(levels))
    if not levels[channel - 1]:
        raise PatchError(f"channel {channel} of the recording is silent. Choose another.")
    return [channel - 1]


def check_delay(delay: Any) -> None:
    """Refuses all but None and a time within the recording."""
    if delay is not None and not (
        isinstance(delay, numbers.Real) and abs(float(delay)) <= MAX_RECORDING_SECONDS
    ):
        raise PatchError(f"delay is in seconds, up to {MAX_RECORDING_SECONDS}, not {delay!r}.")
