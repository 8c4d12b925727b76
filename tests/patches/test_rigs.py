"""The shipped guitar rigs."""

import functools

import numpy as np
import pyloudnorm
import pytest
import soundfile

import patcher
from patcher.demo.riff_files import riff_file
from tests.support import RATE, guitar, media, noise, peak_db, rms_db, tone

OWN_AMPS = ["rigs/clean", "rigs/crunch", "rigs/lead"]
RIGS = [*OWN_AMPS, "rigs/capture"]


@functools.cache
def riff():
    return soundfile.read(riff_file("rhythm"), dtype="float32")[0][: 2 * RATE, 0]


def loudness(audio, rate):
    stereo = np.broadcast_to(audio.reshape(len(audio), -1), (len(audio), 2))
    return pyloudnorm.Meter(rate).integrated_loudness(stereo.astype(float))


def load_rig(name):
    patch = patcher.load(name)
    if name == "rigs/capture":
        patch.set("amp.file", media("amps/feather-hm2.nam"))
    return patch


@pytest.mark.parametrize("name", RIGS)
def test_it_runs_from_a_gate_through_an_amp_and_a_cabinet_into_stringsauce(name):
    patch = patcher.load(name)
    after = {cable.source.split(".")[0]: cable.destination.split(".")[0] for cable in patch.cables}
    chain = ["guitar"]
    while chain[-1] in after:
        chain.append(after[chain[-1]])
    kinds = [patch.nodes[id].type.removeprefix("neural_") for id in chain]
    assert kinds[1] == "noise_gate"
    assert 2 < kinds.index("amp") == kinds.index("convolver") - 1 < kinds.index("subpatch")
    assert patch.get("sauce.patch").startswith("stringsauce/")


@pytest.mark.parametrize("name", RIGS)
def test_it_opens_on_its_first_preset_and_each_preset_undoes_the_others(name):
    patch = patcher.load(name)
    first, *others = patch.presets.values()
    assert {address: patch.get(address) for address in first} == first
    assert len(others) >= 3 and all(each.keys() == first.keys() and each != first for each in others)


@pytest.mark.parametrize("recording", ["di-power-chords", "di-slide-lead"])
def test_all_presets_of_all_amps_are_about_as_loud_as_the_guitar(recording):
    dry, rate = guitar(recording, 8)
    levels = {}
    for name in OWN_AMPS:
        patch = patcher.load(name)
        for preset in patch.presets:
            patch.apply_preset(preset)
            wet = patch.render(dry, rate, tail=0)
            levels[name, preset] = loudness(wet, rate) - loudness(dry, rate)
            assert peak_db(wet) < 0, (name, preset)
    assert max(map(abs, levels.values())) < 3, levels


def test_the_capture_rigs_presets_keep_the_model_and_its_loudness():
    patch, (dry, rate), levels = load_rig("rigs/capture"), guitar("di-riff", 4), []
    for preset in patch.presets:
        patch.apply_preset(preset)
        assert patch.get("amp.file").endswith(".nam")
        levels.append(loudness(patch.render(dry, rate, tail=0), rate))
    assert np.ptp(levels) < 3


@pytest.mark.parametrize("name", OWN_AMPS)
def test_gain_adds_distortion_and_not_loudness(name):
    patch, (dry, rate) = patcher.load(name), guitar("di-riff", 8)
    patch.set("space", 0)
    levels, harmonics = [], []
    for position in 0, 1:
        patch.set("gain", position)
        levels.append(loudness(patch.render(dry, rate, tail=0), rate))
        last_second = patch.render(tone(200, 2, level=-30), RATE, tail=0).reshape(2 * RATE, -1)[RATE:, 0]
        spectrum = np.abs(np.fft.rfft(last_second * np.hanning(RATE)))
        harmonics.append(np.linalg.norm(spectrum[300:]) / np.linalg.norm(spectrum[100:300]))
    assert abs(levels[1] - levels[0]) < 2
    assert harmonics[1] > 1.4 * harmonics[0]


@pytest.mark.parametrize("name", RIGS)
def test_every_macro_changes_the_sound(name):
    for macro in patcher.load(name).macros().keys() - {"gate"}:
        patch, outputs = patcher.load(name), []
        for position in 0.1, 0.9:
            patch.set(macro, position)
            outputs.append(patch.render(riff(), RATE, tail=0))
        assert rms_db(outputs[0] - outputs[1]) > rms_db(outputs[0]) - 20, macro


@pytest.mark.parametrize("name", RIGS)
def test_the_gate_silences_an_interfaces_hiss(name):
    patch, hiss = patcher.load(name), noise(level=-85, channels=1)
    gated = rms_db(patch.render(hiss, RATE, tail=0))
    patch.set("gate", 0)
    assert gated < rms_db(patch.render(hiss, RATE, tail=0)) - 40
