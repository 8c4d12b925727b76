"""The signal that is played through an effect, and where its parts lie."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.quantities import to_builtin
from engine.errors import PatchError
from nodes.drive.parts.volterra_model import RATES

DEFAULT_RATE, DEFAULT_SECONDS = 48_000, 20.0
SECONDS = 9, 60
LEVELS = -60, 0

LEAD_IN_SECONDS, MARKER_SECONDS, GAP_SECONDS = 0.25, 0.5, 0.4
EXTRA_GAP_SECONDS = 0.0437
"""Keeps the markers off any round period, so that no tremolo meets all of them at one phase."""

PHRASE_SECONDS = 0.8
PHRASES = {
    "loud": (0.9, (40, 47, 52, 56, 59, 64)),
    "medium": (0.35, (45, 52, 57, 76)),
    "quiet": (0.1, (50, 57, 62, 65)),
}
"""The peak and the MIDI notes of each strummed chord that the model is tested on."""

BURST_SECONDS, FADE_SECONDS = 0.125, 0.004
BURSTS = (
    (1.0, 500, 1.5), (0.25, 6000, 0.0), (1.0, 2000, 0.8), (0.5, 300, 0.5), (1.0, 200, 1.0), (0.08, 2000, 0.0),
    (0.75, 1000, 0.0), (1.0, 4000, 0.0), (0.15, 400, 0.0), (1.0, 900, 2.0), (0.5, 3000, 0.5),
)  # fmt: skip
"""Peak, corner in Hz, and squash of the noise that the model is fitted to. Squashed noise visits its peaks
often, which pins down the ends of the curve. Only quiet noise is bright, or a digital effect would alias."""

MARKER_BURST = 0.5, 1500, 0.0
FULL_SCALE = 0.999
LOWEST_HZ, RUMBLE = 60, 0.1
HIGHEST_HZ, ULTRASOUND = 20_000, 0.2
TREBLE_FLOOR = 0.01
OVERSAMPLING = 4
SEED = 0x70726F6265
"""Not one that anyone would pick for noise of their own, which would then be taken for the probe."""


class Sections(NamedTuple):
    """Where the parts of a probe begin, in frames."""

    markers: tuple[int, int, int]
    """One burst, played three times, which shows the delay, the clock drift and any change over time."""
    marker_length: int
    training: slice
    phrases: tuple[slice, ...]
    """Kept from the fit, to test it."""
    gap: int


def sections(frames: int, rate: float) -> Sections:
    """The plan of a probe of this length. Only its training part stretches."""
    marker, gap, phrase = (round(each * rate) for each in (MARKER_SECONDS, GAP_SECONDS, PHRASE_SECONDS))
    first, last = round(LEAD_IN_SECONDS * rate), frames - gap - marker
    test = last - gap - round(EXTRA_GAP_SECONDS * rate) - len(PHRASES) * phrase
    middle = test - gap - marker
    phrases = tuple(slice(test + n * phrase, test + (n + 1) * phrase) for n in range(len(PHRASES)))
    return Sections((first, middle, last), marker, slice(first + marker + gap, middle - gap), phrases, gap)


def make_probe(
    rate: int = DEFAULT_RATE, *, level: float = 0.0, seconds: float = DEFAULT_SECONDS
) -> NDArray[np.float32]:
    """The mono signal to play through an effect. `level` is its peak in dBFS: the most that is captured."""
    rate, level, seconds = to_builtin(rate), to_builtin(level), to_builtin(seconds)
    _check("rate", rate, RATES, "Hz")
    if rate != int(rate):
        raise PatchError(f"a probe's rate is a whole number of Hz, not {rate}.")
    _check("level", level, LEVELS, "dBFS")
    _check("length", seconds, SECONDS, "s")
    probe, random = np.zeros(round(seconds * rate)), np.random.default_rng(SEED)
    plan, burst = sections(len(probe), rate), round(BURST_SECONDS * rate)
    marker = _burst(random, plan.marker_length, rate, *MARKER_BURST)
    for start in plan.markers:
        probe[start : start + len(marker)] = marker
    for number, start in enumerate(range(plan.training.start, plan.training.stop - burst, burst)):
        probe[start : start + burst] = _burst(random, burst, rate, *BURSTS[number % len(BURSTS)])
    for place, (peak, notes) in zip(plan.phrases, PHRASES.values(), strict=True):
        probe[place] = _fade_and_scale(_strum(notes, place.stop - place.start, rate), rate, peak)
    return (probe * FULL_SCALE * 10 ** (level / 20)).astype(np.float32)


def is_probe(audio: NDArray[Any], rate: float) -> bool:
    """Whether mono audio is laid out as a probe, at whatever level or rate it has since been saved."""
    if not SECONDS[0] - 0.01 <= len(audio) / rate <= SECONDS[1] + 0.01:
        return False
    plan = sections(len(audio), rate)
    powers = [np.mean(audio[start : start + plan.marker_length] ** 2) for start in plan.markers]
    gaps = [np.mean(audio[start - plan.gap // 2 : start] ** 2) for start in plan.markers]
    return bool(max(powers) < 1.01 * min(powers) and max(gaps) < 1e-3 * min(powers))


def is_untouched(audio: NDArray[Any], rate: float) -> bool:
    """Whether mono audio begins just as `make_probe` makes it, but for its level."""
    plan = sections(len(audio), rate)
    marker = _burst(np.random.default_rng(SEED), plan.marker_length, rate, *MARKER_BURST)
    found = audio[plan.markers[0] :][: len(marker)].astype(float)
    return len(found) == len(marker) and (found @ marker) ** 2 > (1 - 1e-6) * (found @ found) * (
        marker @ marker
    )


def true_peak(signal: NDArray[Any]) -> float:
    """The highest that a signal reaches, even between its samples."""
    return float(np.abs(between_samples(signal, OVERSAMPLING)).max())


def between_samples(signal: NDArray[Any], factor: int) -> NDArray[Any]:
    """A signal that starts and ends in silence, at `factor` times its rate."""
    return np.fft.irfft(np.fft.rfft(signal), factor * len(signal)) * factor


def _check(name: str, value: Any, limits: tuple[float, float], unit: str) -> None:
    if not (isinstance(value, numbers.Real) and limits[0] <= float(value) <= limits[1]):
        raise PatchError(f"a probe's {name} is from {limits[0]:,} to {limits[1]:,} {unit}, not {value!r}.")


def _burst(
    random: np.random.Generator, frames: int, rate: float, peak: float, corner: float, squash: float
) -> NDArray[Any]:
    hertz = np.fft.rfftfreq(frames, 1 / rate)
    bass = RUMBLE + (1 - RUMBLE) * hertz**2 / (hertz**2 + LOWEST_HZ**2)
    shape = bass * (1 / (1 + (hertz / corner) ** 2) + TREBLE_FLOOR)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(frames)) * shape, frames)
    if squash:
        noise = np.tanh(squash * noise / noise.std())
    # Converters disagree about the top of the band, so there is only enough there to keep the fit sane.
    top = np.interp(hertz, np.array([0.9, 1]) * min(HIGHEST_HZ, 0.42 * rate), [1, ULTRASOUND])
    return _fade_and_scale(np.fft.irfft(np.fft.rfft(noise) * top, frames), rate, peak)


def _strum(notes: tuple[int, ...], frames: int, rate: float) -> NDArray[Any]:
    """Plucked strings as decaying harmonics: nothing like the noise that the model learns from."""
    string_gap, pick_position, decay_per_hz, brightest = 0.012, 0.17, 0.002, min(8000, 0.4 * rate)
    hertz = np.fft.rfftfreq(2 * frames, 1 / rate)[:, None]
    spectrum = np.zeros(len(hertz), complex)
    for string, note in enumerate(notes):
        pitch = 440 * 2 ** ((note - 69) / 12)
        harmonics = np.arange(1, brightest / pitch)
        turn, decay = 2 * np.pi * pitch * harmonics, 3 + decay_per_hz * pitch * harmonics
        partials = turn / ((decay + 2j * np.pi * hertz) ** 2 + turn**2)
        delay = np.exp(-2j * np.pi * hertz[:, 0] * (FADE_SECONDS + string * string_gap))
        spectrum += delay * (partials @ (np.sin(np.pi * pick_position * harmonics) / harmonics**1.5))
    return np.fft.irfft(spectrum)[:frames]


def _fade_and_scale(signal: NDArray[Any], rate: float, peak: float) -> NDArray[Any]:
    """Faded at both ends, and scaled so that even between samples it just reaches `peak`."""
    from_edge = np.minimum(np.arange(len(signal)), np.arange(len(signal))[::-1])
    faded = signal * np.sin(np.pi / 2 * np.minimum(from_edge / (FADE_SECONDS * rate), 1)) ** 2
    return faded * peak / true_peak(faded)
