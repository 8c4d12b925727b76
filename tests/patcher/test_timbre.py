import itertools

import numpy as np
import pytest
import soundfile

from nodes.instruments.parts.space_filling import CURVES
from nodes.instruments.parts.spheres import SPHERES
from patcher import PatchError
from patcher.timbre import nearest_timbre, timbre_wave
from tests.support import media

POINTS = 256
EVERY_MAPPING = pytest.mark.parametrize(("curve", "sphere"), list(itertools.product(CURVES, SPHERES)))


def likeness(first, second, sphere):
    """1 for the same harmonic strengths, or on the time sphere for the same shape at some shift."""
    a, b = (np.fft.rfft(each)[1:100] for each in (first, second))
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    if sphere == "spectrum":
        return np.abs(a) @ np.abs(b)
    return np.abs(np.fft.irfft([0, *(a * b.conj())], 4096)).max() * 2048


@EVERY_MAPPING
def test_a_wave_of_the_synth_is_found_again(curve, sphere):
    for dimensions, timbre in (7, 2 / 7), (7, 0.7771), (15, 0.9412):
        settings = {"curve": curve, "sphere": sphere, "dimensions": dimensions}
        wave = timbre_wave(timbre, points=POINTS, **settings)
        found = nearest_timbre(-0.1 * np.roll(wave, 37) + 0.2, **settings)
        assert likeness(wave, timbre_wave(found, points=POINTS, **settings), sphere) > 0.995


@EVERY_MAPPING
def test_no_setting_of_a_small_cube_is_nearer(curve, sphere):
    settings = {"curve": curve, "sphere": sphere, "dimensions": 3}
    waves = [timbre_wave(each, points=POINTS, **settings) for each in np.linspace(0, 1, 1534)]
    random = np.random.default_rng(1)
    for _ in range(3):
        spectrum = (random.normal(size=12) + 1j * random.normal(size=12)) / np.arange(1, 13)
        wanted = np.fft.irfft([0, *spectrum], POINTS)
        found = timbre_wave(nearest_timbre(wanted, **settings), points=POINTS, **settings)
        assert likeness(wanted, found, sphere) > max(likeness(wanted, each, sphere) for each in waves) - 0.005


def test_the_plainest_setting_wins():
    sine = np.sin(2 * np.pi * np.arange(600) / 600)
    assert nearest_timbre(sine) == 0
    assert nearest_timbre(np.sign(sine), sphere="time") == 0


def test_a_real_saw_is_matched_as_well_as_sixteen_harmonics_can():
    saw = soundfile.read(media("wavetable/akwf-saw.wav"))[0]
    found = timbre_wave(nearest_timbre(saw, dimensions=15), dimensions=15)
    strengths = np.abs(np.fft.rfft(saw)[1:100])
    best = np.linalg.norm(strengths[:16]) / np.linalg.norm(strengths)
    assert likeness(saw, found, "spectrum") > best - 0.002


@pytest.mark.parametrize("cycle", [[], [1, 1, 1, 1], np.zeros(64), [0, np.nan, 1], "saw", np.ones((2, 2, 2))])
def test_what_is_no_wave_is_refused(cycle):
    with pytest.raises(PatchError, match="cycle"):
        nearest_timbre(cycle)
