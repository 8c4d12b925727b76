"""Reads an impulse response: what its channels mean, its rate and its level."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import PatchError
from engine.audiofile import read_recording, resample
from nodes.dsp.convolution.partitioned import Route

MAX_SECONDS = 20
MAX_SAMPLE = 1e6
LAYOUTS = "auto", "mono", "stereo", "true_stereo", "b_format", "ambix"

MONO = Route(0, 0, 0), Route(1, 1, 0)
STEREO = Route(0, 0, 0), Route(1, 1, 1)
TRUE_STEREO = Route(0, 0, 0), Route(0, 1, 1), Route(1, 0, 2), Route(1, 1, 3)

ONSET_RATIO = 0.1
DIRECT_SECONDS = 0.001
COINCIDENT_BELOW_HZ = 4000
"""Above this, the capsules of an ambisonic microphone are too far apart to agree."""

RINGING_FRAMES = 256
"""How far the resampler rings to either side of a sample, at the lower of the two rates."""
CORRECTION_FRAMES = 24
CORRECTION_BAND = 0.75
REGULARIZATION = 0.02

GUITAR_BAND = 80, 1000, 5000
"""Hz at which a guitar's energy begins, starts to fall away, and ends."""


class Response(NamedTuple):
    """`(responses, frames)`, how they join the two inputs to the two outputs, and what was assumed."""

    samples: NDArray[Any]
    routes: tuple[Route, ...]
    notice: str = ""


def read_response(path: str, layout: str, rate: float) -> Response:
    """A file's responses at `rate`, with the gain that they have at the file's own rate."""
    audio, file_rate, notices = read_recording(path, MAX_SECONDS)
    name, channels = Path(path).name, audio.shape[1]
    if np.abs(audio).max() > MAX_SAMPLE:
        raise PatchError(f"'{name}' has samples over 120 dB above full scale. Export it again, normalized.")
    chosen = _guess_layout(audio, file_rate) if layout == "auto" else layout
    needed = {"mono": 1, "stereo": 2}.get(chosen, 4)
    if channels < needed:
        raise PatchError(
            f"layout = '{layout}' needs {needed} channels, but '{name}' has {channels}. Set layout to 'auto'."
        )
    samples, routes, meaning = _decode(audio[:, :needed].T, chosen)
    sounding = np.flatnonzero(samples.any(axis=0))
    if not len(sounding):
        raise PatchError(f"'{name}' is silent when read as {meaning}. Choose another file or layout.")
    if channels > min(needed, 2):
        notices.append(
            f"'{name}' has {channels} channels, read as {meaning}. Set layout to read it another way."
        )
    return Response(_resample(samples[:, : sounding[-1] + 1], file_rate, rate), routes, " ".join(notices))


def guitar_gain(response: Response, rate: float) -> float:
    """By what factor a response changes the level of a guitar that is the same in both channels."""
    size = 1 << max(response.samples.shape[1], int(rate)).bit_length()
    low, knee, high = GUITAR_BAND
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    band = (frequencies >= low) & (frequencies <= high)
    weights = 1 / (frequencies[band] * (1 + (frequencies[band] / knee) ** 2))
    powers = []
    for output in range(2):
        both = sum(response.samples[route.response] for route in response.routes if route.output == output)
        spectrum = np.fft.rfft(both, size)[band].astype(complex)
        powers.append(np.average(np.abs(spectrum) ** 2, weights=weights))
    return float(np.sqrt(np.mean(powers)))


def _decode(channels: NDArray[Any], layout: str) -> tuple[NDArray[Any], tuple[Route, ...], str]:
    if layout == "mono":
        return channels, MONO, "mono (the first channel)"
    if layout == "stereo":
        return channels, STEREO, "stereo (the first two channels)"
    if layout == "true_stereo":
        return channels, TRUE_STEREO, "true stereo (L to L, L to R, R to L, R to R)"
    # Two cardioids, facing left and right. B-format stores W 3 dB down.
    if layout == "ambix":
        side, meaning = channels[1], "AmbiX (W, Y, Z, X)"
    else:
        side, meaning = channels[2] * 0.5**0.5, "B-format (W, X, Y, Z)"
    return np.array([channels[0] + side, channels[0] - side]), STEREO, meaning


def _guess_layout(audio: NDArray[Any], rate: float) -> str:
    if audio.shape[1] == 4:
        return "b_format" if _is_b_format(audio, rate) else "true_stereo"
    return "mono" if audio.shape[1] == 1 else "stereo"


def _is_b_format(audio: NDArray[Any], rate: float) -> bool:
    """In B-format the direct sound is one wave in all channels, with X² + Y² + Z² = 2W² and little height.

    In true stereo the last channel mirrors the first.
    """
    levels = np.abs(audio).max(axis=1)
    onset, span = int(np.argmax(levels >= ONSET_RATIO * levels.max())), int(DIRECT_SECONDS * rate) + 1
    direct = np.fft.rfft(audio[max(onset - span, 0) : onset + span].astype(float), 8 * span, axis=0)
    direct = direct[np.fft.rfftfreq(8 * span, 1 / rate) < COINCIDENT_BELOW_HZ]
    products = (direct.conj().T @ direct).real
    w, x, y, z = products.diagonal()
    is_one_wave = np.linalg.eigvalsh(products)[-1] > 0.9 * products.trace()
    return bool(is_one_wave and w < x + y + z < 4 * w and z < w / 2)


def _resample(samples: NDArray[Any], rate: int, new_rate: float) -> NDArray[Any]:
    if rate == new_rate:
        return samples
    # The lead-in must be a whole number of frames at both rates, or the response would shift.
    least = RINGING_FRAMES * max(rate / new_rate, 1)
    step = rate // np.gcd(rate, round(new_rate))
    lead = int(-(-least // step) * step)
    padded = np.pad(samples.T, ((lead, int(least)), (0, 0)))
    resampled = resample(np.ascontiguousarray(padded), rate, new_rate).T * (rate / new_rate)
    early, kept = np.split(resampled, [round(lead * new_rate / rate)], axis=1)
    ratio = max(new_rate / rate, 1)
    correction = _fit_causal_taps(early[:, -int(RINGING_FRAMES * ratio) :], ratio)
    kept[:, : correction.shape[1]] += correction
    return kept


def _fit_causal_taps(early: NDArray[Any], ratio: float) -> NDArray[Any]:
    """Taps from time zero on that sound like the ringing before it, which a node with no latency must drop.

    Without them, a response that starts at once would lose up to half of its first sample.
    """
    angles = np.linspace(0, np.pi * CORRECTION_BAND / ratio, RINGING_FRAMES)[:, None]
    wanted = np.exp(-1j * angles * np.arange(-early.shape[1], 0)) @ early.T
    basis = np.exp(-1j * angles * np.arange(round(CORRECTION_FRAMES * ratio)))
    gram = (basis.conj().T @ basis).real / len(angles) + REGULARIZATION**2 * np.eye(basis.shape[1])
    return np.linalg.solve(gram, (basis.conj().T @ wanted).real / len(angles)).T
