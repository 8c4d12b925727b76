"""Nodes that follow the patch's tempo."""

import math
from fractions import Fraction

import numpy as np
import pytest

from engine.api.sync import NOTE_VALUES, count_beats, parse_note_value
from tests.nodes.wiring import fed, gate, onsets
from tests.support import RATE, click_db, effect, impulse, noise, tone

MODULATED = ["tremolo", "phaser", "flanger"]


def at_tempo(patch, tempo, rate=RATE):
    running = patch.processor(rate, 1)
    running.stream.set_tempo(tempo)
    return running


def test_note_values_rise_and_have_their_lengths():
    beats = [count_beats(each) for each in NOTE_VALUES]
    assert beats == sorted(set(beats))
    assert [count_beats(each) for each in ("1/4", "1/8.", "1/8t", "2/1")] == [1, 0.75, Fraction(1, 3), 8]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (" 1 / 8 ", "1/8"),
        ("1/8D", "1/8."),
        ("1/4 triplet", "1/4t"),
        ("⅛.", "1/8."),
        ("1/0", None),
        ("8", None),
    ],
)
def test_note_values_are_read_as_people_type_them(typed, meant):
    assert parse_note_value(typed) == meant


@pytest.mark.parametrize(
    ("tempo", "sync", "seconds"), [(100, "1/8.", 0.45), (80, "1/8t", 0.25), (120, "1/1", 2), (80, "1/1", 1.5)]
)
def test_a_delay_repeats_after_its_note_value(tempo, sync, seconds):
    output = at_tempo(effect("delay", sync=sync, mix=1, feedback=0), tempo).process(impulse(100000))
    assert np.flatnonzero(output[:, 0]).tolist() == [round(seconds * RATE)]


@pytest.mark.parametrize("node", [*MODULATED, "lfo"])
def test_a_synced_cycle_is_the_free_one_at_that_rate(node):
    synced = at_tempo(effect(node, sync="1/8."), 90).process(noise(1, channels=1))
    np.testing.assert_allclose(
        synced, effect(node, rate=2).render(noise(1, channels=1), RATE, tail=0), atol=1e-4
    )


def test_they_are_in_phase_after_an_hour_with_changes_of_tempo():
    """The tremolo sleeps through it, and the clock and the LFO are added only at the end."""
    rate, patch = 2000, effect("tremolo", sync="1/8t", depth=1)
    running, beat = at_tempo(patch, 120, rate), Fraction(0)
    for tempo in 133, 97, 171:
        running.stream.set_tempo(tempo)
        running.process(1200 * rate + 7)
        beat += Fraction(tempo * (1200 * rate + 7), 60 * rate)
    beats = float(beat % 12) + np.arange(2 * rate) * 171 / 60 / rate
    gain = running.process(np.ones(2 * rate))[:, 0]
    np.testing.assert_allclose(gain, 0.5 + 0.5 * np.sin(2 * np.pi * 3 * beats), atol=1e-5)

    running.update(fed("lfo", [], ["out"], sync="1/4."))
    beats += 2 * 171 / 60
    wave = running.process(2 * rate)[:, 0]
    np.testing.assert_allclose(wave[200:], np.sin(2 * np.pi * beats / 1.5)[200:], atol=1e-5)

    running.update(fed("clock", [], ["out"], sync="1/4"))
    beats += 2 * 171 / 60
    heard = [frame for frame in onsets(running.process(2 * rate)[:, 0]) if frame > 200]
    assert heard == [frame for frame in np.flatnonzero(np.diff(np.floor(beats))) + 1 if frame > 200]


def test_a_clock_that_runs_for_an_hour_is_on_its_frame_at_every_step():
    output = at_tempo(fed("clock", [], ["out"], sync="1/16t"), 133, 1000).process(3600 * 1000)[:, 0]
    assert onsets(output) == [math.ceil(Fraction(10000 * count, 133)) for count in range(60 * 133 * 6)]


@pytest.mark.parametrize("node", ["clock", "sequencer"])
def test_synced_steps_swing_and_reset_as_free_ones_do(node):
    outlet, resets = "out" if node == "clock" else "pitch", gate(4 * RATE, (70001, 71000))
    synced = at_tempo(fed(node, ["reset"], [outlet], sync="1/8", swing=0.5, tempo=200), 90)
    free = fed(node, ["reset"], [outlet], division="1/8", swing=0.5, tempo=90).processor(RATE, 1)
    np.testing.assert_array_equal(synced.process(resets), free.process(resets))


def test_more_swing_adds_no_step():
    running = at_tempo(fed("clock", [], ["out"], sync="1/8", length=0.05), 120)
    first = running.process(13000)
    running.set("fx.swing", 1)
    assert onsets(np.concatenate([first, running.process(17000)])[:, 0]) == [0, 12000, 24000]


def test_a_sequencer_takes_its_step_from_the_beat():
    running = at_tempo(fed("sequencer", [], ["pitch"], sync="1/4", steps="40 41 42"), 120)
    pattern = running.process(3 * 24000)[::24000, 0]
    running.stream.set_beat(7)
    np.testing.assert_array_equal(running.process(3 * 24000)[::24000, 0], np.roll(pattern, -1))


@pytest.mark.parametrize("change", ["tempo", "beat"])
@pytest.mark.parametrize(
    ("node", "settings"),
    [*((node, {}) for node in [*MODULATED, "delay"]), ("delay", {"mode": "tape"}), ("gain", {})],
)
def test_a_change_of_tempo_or_beat_does_not_click(node, settings, change):
    if node == "gain":
        patch = effect("gain")
        patch.connect(patch.add("lfo", sync="1/4"), "fx.gain", 0.05)
    else:
        patch = effect(node, sync="1/4", **settings)
    running, output = at_tempo(patch, 120), []
    swell = np.minimum(np.arange(4 * RATE) / 4800, 1) ** 2
    pieces = np.split(tone(220, 4, -12) * swell, [50003, 90007, 130013])
    for value, audio in zip((120, 67, 200, 199.5), pieces, strict=True):
        running.stream.set_tempo(value) if change == "tempo" else running.stream.set_beat(value * 1.013)
        output.append(running.process(audio))
    assert click_db(np.concatenate(output)) < -70
