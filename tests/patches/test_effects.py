"""What holds for every shipped effect outside StringSauce."""

import functools

import numpy as np
import pytest
import soundfile
from scipy import signal

import patcher
from patcher.demo.riff_files import riff_file
from patcher.files.library import shipped_names
from tests.support import GUITARS, RATE, guitar, peak_db, rms_db
from tests.timing import click_from_change

PATCHES = [name for name in shipped_names() if name.startswith(("basics/", "effekt/", "tonelab/"))]
EFFECTS = [name for name in PATCHES if name != "basics/string-from-parts"]
AUDIBLE_DB = -16
"""A sixth of the spectrogram's amplitude is new: as much as 16% of harmonic distortion would add."""


@functools.cache
def riff():
    audio, rate = soundfile.read(riff_file("rhythm"), dtype="float32")
    assert rate == RATE
    return audio[: 2 * RATE, 0]


def spectrogram(audio):
    stereo = np.broadcast_to(audio.reshape(len(audio), -1), (len(audio), 2))
    return np.abs(signal.stft(stereo.T, nperseg=2048, noverlap=512)[2]).ravel()


def change_db(wet, dry):
    """How much of a sound's spectrogram is not just the other's at another volume."""
    wet, dry = spectrogram(wet), spectrogram(dry)
    return rms_db(wet - dry * (wet @ dry) / (dry @ dry)) - rms_db(wet)


def with_preset(name, preset):
    patch = patcher.load(name)
    patch.apply_preset(preset)
    return patch


@pytest.mark.parametrize("recording", GUITARS)
@pytest.mark.parametrize("name", EFFECTS)
def test_it_is_clearly_audible_on_real_guitar_and_about_as_loud(name, recording):
    dry, rate = guitar(recording, 6)
    wet = patcher.load(name).render(dry, rate, tail=0)
    assert rms_db(wet) == pytest.approx(rms_db(dry), abs=4)
    assert change_db(wet, dry) > AUDIBLE_DB


@pytest.mark.parametrize("name", EFFECTS)
def test_every_preset_is_within_6_db_on_the_quietest_and_the_loudest_guitar(name):
    for recording in "di-jazz-chords", "acoustic":
        dry, rate = guitar(recording, 3)
        for preset in patcher.load(name).presets:
            wet = with_preset(name, preset).render(dry, rate, tail=0)
            assert rms_db(wet) == pytest.approx(rms_db(dry), abs=6), preset


@pytest.mark.parametrize("name", PATCHES)
def test_it_opens_on_its_first_preset_and_each_preset_undoes_the_others(name):
    patch = patcher.load(name)
    first, *others = patch.presets.values()
    assert len(others) >= 3
    assert {address: patch.get(address) for address in first} == first
    assert all(each.keys() == first.keys() and each != first for each in others)


@pytest.mark.parametrize("name", PATCHES)
def test_it_explains_itself(name):
    patch = patcher.load(name)
    assert patch.description and patch.frames and patch.notes
    assert patch.macros() and all(macro.help for _, macro in patch.macros().values())


@pytest.mark.parametrize("name", PATCHES)
def test_every_macro_changes_the_sound(name):
    for macro in patcher.load(name).macros():
        patch, outputs = patcher.load(name), []
        if name == "basics/comb":
            patch.apply_preset("Flanger")
        for position in 0.1, 0.9:
            patch.set(macro, position)
            outputs.append(patch.render(riff(), RATE, tail=0))
        assert rms_db(outputs[0] - outputs[1]) > rms_db(outputs[0]) - 20, macro


@pytest.mark.parametrize("name", EFFECTS)
def test_block_size_does_not_change_the_sound(name):
    patch, dry = patcher.load(name), riff()[: RATE // 2]
    assert peak_db(patch.render(dry, RATE, tail=0, block=37) - patch.render(dry, RATE, tail=0)) < -100


@pytest.mark.parametrize("name", EFFECTS)
def test_it_falls_silent_after_the_playing_stops(name):
    assert len(patcher.load(name).render(riff(), RATE)) < 12 * RATE


@pytest.mark.parametrize(
    "name", ["effekt/wah", "effekt/auto-wah", "effekt/octaver", "effekt/orbit", "basics/echo", "basics/comb"]
)
def test_a_clean_effect_does_not_click_when_a_macro_jumps(name):
    for macro in patcher.load(name).macros():
        for old, new in (0, 1), (1, 0):
            patch = patcher.load(name)
            patch.set(macro, old)
            assert click_from_change(patch, macro, new, after=0.5) < -60, (macro, old)
