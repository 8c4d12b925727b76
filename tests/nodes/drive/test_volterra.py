import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy import signal

from tests.nodes.models import saved, saved_with_every_part
from tests.support import RATE, db, effect, noise, peak_db, rms_db, through, tone


def chord(rate=RATE, seconds=0.3):
    """Low enough that nothing aliases, and faded so that neither do its ends."""
    notes = sum(tone(frequency, seconds, -12, rate) for frequency in (110, 467, 1210))
    return notes * np.sin(np.pi * np.arange(len(notes)) / len(notes)) ** 2


def play(file, audio, rate=RATE, **settings):
    return through("volterra", audio, rate, file=file, **settings)[:, 0]


def error_db(ours, expected):
    return rms_db(ours - expected) - rms_db(expected)


def by_the_formula(file, audio):
    """The sum that the manual gives for a model file."""
    with np.load(file) as model:
        x, room = np.pad(audio, (0, 100)).astype(float), model["headroom"]
        v = signal.lfilter(model["input_filter"], 1, x)
        u = np.clip(v, -1, 1) + room * np.tanh((v - np.clip(v, -1, 1)) / room)
        branches = [u, *(u**2 * chebyshev.Chebyshev.basis(k)(u) for k in range(len(model["kernels"]) - 1))]
        result = sum(map(signal.lfilter, model["kernels"], [1] * len(branches), branches))
        result += signal.lfilter(model["clean"], 1, x)
        for (i, j), weight in np.ndenumerate(model["quadratic"]):
            result += weight * np.roll(u, i) * np.roll(u, j)
        return result[model["lead"] :][: len(audio)]


@pytest.mark.parametrize("oversample", [1, 2, 4, 8])
def test_plays_the_formula_in_time_with_its_input(tmp_path, oversample):
    file = saved_with_every_part(tmp_path)
    assert error_db(play(file, chord(), oversample=oversample), by_the_formula(file, chord())) < -80


def test_plays_every_order_up_to_the_fifteenth(tmp_path):
    file = saved(tmp_path, np.random.default_rng(0).standard_normal((15, 40)))
    assert error_db(play(file, chord()), by_the_formula(file, chord())) < -70


@pytest.mark.parametrize("rate", [44100, 96000, 192000])
def test_sounds_the_same_at_another_rate(tmp_path, rate):
    file = saved_with_every_part(tmp_path)
    expected = signal.resample(by_the_formula(file, chord()), len(chord(rate)))
    assert error_db(play(file, chord(rate), rate), expected) < -70


def test_the_channels_are_independent(tmp_path):
    file, stereo = saved_with_every_part(tmp_path), noise(0.1)
    apart = np.column_stack([play(file, channel) for channel in stereo.T])
    assert peak_db(through("volterra", stereo, file=file) - apart) < -120


@pytest.mark.parametrize(
    "parts",
    [{"kernels": [[0], [0], [0], [0], [0], [0], [1]]}, {"kernels": [[0]], "quadratic": [[1, 0], [0, 1]]}],
)
def test_harmonics_beyond_the_band_do_not_fold_back(tmp_path, parts):
    def aliases_db(oversample):
        output = play(saved(tmp_path, **parts), tone(17000, 0.3, -1), oversample=oversample)[2400:-2400]
        spectrum = np.abs(np.fft.rfft(output)) * 2 / len(output)
        return db(np.delete(spectrum, [0, 17000 // 5]).max())

    assert aliases_db(1) > -25
    assert aliases_db(4) < -80


@pytest.mark.parametrize("level", [6, 40, 200])
def test_input_beyond_the_captured_range_is_held(tmp_path, level):
    # Left alone, this polynomial is at 10⁸ when its input is 2.
    file = saved(tmp_path, [[1], *[[0]] * 13, [0.05]], [[0.1]], input_filter=[2])
    inside = peak_db(play(file, 0.5 * tone(100, 0.1, 0)))
    assert inside - 1 < peak_db(play(file, 0.5 * tone(100, 0.1, level))) < inside + 4


def test_the_series_is_held_softly_while_the_clean_path_carries_on(tmp_path):
    file = saved_with_every_part(tmp_path)
    assert error_db(play(file, 4 * chord()), by_the_formula(file, 4 * chord())) < -60


def test_a_linear_model_is_never_held(tmp_path):
    file = saved(tmp_path, np.zeros((0, 0)), clean=[0, 0.5], lead=1)
    assert error_db(play(file, 20 * chord()), 10 * chord()) < -100


def test_drive_level_mix_and_invert(tmp_path):
    file, audio = saved(tmp_path, [[1], [0.5]]), chord()
    driven = audio * 10 ** (-6 / 20)
    expected = 0.7 * audio - 0.3 * 10 ** (3 / 20) * (driven + 0.5 * driven**2)
    assert error_db(play(file, audio, drive=-6, level=3, mix=0.3, invert=True), expected) < -80


def test_with_no_model_the_sound_passes_and_the_user_is_told():
    running, audio = effect("volterra").processor(RATE), noise(0.1, 0)
    assert peak_db(running.process(audio) - audio) < -100
    assert "patcher capture" in running.stream.instances["fx"].node.notice
