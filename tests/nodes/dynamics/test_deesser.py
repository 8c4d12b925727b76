import numpy as np
import pytest

from tests.harmonics import spectrum
from tests.support import RATE, db, noise, peak_db, rms_db, through, tone

HARSH_HZ = 9000


def cut_db(frequency, level, rate=RATE, **settings):
    dry = tone(frequency, 0.2, level, rate)
    return rms_db(dry[-rate // 10 :]) - rms_db(through("deesser", dry, rate, **settings)[-rate // 10 :])


@pytest.mark.parametrize("rate", [44100, 96000, 192000])
@pytest.mark.parametrize(("level", "ratio"), [(-15, 2), (-9, 4), (-18, 20)])
def test_the_band_is_turned_down_by_the_ratio_of_its_rms_level(rate, level, ratio):
    over = level - 3.01 + 30
    cut = cut_db(6000, level, rate, freq=1500, threshold=-30, ratio=ratio)
    assert cut == pytest.approx(over * (1 - 1 / ratio), abs=0.2)


def test_the_cut_stops_at_24_db():
    assert cut_db(14000, 0, freq=1000, threshold=-80, ratio=20) == pytest.approx(24, abs=0.1)


def test_the_body_of_the_sound_is_left_alone_while_the_band_is_cut():
    dry = tone(220, 0.2) + tone(HARSH_HZ, 0.2, -10)
    change = db(spectrum(through("deesser", dry)) / spectrum(dry))
    assert change[22] == pytest.approx(0, abs=0.1)
    assert change[HARSH_HZ // 10] < -10


@pytest.mark.parametrize(
    ("dry", "ratio"), [(tone(HARSH_HZ, 0.1, -36), 4), (tone(220, 0.1, 0), 4), (noise(0.1, -10), 1)]
)
def test_quiet_highs_loud_lows_and_a_ratio_of_one_change_nothing(dry, ratio):
    assert peak_db(through("deesser", dry, ratio=ratio).T - dry.T) < -140


def test_the_window_is_a_time_and_not_a_number_of_frames():
    def gains(rate):
        dry = tone(8000, 0.03, -12, rate)
        pieces = (np.split(each, 15) for each in (through("deesser", dry, rate), dry))
        return np.array([rms_db(wet) - rms_db(dry) for wet, dry in zip(*pieces, strict=True)])

    slow, fast = gains(48000), gains(192000)
    assert slow == pytest.approx(fast, abs=0.5)
    assert slow[0] > slow[-1] / 2 and slow[7] == pytest.approx(slow[-1], abs=0.2)


def test_both_channels_get_one_cut():
    harsh = tone(HARSH_HZ, 0.1)
    wet = through("deesser", np.stack([harsh, 0.01 * harsh], axis=1))
    assert peak_db(0.01 * wet[:, 0] - wet[:, 1]) < -140
