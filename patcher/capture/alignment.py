"""Lines a recording up with the probe: its channel, its sample rate, its clock drift and its delay."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.audiofile import resample
from engine.errors import PatchError
from patcher.capture.probe import Sections

MAX_DRIFT = 1e-3
NEGLIGIBLE_SLIP = 0.002
"""Frames of drift over the whole probe that are not worth a resampling."""

MIN_PROMINENCE = 6.5
"""How far the markers' echoes must stand above the RMS around them. Chance reaches about 4."""
QUIET_RATIO = 1e-4
"""Of the loudest part's power. It keeps a click in a silence from standing out."""

MIN_RATIO = 0.7
"""In a recording shorter than this fraction of the probe, one marker could be taken for another."""
RECORD_IT_ALL = "Start recording before the probe plays, and stop after it ends."

ONSET_SECONDS = 0.05
ONSET_RATIO, STIRRING_RATIO, STIRRING_FRAMES = 0.2, 0.02, 12
ALREADY_ALIGNED = range(-2, 9)
"""An onset this near the probe's own is the effect's doing, and not a delay."""


class Alignment(NamedTuple):
    """A recording made frame for frame like the probe, and what was done to it."""

    response: NDArray[Any]
    channel: int
    delay: float
    """In seconds."""
    drift: float
    """By what share the recorder's clock ran fast."""
    is_inverted: bool
    takes: NDArray[Any]
    """The answers to the three markers, which a time-invariant effect makes alike."""


