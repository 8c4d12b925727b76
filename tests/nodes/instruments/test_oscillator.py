import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import answer, cents, frequency_of, generated
from tests.support import RATE, db

SERIES = {
    "sine": lambda k: 1.0 * (k == 1),
    "saw": lambda k: 2 / (np.pi * k),
    "square": lambda k: 4 / (np.pi * k) * (k % 2),
    "triangle": lambda k: 8 / (np.pi * k) ** 2 * (k % 2),
}


def amplitudes(wave, frequency, rate=RATE, **settings):
    """The amplitude at each whole hertz up to 20 kHz."""
    output = generated(
        "oscillator", 1.1, sample_rate=rate, wave=wave, frequency=frequency, level=0, **settings
    )
    return np.abs(np.fft.rfft(output[-rate:].astype(float)))[:20000] * 2 / rate


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("frequency", [83, 1319, 4187])
@pytest.mark.parametrize("wave", SERIES)
def test_has_its_fourier_series_to_15_khz_and_nothing_else(wave, frequency, rate):
    spectrum = amplitudes(wave, frequency, rate)
    numbers = np.arange(1, 15000 // frequency + 1)
    np.testing.assert_allclose(spectrum[numbers * frequency], SERIES[wave](numbers), rtol=0.005, atol=1e-5)
    fundamental = spectrum[frequency]
    spectrum[frequency::frequency] = 0
    assert db(spectrum.max() / fundamental) < -90


@pytest.mark.parametrize("width", [0.02, 0.3, 0.98])
def test_a_pulse_has_its_series_and_no_dc(width):
    spectrum, numbers = amplitudes("square", 2003, width=width), np.arange(1, 7)
    expected = 4 / (np.pi * numbers) * np.abs(np.sin(np.pi * numbers * width))
    np.testing.assert_allclose(spectrum[numbers * 2003], expected, atol=1e-3)
    assert spectrum[0] < 1e-4


def test_detune_is_in_cents():
    output = generated("oscillator", 0.5, frequency=220, detune=-7)
    assert cents(frequency_of(output[100:]), 220) == pytest.approx(-7, abs=0.01)


def test_frequency_follows_a_cable_frame_by_frame():
    octaves = np.sin(2 * np.pi * 300 * np.arange(4800) / RATE)
    output = answer("oscillator", {"frequency": octaves / 10}, level=0)
    expected = np.sin(2 * np.pi * np.cumsum(440 * 2**octaves) / RATE)
    np.testing.assert_allclose(output[16:], expected[:-16], atol=1e-4)


@pytest.mark.parametrize("wave", ["saw", "square", "triangle"])
def test_a_sweep_leaves_nothing_below_its_fundamental(wave):
    output = answer(
        "oscillator", {"frequency": np.linspace(0, 0.1, RATE)}, wave=wave, frequency=2500, level=0
    )
    frequencies, power = signal.welch(output[1000:].astype(float), RATE, ("kaiser", 14), 4096, detrend=False)
    assert power[frequencies < 2000].sum() < 1e-8 * power.sum()
