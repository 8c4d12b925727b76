import numpy as np
import pytest
from scipy import signal

from nodes.filters.svf import MIN_DAMPING, Svf
from tests.nodes.cookbook import measured
from tests.nodes.wiring import answer
from tests.support import RATE, db, effect, noise, peak_db, rms_db, through
from tests.timing import click_from_change

SHELF = 2.5


def prototype(outlet, r):
    """The numerator over s² + 2Rs + 1."""
    return {
        "lowpass": [1],
        "bandpass": [1, 0],
        "highpass": [1, 0, 0],
        "shelf": [1, 2 * r * (1 + SHELF), 1],
        "notch": [1, 0, 1],
        "allpass": [1, -2 * r, 1],
        "peak": [-1, 0, 1],
    }[outlet]


@pytest.mark.parametrize("outlet", Svf.outlets)
@pytest.mark.parametrize(
    ("rate", "cutoff", "resonance"),
    [(44100, 20000, 0.9), (48000, 3307, 0.99), (48000, 450, 0), (192000, 20, 0.5)],
)
def test_each_output_is_the_bilinear_transform_of_its_prototype(outlet, rate, cutoff, resonance):
    r, dry = 1 - resonance, noise(0.25, rate=rate)
    digital = signal.bilinear(prototype(outlet, r), [1, 2 * r, 1], 0.5 / np.tan(np.pi * cutoff / rate))
    wanted = signal.lfilter(*digital, dry.astype(float), axis=0)
    wet = through("svf", dry, rate, outlet, cutoff=cutoff, resonance=resonance, shelf=SHELF)
    assert rms_db(wet - wanted) < rms_db(wanted) - 90


def test_the_cutoff_follows_a_cable_sample_by_sample():
    dry, turn = noise(0.05, channels=1)[:, 0], noise(0.05, -18, channels=1, seed=1)[:, 0]
    first = second = 0
    wanted, r = [], 0.2
    for x, cutoff in zip(dry, 600 * 1000 ** turn.astype(float), strict=True):
        g = np.tan(np.pi * np.clip(cutoff, 20, 20000) / RATE)
        band = (g * (x - second) + first) / (1 + g * (g + 2 * r))
        low = g * band + second
        first, second = 2 * band - first, 2 * low - second
        wanted.append(low)
    wet = answer("svf", {"in": dry, "cutoff": turn}, "lowpass", cutoff=600, resonance=1 - r)
    assert peak_db(wet - wanted) < -110


@pytest.mark.parametrize("wave", ["sine", "square"])
@pytest.mark.parametrize("speed", [50, 1000, 2000, 11000])
@pytest.mark.parametrize("depth", [0.05, 1])
def test_it_stays_bounded_under_audio_rate_sweeps_at_full_resonance(wave, speed, depth):
    patch = effect("svf", "lowpass", cutoff=1000, resonance=1)
    patch.connect(patch.add("oscillator", wave=wave, frequency=speed, level=0), "fx.cutoff", depth)
    stream, dry = patch.processor(RATE), noise(1.0, channels=1)
    ringing = stream.process(dry)
    # Noise charges the integrators to g·Q times its power, which is most at the top of the range.
    assert rms_db(ringing) < rms_db(dry) + db(np.tan(np.pi * 20000 / RATE) / MIN_DAMPING) / 2
    stream.process(RATE)
    assert peak_db(stream.process(RATE // 10)) < peak_db(ringing) - 20
    assert not stream.faults


@pytest.mark.parametrize("resonance", [0, 0.29, 0.9])
def test_the_gain_at_the_cutoff_is_as_the_help_says(resonance):
    gain = abs(measured("svf", frequencies=1000, outlet="bandpass", resonance=resonance))
    assert gain == pytest.approx(1 / (2 - 2 * resonance), rel=1e-4)


def test_a_resonant_filter_thrown_across_its_range_does_not_chirp():
    patch = effect("svf", "lowpass", cutoff=20, resonance=0.95)
    assert click_from_change(patch, "fx.cutoff", 20000, after=0.3) < -60