def align(
    probe: NDArray[Any],
    rate: float,
    plan: Sections,
    recording: NDArray[Any],
    recording_rate: float,
    delay: float | None,
    channels: Iterable[int],
) -> Alignment:
    """Finds the probe in the first of `channels` that has it. A `delay` in seconds is taken as known."""
    _require_long_enough(len(recording) / recording_rate, len(probe) / rate)
    for channel in channels:
        # Resampling would turn an offset into a step at each end.
        raw = recording[:, channel].astype(float) - np.median(recording[:, channel])
        signal = resample(raw, recording_rate, rate)
        found = _find(probe, plan, signal) if delay is None else (round(delay * rate), probe)
        if found:
            break
    else:
        raise PatchError(
            "the probe cannot be found in the recording. Check that it is a recording of this probe, at "
            "its own speed: 44.1 kHz played as 48 kHz will not do. A pitch shifter or a reverb cannot be "
            "captured."
        )
    start, heard = found
    _require_whole(start, len(signal), plan, rate)
    # A probe that has been resampled has its markers between frames.
    offsets = _marker_lags(probe, plan)
    drift = _drift(_marker_lags(excerpt(signal, start, len(probe)), plan) - offsets, plan)
    if drift:
        signal = resample(raw, recording_rate * (1 + drift), rate)
        start = round(start / (1 + drift))
    onset, is_inverted = _onset(heard, excerpt(signal, start, len(probe)), round(ONSET_SECONDS * rate))
    if delay is None:
        start = 0 if start + onset in ALREADY_ALIGNED else start + onset
    response = excerpt(signal, start, len(probe))
    rests = [response[each - plan.gap // 4 : each - plan.gap // 40] for each in plan.markers[1:]]
    response[max(-start, 0) : len(signal) - start] -= np.mean(rests)
    takes = np.array([_take(response, place, plan.marker_length) for place in plan.markers + offsets])
    return Alignment(response, channel, start / rate, drift, is_inverted and heard is probe, takes)


def excerpt(signal: NDArray[Any], start: int, length: int) -> NDArray[np.float64]:
    """Part of a signal, with silence wherever that reaches outside it."""
    result, inside = np.zeros(length), signal[max(start, 0) : max(start + length, 0)]
    result[max(-start, 0) :][: len(inside)] = inside
    return result


def _deconvolve(played: NDArray[Any], heard: NDArray[Any], floor: float) -> NDArray[Any]:
    """The impulse response from one to the other, wherever `played` has over `floor` of its mean power."""
    size = 1 << len(heard).bit_length()
    spectrum = np.fft.rfft(played, size)
    power = np.abs(spectrum) ** 2
    return np.fft.irfft(np.fft.rfft(heard, size) * spectrum.conj() / (power + floor * power.mean()))


def _find(probe: NDArray[Any], plan: Sections, signal: NDArray[Any]) -> tuple[int, NDArray[Any]] | None:
    """Roughly where the probe begins, and what is heard: itself or, through a rectifier, its square."""
    first, length = plan.markers[0], plan.marker_length
    cell = int(MAX_DRIFT * len(probe)) + 1
    margin = -(-len(probe) // cell) * cell
    for heard in (probe, probe**2):
        marker = heard[first : first + length]
        echoes = _deconvolve(marker - marker.mean(), np.pad(signal, (length, 0)), 1.0)
        echoes = np.abs(excerpt(echoes, length - margin, (2 * margin + len(signal)) // cell * cell))
        cells, span = echoes.reshape(-1, cell), length // cell + 1
        around = np.convolve(np.mean(cells**2, axis=1), np.ones(span) / span, "same")
        peaks = cells.max(axis=1) / np.sqrt(around + QUIET_RATIO * around.max())
        # Drift moves the later markers, so each is looked for in the cells on either side too.
        near = np.maximum(peaks, np.maximum(np.roll(peaks, 1), np.roll(peaks, -1)))
        later = sum(np.roll(near, -round((each - first) / cell)) for each in plan.markers[1:])
        best = int(np.argmax(peaks + later))
        if (peaks + later)[best] > MIN_PROMINENCE * len(plan.markers):
            return best * cell + int(np.argmax(echoes[best * cell :][:cell])) - margin - first, heard
    return None


def _require_long_enough(seconds: float, probe_seconds: float) -> None:
    if seconds < MIN_RATIO * probe_seconds:
        raise PatchError(
            f"the recording is {seconds:.1f} s long, and the probe {probe_seconds:.1f} s. {RECORD_IT_ALL}"
        )


def _require_whole(start: int, frames: int, plan: Sections, rate: float) -> None:
    slack = MAX_DRIFT * plan.markers[-1]
    early, late = -start - plan.markers[0], start + plan.markers[-1] + plan.marker_length - frames
    if max(early, late) > slack:
        part, missing = ("first", early) if early > late else ("last", late)
        raise PatchError(
            f"the recording lacks the {part} {max(missing / rate, 0.1):.1f} s of the probe. {RECORD_IT_ALL}"
        )


def _take(signal: NDArray[Any], start: float, length: int) -> NDArray[Any]:
    """An excerpt that may start between two frames."""
    spectrum = np.fft.rfft(excerpt(signal, round(start) - length // 2, 2 * length))
    turn = np.exp(1j * np.linspace(0, np.pi, len(spectrum)) * (start - round(start)))
    return np.fft.irfft(spectrum * turn)[length // 2 :][:length]


def _marker_lags(signal: NDArray[Any], plan: Sections) -> NDArray[Any]:
    """By how many frames each marker is later than the first one's place would have it."""
    margin = int(MAX_DRIFT * len(signal)) + 1
    takes = [excerpt(signal, each - margin, plan.marker_length + 2 * margin) for each in plan.markers]
    return np.array([_lag(takes[0], take, margin) for take in takes])


def _drift(lags: NDArray[Any], plan: Sections) -> float:
    """From how late the last marker comes, if the middle one agrees. A chorus moves them at random."""
    first, middle, last = plan.markers
    drift, slip = float(lags[2] / (last - first)), abs(lags[2])
    disagreement = abs(lags[1] - drift * (middle - first))
    return drift if slip > NEGLIGIBLE_SLIP and disagreement < 0.1 * slip else 0.0


def _lag(first: NDArray[Any], second: NDArray[Any], most: int) -> float:
    """How far the second take is behind the first, to a small fraction of a frame."""
    size = 1 << len(first).bit_length()
    cross = np.fft.rfft(second - second.mean(), size) * np.fft.rfft(first - first.mean(), size).conj()
    lag = float(np.argmax(np.roll(np.fft.irfft(cross), most)[: 2 * most + 1]) - most)
    angles = np.linspace(0, np.pi, len(cross))
    for _ in range(4):  # Newton's method, up to the top of the correlation
        turned = cross * np.exp(1j * angles * lag)
        curvature = angles**2 @ turned.real
        lag -= float(np.clip(angles @ turned.imag / curvature, -0.5, 0.5)) if curvature > 0 else 0
    return lag


def _onset(played: NDArray[Any], response: NDArray[Any], reach: int) -> tuple[int, bool]:
    """Where the effect's impulse response begins, within ±`reach`, and whether its peak is negative."""
    impulse = np.roll(_deconvolve(played, response, 1e-4), reach)[: 2 * reach]
    smooth = np.abs(np.convolve(impulse, np.hanning(9), "same"))
    noise = np.median(smooth[: reach // 4])
    # A dull effect swells slowly, and must not begin long before its onset.
    stirring = int(np.argmax(smooth >= min(max(STIRRING_RATIO * smooth.max(), 10 * noise), smooth.max())))
    is_strong = np.abs(impulse) >= ONSET_RATIO * np.abs(impulse).max()
    earliest = max(stirring - STIRRING_FRAMES, 0)
    onset = min(earliest + int(np.argmax(is_strong[earliest:])), stirring + STIRRING_FRAMES)
    return onset - reach, bool(impulse[np.argmax(np.abs(impulse))] < 0)
