import numpy as np
import pedalboard as pb
import pytest

from patcher import capture
from tests.patcher.capture.bench import late, short_probe
from tests.support import noise, tone

RATE = 8000


def warnings_for(effect, max_order):
    return capture.fit(short_probe(RATE), effect(short_probe(RATE)), RATE, max_order=max_order).warnings


@pytest.mark.parametrize(
    ("effect", "max_order", "words"),
    [
        pytest.param(lambda x: pb.Chorus()(x, RATE), 1, "not time-invariant", id="chorus"),
        pytest.param(
            lambda x: x * (0.8 + tone(4, 9, -26, RATE)), 1, "not time-invariant", id="slight tremolo"
        ),
        pytest.param(lambda x: np.clip(30 * x, -0.5, 0.5), 7, "too hard-clipped", id="fuzz"),
        pytest.param(lambda x: pb.Reverb(0.9)(x, RATE), 1, "rings for longer", id="reverb"),
        pytest.param(lambda x: pb.Compressor(-30, 8, 5, 30)(x, RATE), 5, "compressor", id="compressor"),
        pytest.param(lambda x: x + noise(9, -30, 1, RATE)[:, 0], 1, "noisy", id="noise"),
        pytest.param(lambda x: np.column_stack([x, late(x, 9)]), 1, "channel 1 was captured", id="stereo"),
        pytest.param(lambda x: np.clip(1.1 * x, -1, 1), 1, "clipped at full scale", id="hot recorder"),
    ],
)
def test_the_one_cause_is_named(effect, max_order, words):
    (warning,) = warnings_for(effect, max_order)
    assert words in warning


def test_a_short_echo_on_two_equal_channels_needs_no_warning():
    assert warnings_for(lambda x: np.column_stack([0.5 * x + 0.3 * late(x, 600)] * 2), 1) == ()
