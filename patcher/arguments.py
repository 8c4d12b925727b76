"""Takes the arguments of the public API as Python users pass them, or refuses them with a PatchError."""

import numbers
import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.api.quantities import to_builtin
from engine.errors import PatchError
from patcher.model.patch import PatchModel

P = TypeVar("P", bound=PatchModel)

LOWEST_RATE, HIGHEST_RATE = 1_000, 768_000
FIRST_STATUS, SYSTEM_EXCLUSIVE, META = 0x80, 0xF0, 0xFF


def as_patch(patch: P) -> P:
    """An argument that must be a patch."""
    if not isinstance(patch, PatchModel):
        raise PatchError(f"a Patch is needed here, not {type(patch).__name__}. `patcher.load` reads one.")
    return patch


def as_path(path: Any, what: str) -> Path:
    """A path, with `~` expanded."""
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise PatchError(f"{what} is a path, not {path!r}.")
    return Path(os.path.expanduser(os.fsdecode(path)))


def as_whole(value: Any, name: str, highest: int | None = None) -> int:
    """A whole number from 1 up. It may come as a float, as `rate * seconds` does."""
    number = to_builtin(value)
    is_whole = isinstance(number, int) or (isinstance(number, float) and number.is_integer())
    if not (is_whole and 1 <= number <= (highest or number)):
        raise PatchError(
            f"{name} is a whole number from 1 {f'to {highest}' if highest else 'up'}, not {value!r}."
        )
    return int(number)


def check_rate(rate: Any) -> float:
    """A sample rate in Hz."""
    rate = to_builtin(rate)
    if not (isinstance(rate, numbers.Real) and LOWEST_RATE <= float(rate) <= HIGHEST_RATE):
        shown = f"an array of {len(rate):,}" if isinstance(rate, np.ndarray) else repr(rate)
        raise PatchError(f"the sample rate is in Hz, from {LOWEST_RATE:,} to {HIGHEST_RATE:,}, not {shown}.")
    return float(rate)


def check_callback(callback: Any, name: str) -> None:
    """Refuses what cannot be called."""
    if not callable(callback):
        raise PatchError(f"{name} is a function, not {callback!r}.")


def as_samples(audio: ArrayLike, name: str = "audio") -> NDArray[Any]:
    """An array of real numbers with one or two dimensions, as it was given."""
    try:
        given = np.asarray(audio)
    except (TypeError, ValueError, RuntimeError):
        given = np.empty(0, object)
    if given.dtype.kind not in "fiu" or given.ndim not in (1, 2):
        is_path = isinstance(audio, str | os.PathLike)
        fix = " For a file, pass the samples that `soundfile.read` gives." if is_path else ""
        raise PatchError(f"{name} is an array of numbers, shaped (frames,) or (frames, channels).{fix}")
    return given


def as_frames(audio: ArrayLike) -> NDArray[np.float32]:
    """Audio as contiguous float32 `(frames, channels)`. Integers are PCM, with full scale at their limits."""
    given = as_samples(audio)
    if given.dtype.kind != "f":
        given = _scale_pcm(given)
    frames = np.ascontiguousarray(given if given.ndim == 2 else given[:, None], np.float32)
    if frames.shape[1] not in (1, 2):
        fixes = ["transpose it"] * (len(frames) < frames.shape[1])
        fixes += ["mix it down or pick two channels"] * (len(frames) > 2 or not fixes)
        raise PatchError(
            f"audio is shaped (frames, channels) with 1 or 2 channels, not {frames.shape}. "
            f"{', then '.join(fixes).capitalize()}."
        )
    return frames


def _scale_pcm(samples: NDArray[Any]) -> NDArray[Any]:
    full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
    if samples.dtype.itemsize == 8:
        # A list of Python integers lands here too, and does not say how many bits its samples had.
        peak = np.abs(samples, dtype=float).max(initial=0)
        if peak <= 1:
            return samples.astype(float)
        if peak <= 2**32:
            raise PatchError(
                f"audio holds integers up to {peak:,.0f}, and their full scale is not known. Give them the "
                "type that they were read as, such as np.array(audio, np.int16), or pass floats from -1 to 1."
            )
    # Unsigned PCM, as in an 8-bit WAV file, rests at half of its range.
    return np.asarray(samples / full_scale - (samples.dtype.kind == "u"))


def as_midi(message: Any) -> tuple[int, ...] | None:
    """The bytes of a message, given as such or as a `mido.Message`. None for those that no node receives."""
    given = message.bytes() if callable(getattr(message, "bytes", None)) else message
    try:
        data = tuple(int(each) for each in given)
        is_exact = data == tuple(given)
    except (TypeError, ValueError, OverflowError):
        data, is_exact = (), False
    if is_exact and data and data[0] in (SYSTEM_EXCLUSIVE, META):
        return None
    is_status = is_exact and data and FIRST_STATUS <= data[0] <= META
    if not (is_status and len(data) <= 4 and all(0 <= each < FIRST_STATUS for each in data[1:])):
        raise PatchError(
            "a MIDI message is a status byte and data bytes from 0 to 127, such as (0x90, 60, 100), "
            f"or a mido.Message, not {message!r}."
        )
    return data[:3]
