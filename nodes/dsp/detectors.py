"""What the dynamics nodes share: hearing how loud a sound is, and turning it down."""

import math

from engine import LANES, Span, Vec, kernel
from engine.simd import load, store


@kernel
def linked_peaks(port: Span, peaks: Span, frames: int) -> None:
    """The magnitude of the louder channel, so that one gain serves both and the image stays put."""
    for i in range(0, frames, LANES):
        store(peaks, i, max(abs(load(port[0], i, LANES)), abs(load(port[1], i, LANES))))


@kernel
def approach(value: float, target: float, pole: float) -> float:
    """One step of a one-pole low-pass, in the form where a single multiplication waits for the last step."""
    return pole * value + (1 - pole) * target


@kernel
def hold_peak(peak: float, magnitude: float, pole: float) -> float:
    """Jumps up to a magnitude, and sinks towards a lower one."""
    sunk = approach(peak, magnitude, pole)
    return sunk if sunk > magnitude else magnitude


@kernel
def decayed(value: float, pole: float, frames: int) -> float:
    """What silence leaves of a held peak."""
    return value * math.pow(pole, float(frames))


@kernel
def after_silence(value: float, target: float, pole: float, target_pole: float, frames: int) -> float:
    """Where `approach` leads in some frames, when the target itself dies away by its own pole."""
    gap = math.log(target_pole / pole)
    if abs(gap) * frames > 1:
        added = (decayed(1.0, target_pole, frames) - decayed(1.0, pole, frames)) / (target_pole - pole)
    else:
        added = decayed(math.expm1(gap * frames) / math.expm1(gap) if gap else frames, pole, frames - 1)
    return decayed(value, pole, frames) + (1 - pole) * target * target_pole * added


@kernel
def reduction_db(over: Vec, ratio: Vec, knee: Vec) -> Vec:
    """The dB to take from a level `over` dB above the threshold, with a quadratic knee centred there."""
    into_knee = min(max(over + 0.5 * knee, 0.0), knee)
    excess = into_knee * into_knee / max(2 * knee, 1e-6) + max(over - 0.5 * knee, 0.0)
    return excess * (1 - 1 / ratio)


@kernel
def amplify(source: Span, destination: Span, frame: int, gains: Vec) -> None:
    """Scales a vector of frames of both channels."""
    for channel in range(2):
        store(destination[channel], frame, gains * load(source[channel], frame, gains))
