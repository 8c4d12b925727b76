"""Level detectors and the gain computer that the dynamics nodes share.

An envelope's state is float64, so that the slowest still moves. Each is a one-pole recursion worked out a
vector at a time, as in `one_pole`. Its time constant is kept as the powers of its pole, in a
`State(float, POLE_POWERS)`.
"""

from engine import LANES, MAX_FRAMES, Span, Vec, kernel
from engine.api.simd import load, scratch, slide, splat, store, to_f64
from nodes.dsp.filters import one_pole
from nodes.dsp.units import pole

POLE_POWERS = LANES


@kernel
def set_time_constant(powers: Span, milliseconds: float, rate: float) -> None:
    """Stores the powers of the pole for a time constant."""
    powers[0] = pole(milliseconds, rate)
    for lane in range(1, POLE_POWERS):
        powers[lane] = powers[lane - 1] * powers[0]


@kernel
def rectify_linked(port: Span, peaks: Span, frames: int) -> None:
    """The magnitude of the louder channel, so that one gain serves both and the image stays put."""
    for i in range(0, frames, LANES):
        store(peaks, i, max(abs(load(port[0], i, LANES)), abs(load(port[1], i, LANES))))


@kernel
def smooth(levels: Span, smoothed: Span, frames: int, powers: Span, last: float) -> float:
    """A one-pole low-pass that goes on from `last`, and returns where it ends. It may work in place."""
    for i in range(0, frames, LANES):
        y = one_pole.prefix_scan((1 - powers[0]) * load(levels, i, LANES), powers, last)
        store(smoothed, i, y)
        last = y[LANES - 1]
    return smoothed[frames - 1]


@kernel
def _scan_maximum(x: Vec, powers: Span) -> Vec:
    """y[n] = max(x[n], a·y[n-1]) from rest, as a scan like `one_pole.prefix_scan`."""
    zeros = splat(0 * powers[0], x)
    x = max(x, powers[0] * slide(zeros, x, 15))
    x = max(x, powers[1] * slide(zeros, x, 14))
    x = max(x, powers[3] * slide(zeros, x, 12))
    return max(x, powers[7] * slide(zeros, x, 8))


@kernel
def _follow(levels: Span, envelope: Span, frames: int, powers: Span, last: float, holds_peaks: bool) -> float:
    """What a vector's own levels give is worked out in float32. Only `last`, which lives on, is float64."""
    rounded, smoothed, peaks = scratch(POLE_POWERS), scratch(MAX_FRAMES), scratch(MAX_FRAMES)
    store(rounded, 0, load(powers, 0, LANES))
    gain = 1 - powers[0]
    for i in range(0, frames, LANES):
        store(smoothed, i, one_pole.scan_from_rest(gain * load(levels, i, LANES), rounded))
    for i in range(0, frames if holds_peaks else 0, LANES):
        # A peak is the smoothed level plus an excess, and the excess is a plain decaying maximum.
        floor = load(smoothed, i, LANES)
        store(peaks, i, floor + _scan_maximum(load(levels, i, LANES) - floor, rounded))
    for i in range(0, frames, LANES):
        end = min(i + LANES, frames) - 1
        released = load(smoothed, i, LANES) + last * load(rounded, 0, LANES)
        last = smoothed[end] + last * powers[end - i]
        if holds_peaks:
            released, last = max(released, load(peaks, i, LANES)), max(last, to_f64(peaks[end]))
        store(envelope, i, released)
    return last


@kernel
def average(levels: Span, averages: Span, frames: int, powers: Span, last: float) -> float:
    """`smooth` for float32 levels, which is quicker."""
    return _follow(levels, averages, frames, powers, last, False)


@kernel
def detect_peaks(levels: Span, peaks: Span, frames: int, powers: Span, last: float) -> float:
    """A peak detector: `average` with an instant attack. Releasing towards the level, not towards zero,
    leaves a third of the ripple on a steady note."""
    return _follow(levels, peaks, frames, powers, last, True)


@kernel
def decay(value: float, powers: Span, frames: int) -> float:
    """What some frames of silence leave of an envelope."""
    for _ in range(frames // POLE_POWERS):
        value *= powers[POLE_POWERS - 1]
    return value * powers[frames % POLE_POWERS - 1] if frames % POLE_POWERS else value


@kernel
def decay_behind_peak(value: float, powers: Span, peak: float, peak_powers: Span, frames: int) -> float:
    """Where `average` gets to in some frames of silence, behind a decaying peak."""
    gap = peak_powers[0] - powers[0]
    if abs(gap) > 1e-10:
        series = (decay(1.0, peak_powers, frames) - decay(1.0, powers, frames)) / gap
    else:
        series = decay(float(frames), powers, frames - 1)
    return decay(value, powers, frames) + (1 - powers[0]) * peak * peak_powers[0] * series


@kernel
def gain_reduction_db(over: Vec, ratio: Vec, knee: Vec) -> Vec:
    """The dB to take from a level `over` dB above the threshold, with a quadratic knee centred there."""
    into_knee = min(max(over + 0.5 * knee, 0.0), knee)
    excess = into_knee * into_knee / max(2 * knee, 1e-6) + max(over - 0.5 * knee, 0.0)
    return excess * (1 - 1 / ratio)


@kernel
def propagate_nan(gain: Vec, level: Vec) -> Vec:
    """The gain, or NaN if the level is. Clamps would hide a broken detector from the engine's guard."""
    return gain + 0 * level


@kernel
def apply_gain(source: Span, destination: Span, frame: int, gains: Vec) -> None:
    """Scales a vector of frames of both channels."""
    for channel in range(2):
        store(destination[channel], frame, gains * load(source[channel], frame, gains))
