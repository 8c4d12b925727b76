"""`patcher render --mix`."""

import math
from pathlib import Path

import numpy as np
import pytest
import soundfile

import patcher
from tests.command import refusal, succeeds
from tests.support import RATE, effect, noise, peak_db, tone

LEFT, RIGHT = 0, 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    effect("gain").save("gain.toml")
    Path("takes").mkdir()
    soundfile.write("takes/Lead.wav", tone(440, 3, -12, 44100), 44100, "FLOAT")
    soundfile.write("takes/pad.wav", noise(2), RATE, "FLOAT")


def render(*words, patch="gain.toml"):
    succeeds("render", patch, "--mix", *words, "-o", "out.wav", "--tail", 0)
    return soundfile.read("out.wav", always_2d=True)


def test_tracks_of_any_rate_length_and_width_are_summed_in_time():
    bus, rate = render("takes", "--level", "lead=-6 dB", "--pan", "1=-1", "--pan", "PAD.wav=0.5")
    expected = np.zeros((3 * RATE, 2))
    expected[:, LEFT] = math.sqrt(2) * tone(440, 3, -18).ravel()
    expected[: 2 * RATE] += noise(2) * [math.tan(math.pi / 8), 1]
    assert (rate, bus.shape) == (RATE, expected.shape)
    assert peak_db((bus - expected)[1000:-1000]) < -100


def test_a_muted_track_is_silent_and_still_sets_the_length():
    bus, _ = render("takes/Lead.wav", "takes/pad.wav", "--mute", "takes/Lead.wav")
    assert len(bus) == 3 * RATE and not bus[2 * RATE :].any()
    assert peak_db(bus[: 2 * RATE] - noise(2)) < -130


def test_the_patch_hears_the_sum_and_not_each_track():
    effect("saturator", drive=24).save("drive.toml")
    wet, _ = render("takes/pad.wav", "takes/pad.wav", patch="drive.toml")
    assert peak_db(wet - patcher.load("drive.toml").render(2 * noise(2), RATE, tail=0)) < -100


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--mix"], "needs the audio files"),
        (["takes", "--mute", "1"], "Add --mix"),
        (["--mix", "takes", "--mute", "3"], "Use 1 (Lead.wav), 2 (pad.wav)"),
        (["--mix", "takes", "takes", "--mute", "pad"], "several tracks"),
        (["--mix", "takes", "--pan", "1=2"], "from -1 to 1"),
        (["--mix", "takes", "--level", "-3"], "TRACK=VALUE"),
        (["--mix", "takes", "bass.wav"], "no file 'bass.wav'"),
    ],
)
def test_mistakes_are_explained(words, message):
    assert message in refusal("render", "gain.toml", *words, "-o", "out.wav")
    assert not Path("out.wav").exists()


def test_no_track_is_overwritten():
    assert "never overwritten" in refusal("render", "gain.toml", "--mix", "takes", "-o", "takes/pad.wav")
