"""Reads a wavetable file, and finds how long its cycles are: from a tag, or else from the samples."""

import os
import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import PatchError
from engine.audiofile import read_recording
from engine.audiofile.scanning import Scanner
from engine.audiofile.signatures import HEAD_BYTES, SURGE_WAVETABLE, identify

MAX_SECONDS = 300

WT_HEADER = struct.Struct("<4xIHH")
"""Surge's .wt: the samples in a cycle, the cycles, and flags."""
WT_IS_INT16, MAX_WT_SAMPLES = 4, 1 << 24
SERUM_TAG, SURGE_TAG, HIVE_TAG = rb"clm ....<!>\d", rb"srg[eo].\0\0\0", rb"uhWT.\0\0\0"

USUAL_CYCLES = (64, 128, 256, 512, 600, 1024, 2048, 4096)
MIN_FOUND_CYCLE = 32
WAVEEDIT_SAMPLES, WAVEEDIT_CYCLE, SERUM_CYCLE = 64 * 256, 256, 2048
THIRD_DIFFERENCE = 3
NO_DC = 1e-4

Samples = NDArray[np.float64]


class WaveFile(NamedTuple):
    """`(frames, channels)`, the cycle length that the file states or 0, and what to tell the user."""

    audio: NDArray[Any]
    cycle: int
    notices: list[str]


def read_wave_file(path: str) -> WaveFile:
    """An audio file, or Surge's .wt."""
    cycle = 0
    # The audio reader explains a file that cannot be opened.
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with open(path, "rb") as file:
            scanner = Scanner(file)
            if identify(scanner.read(0, HEAD_BYTES)) == SURGE_WAVETABLE:
                return _read_wt(path, scanner)
            cycle = _find_tagged_cycle(scanner)
    audio, _, notices = read_recording(path, MAX_SECONDS)
    return WaveFile(audio, cycle if cycle and len(audio) % cycle == 0 else 0, notices)


def find_cycle(samples: Samples) -> int:
    """The likely length of the cycles in an untagged file, by the first sign that gives one."""
    samples, length = samples - samples.mean(), len(samples)
    slowest = np.mean(samples * np.exp(-2j * np.pi * np.arange(length) / length))
    if 2 * abs(slowest) ** 2 >= 0.1 * np.mean(samples**2):
        return length
    # One short cycle with strong even harmonics would otherwise pass for two.
    longest = min(length // (2 if length > SERUM_CYCLE else 4), max(USUAL_CYCLES))
    sizes = [size for size in range(MIN_FOUND_CYCLE, longest + 1) if length % size == 0]
    usual = [size for size in sizes if size in USUAL_CYCLES]
    fits_serum = length % SERUM_CYCLE == 0
    return (
        _find_by_likeness(samples, usual)
        or _find_by_seams(samples, sizes)
        or _find_by_dc(samples, usual)
        or (length > max(USUAL_CYCLES) and not fits_serum and _find_by_likeness(samples, sizes))
        or (WAVEEDIT_CYCLE if length == WAVEEDIT_SAMPLES else SERUM_CYCLE if fits_serum else length)
    )


def _find_by_likeness(samples: Samples, sizes: list[int]) -> int:
    """In a bank that morphs, neighbouring cycles are alike, and far more so than the halves of one cycle."""
    energy = float(np.mean(samples**2))

    def unlikeness(lag: int) -> float:
        return round(float(np.mean((samples[lag:] - samples[:-lag]) ** 2)) / energy, 4)

    alike = [size for size in sizes if unlikeness(size) < min(0.5, unlikeness(size // 2) / 2)]
    return min(alike, key=unlikeness, default=0)


def _find_by_seams(samples: Samples, sizes: list[int]) -> int:
    """In a bank of unlike cycles, each runs smoothly into its own start, and not into the next one's."""
    ratios = {}
    for size in sizes:
        cycles = samples.reshape(-1, size)
        ends, starts = cycles[:, -THIRD_DIFFERENCE:], cycles[:, :THIRD_DIFFERENCE]
        own, next_ = (
            np.mean(np.diff(np.hstack(seam), THIRD_DIFFERENCE) ** 2)
            for seam in ((ends, starts), (ends[:-1], starts[1:]))
        )
        # Fewer seams need a clearer difference. The flat steps of one stepped wave are not cycles.
        if (
            own < next_ * min(10 ** (-6 / len(cycles)), 0.25)
            and cycles.var(axis=1).mean() > samples.var() / 2
        ):
            ratios[size] = own / next_
    return min(ratios, key=ratios.__getitem__, default=0)


def _find_by_dc(samples: Samples, sizes: list[int]) -> int:
    """Cycles too bright to show seams still each sum to zero. So do the halves of a mirrored one."""
    for size in sizes:
        cycles, floor = samples.reshape(-1, size), NO_DC * samples.std()
        is_mirrored = np.abs(cycles[:-1:2] - cycles[1::2, ::-1]).max() < floor
        if np.abs(cycles.mean(axis=1)).max() < floor and not is_mirrored:
            return size
    return 0


def _find_tagged_cycle(file: Scanner) -> int:
    """Serum, Surge and Hive each write the length in a chunk of their own, before the samples or after."""
    if (at := file.find(SERUM_TAG, 0)) < file.size:
        digits = file.read(at + 11, 5)
        return int(digits[: len(digits) - len(digits.lstrip(b"0123456789"))])
    for tag, offset in (SURGE_TAG, 12), (HIVE_TAG, 16):
        if (at := file.find(tag, 0)) < file.size:
            return int.from_bytes(file.read(at + offset, 4), "little")
    return 0


def _read_wt(path: str, file: Scanner) -> WaveFile:
    cycle, count, flags = WT_HEADER.unpack(file.read(0, WT_HEADER.size).ljust(WT_HEADER.size, b"\0"))
    dtype = np.dtype("<i2" if flags & WT_IS_INT16 else "<f4")
    size = cycle * count * dtype.itemsize
    if not 0 < cycle * count <= MAX_WT_SAMPLES or WT_HEADER.size + size > file.size:
        raise PatchError(
            f"'{path}' is a Surge wavetable, but is cut off or damaged. Copy or export it again."
        )
    samples = np.frombuffer(file.read(WT_HEADER.size, size), dtype)
    if not np.isfinite(samples).all():
        raise PatchError(f"'{path}' is a Surge wavetable with NaN or infinite samples. Export it again.")
    return WaveFile(samples[:, None], cycle, [])
