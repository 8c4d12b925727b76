import numpy as np
import pytest

from tests.harmonics import spectrum
from tests.support import RATE, effect, noise, through, tone


@pytest.mark.parametrize("bits", [1, 4, 8, 16])
def test_rounds_to_the_bit_depth(bits):
    dry, steps = noise(0.05, -10), 2 ** (bits - 1)
    assert through("bitcrusher", dry, bits=bits) == pytest.approx(
        np.floor(dry * steps + 0.5) / steps, abs=1e-7
    )


def test_holds_each_sample_and_mixes_linearly():
    dry = noise(0.05)
    held = np.repeat(np.round(dry[::8] * 128) / 128, 8, axis=0)
    assert through("bitcrusher", dry, downsample=8, mix=0.25) == pytest.approx(
        0.75 * dry + 0.25 * held, abs=1e-6
    )
    assert np.array_equal(through("bitcrusher", dry, downsample=8, mix=0), dry)


@pytest.mark.parametrize("rate", [44100, 48000, 192000])
@pytest.mark.parametrize(("downsample", "image"), [(8, 5000), (7.5, 5400)])
def test_the_first_image_has_the_same_pitch_at_any_rate(rate, downsample, image):
    amplitudes = spectrum(
        through("bitcrusher", tone(1000, 0.2, rate=rate), rate, downsample=downsample), rate
    )
    assert np.argsort(amplitudes)[-2] * 10 == image


@pytest.mark.parametrize("downsample", [7, 7.3])
def test_the_hold_keeps_time_through_a_silence(downsample):
    dry = np.concatenate([noise(0.01), np.zeros((5003, 2)), noise(0.01)])
    crusher = effect("bitcrusher", downsample=downsample + 1e-4)
    awake = np.where(dry == 0, 1e-5, dry)
    assert np.array_equal(crusher.render(dry, RATE, tail=0), crusher.render(awake, RATE, tail=0))
