import numpy as np
import pytest

from tests.harmonics import aliasing_db, thd
from tests.nodes.wiring import cents, frequency_of
from tests.support import RATE, effect, impulse, peak_db, through, tone

NUMERATORS = {
    "lowpass": lambda s: 1,
    "lowpass_12": lambda s: (1 + s) ** 2,
    "bandpass": lambda s: 4 * s**2,
    "highpass": lambda s: s**4,
}


@pytest.mark.parametrize("resonance", [0, 0.5, 0.85])
@pytest.mark.parametrize("mode", NUMERATORS)
def test_a_small_signal_meets_the_circuits_transfer_function(mode, resonance):
    settings = {"cutoff": 800, "resonance": resonance, "mode": mode, "bass": 0}
    output = 1000 * through("ladder", impulse(RATE // 2) / 1000, **settings)[:, 0]
    s = 1j * np.tan(np.pi * np.arange(0, 16000, 2) / (2 * RATE)) / np.tan(np.pi * 800 / (2 * RATE))
    expected = NUMERATORS[mode](s) / ((1 + s) ** 4 + 4.4 * resonance)
    np.testing.assert_allclose(np.abs(np.fft.rfft(output))[:8000], np.abs(expected), rtol=1e-3, atol=1e-4)


def test_full_bass_keeps_the_passband_at_unity():
    output = through("ladder", np.full(RATE // 4, 0.01), resonance=0.8, bass=1)
    assert output[-1, 0] == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(("rate", "oversample"), [(44100, 1), (48000, 2), (192000, 2)])
@pytest.mark.parametrize("cutoff", [55, 440, 3520, 10000])
def test_oscillates_from_silence_in_tune_and_at_one_level(cutoff, rate, oversample):
    seconds = 0.3 + 100 / cutoff
    patch = effect("ladder", cutoff=cutoff, resonance=1, oversample=oversample)
    output = patch.render(None, rate, seconds=seconds)[-rate // 5 :, 0]
    assert abs(cents(frequency_of(output, rate), cutoff)) < 1
    assert peak_db(output) == pytest.approx(-11, abs=1.5)


def test_the_oscillation_is_a_sine_and_stops_below_the_threshold():
    running = effect("ladder", cutoff=440, resonance=1).processor(RATE, 1)
    assert thd(running.process(RATE), 440) < 0.01
    running.set("fx.resonance", 0.89)
    assert not running.process(2 * RATE)[-100:].any()


def test_driven_it_hardly_aliases():
    output = through("ladder", tone(1310, 0.3, -12), cutoff=8000, drive=24, resonance=0.5)
    assert thd(output, 1310) > 0.1 and aliasing_db(output, 1310) < -60
