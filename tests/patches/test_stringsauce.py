"""What every StringSauce patch promises: transparent in the middle, level, smooth and free of clicks."""

import itertools

import numpy as np
import pytest

from tests.nodes.trials import soft_tone
from tests.patches.sauce import MACROS, MODES, each_clip, each_mode, lufs, music, played, sauce, some_clips
from tests.support import RATE, click_db, peak_db, rms_db

STAGES = {
    "rhythm": ["EQ", "Dynamics", "Saturation", "Space"],
    "lead": ["Saturation", "EQ", "Dynamics", "Space"],
    "clean": ["EQ", "Saturation", "Space", "Dynamics"],
}


@each_mode
def test_the_framed_stages_come_in_the_papers_order_between_two_gains(mode):
    patch = sauce(mode)
    sources = {cable.destination: cable.source.split(".")[0] for cable in patch.cables}
    chain = ["speakers"]
    while f"{chain[0]}.in" in sources:
        chain.insert(0, sources[f"{chain[0]}.in"])
    labels = {node: frame.label for frame in patch.frames.values() for node in frame.nodes}
    assert list(dict.fromkeys(map(labels.get, chain))) == ["Input", *STAGES[mode], "Output"]
    assert [patch.nodes[chain[end]].type for end in (1, -2)] == ["gain", "gain"]
    assert {name: patch.get(name) for name in patch.macros()} == dict.fromkeys(MACROS, 0.5)


@each_clip
def test_nulls_as_saved(mode, clip):
    dry, rate = music(clip, 10)
    assert peak_db(played(sauce(mode), dry, rate) - dry) < peak_db(dry) - 80


@some_clips(rhythm="distorted-rhythm", lead="di-slide-lead", clean="acoustic")
def test_a_step_of_a_hundredth_barely_moves_the_level(mode, clip):
    dry, rate = music(clip, 0.75, mode)
    # The curves bend at these places, or are at their steepest.
    places = 0, 0.48, 0.49, 0.5, 0.51, 0.55, 0.65, 0.7, 0.75, 0.99
    steps = {}
    for macro, place in itertools.product(MACROS, places):
        before, after = (played(sauce(mode, **{macro: place + step}), dry, rate) for step in (0, 0.01))
        steps[macro, place] = abs(rms_db(after) - rms_db(before))
    print(f"{mode}, {clip}: steps of {max(steps.values()):.2f} dB")
    assert max(steps.values()) < 0.3, max(steps, key=steps.get)


@some_clips(rhythm="distorted-rhythm", lead="di-slide-lead", clean="acoustic")
def test_loudness_holds_at_every_corner(mode, clip):
    dry, rate = music(clip, 10, mode)
    before = lufs(dry, rate)
    changes = {
        corner: lufs(played(sauce(mode, **dict(zip(MACROS, corner, strict=True))), dry, rate), rate) - before
        for corner in itertools.product((0, 1), repeat=len(MACROS))
    }
    print(f"{mode}, {clip}: {min(changes.values()):+.2f} to {max(changes.values()):+.2f} LU")
    assert {corner: change for corner, change in changes.items() if abs(change) > 1.5} == {}


@pytest.mark.parametrize("mode", [*MODES, "modes"])
@pytest.mark.parametrize("position", [0.1, 0.9])
def test_block_size_does_not_change_the_sound(mode, position):
    patch = sauce(mode, **dict.fromkeys(MACROS, position))
    dry, rate = music("di-riff", 1, "rhythm")
    reference, *others = (patch.render(dry, rate, tail=0.2, block=size) for size in (128, 1, 37, 4096))
    assert max(peak_db(other - reference) for other in others) < -100


@each_mode
@pytest.mark.parametrize("macro", MACROS)
def test_jumping_a_macro_does_not_click(mode, macro):
    stream, positions = sauce(mode).processor(RATE), (0.5, 1, 0, 1, 0.5, 0, 0.5)
    output = []
    for position, piece in zip(positions, np.array_split(soft_tone(), len(positions)), strict=True):
        stream.set(macro, position)
        output.append(stream.process(piece))
    assert click_db(np.concatenate(output)) < -60


@pytest.mark.parametrize("mode", [*MODES, "modes"])
@pytest.mark.parametrize(("clip", "seconds"), [("di-riff", 6), ("di-power-chords", 4)])
def test_presets_are_audible_level_and_unlike_each_other(mode, clip, seconds):
    dry, rate = music(clip, seconds, "rhythm")
    sounds = {"dry": dry}
    for name in sauce(mode).presets.keys() - {"Neutral"}:
        patch = sauce(mode)
        patch.apply_preset(name)
        sounds[name] = played(patch, dry, rate)
        assert lufs(sounds[name], rate) == pytest.approx(lufs(dry, rate), abs=1), name
        assert peak_db(sounds[name]) < 0, name
    assert len(sounds) > 4
    for first, second in itertools.combinations(sounds, 2):
        assert rms_db(sounds[first] - sounds[second]) > rms_db(dry) - 20, (first, second)
