"""What an effect does to quiet sound: magnitude, phase and latency."""

import numpy as np

from patcher.analysis.results import FREQUENCY, Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import (
    FREQUENCIES,
    PERIOD,
    RATE,
    SILENT_POWER,
    Samples,
    frames,
    instant_power,
    pink_period,
    power_db,
    smooth_spectrum,
)
from patcher.analysis.subject import Subject

NOISE_DB, SMOOTHING_OCTAVES = -30, 1 / 6
MIN_COHERENCE = 0.5
CLICK_HEIGHT, CLICK_WAIT_SECONDS = 0.25, 2.5
ARRIVAL_RATIO, ARRIVAL_SECONDS = 0.01, 0.001

MAGNITUDE = Chart(
    "magnitude",
    "Magnitude response",
    FREQUENCY,
    Axis("Gain", "dB", least_span=12, bottom=-60),
    f"Output against input power, for pink noise at {NOISE_DB} dBFS RMS, smoothed over a sixth of an octave. "
    "Echoes and reverb show as ripple.",
)
PHASE = Chart(
    "phase",
    "Phase response",
    FREQUENCY,
    Axis("Phase", "°", least_span=60),
    "From the same noise, after the declared latency is removed. The line breaks where the output has no "
    "steady phase, as in a reverb or a pitch shifter.",
)
LATENCY = Figure("latency", "Declared latency", "ms", 2)
ARRIVAL = Figure("arrival", "First sound", "ms", 2)


def frequency_response(subject: Subject) -> Results:
    period = pink_period() * 10 ** (NOISE_DB / 20)
    output = subject.without_level_match().play(np.tile(period, 3))[-PERIOD:]
    gains = np.fft.rfft(output.T.astype(float))[:, 1:-1] / np.fft.rfft(period.astype(float))[1:-1]
    gains = np.pad(gains, ((0, 0), (1, 1)), "edge")
    power = smooth_spectrum(np.mean(np.abs(gains) ** 2, axis=0), SMOOTHING_OCTAVES)
    mean = smooth_spectrum(gains.mean(axis=0), SMOOTHING_OCTAVES)
    is_steady = np.abs(mean) ** 2 > np.maximum(MIN_COHERENCE * power, SILENT_POWER)
    return {
        MAGNITUDE: Curve(FREQUENCIES, {"gain": power_db(power)}),
        PHASE: Curve(FREQUENCIES, {"phase": np.where(is_steady, np.angle(mean, deg=True), np.nan)}),
    }


def latency(subject: Subject) -> Results:
    take = subject.take()
    click = np.zeros(frames(CLICK_WAIT_SECONDS), np.float32)
    click[0] = CLICK_HEIGHT
    power = instant_power(take.stream.process(click[:, None], len(click)))
    first = first_sound(power)
    arrival = np.nan if first is None else first + np.argmax(power[first : first + frames(ARRIVAL_SECONDS)])
    return {LATENCY: 1000 * take.latency / RATE, ARRIVAL: float(1000 * arrival / RATE)}


def first_sound(power: Samples) -> int | None:
    """The first frame within 20 dB of the peak."""
    return int(np.argmax(power >= ARRIVAL_RATIO * power.max())) if power.max() > SILENT_POWER else None
