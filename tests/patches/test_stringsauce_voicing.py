"""What each StringSauce knob does, in sound where it can be measured and else in the parameters it moves."""

import numpy as np
import pytest

from patcher.model.macros import curves_of
from tests.harmonics import harmonics, thd
from tests.patches.sauce import MACROS, MODES, each_clip, each_mode, music, pink, played, sauce
from tests.support import RATE, db, peak_db, rms_db, tone

POSITIONS = 0, 0.25, 0.5, 0.75, 1


def band_share(audio, low, high):
    """A band's energy against the rest, in dB."""
    power = np.sum(np.abs(np.fft.rfft(audio, axis=0)) ** 2, axis=1)
    frequencies = np.fft.rfftfreq(len(audio), 1 / RATE)
    inside = (low <= frequencies) & (frequencies < high)
    return 10 * np.log10(power[inside].sum() / power[~inside].sum())


def crest(audio):
    return peak_db(audio) - rms_db(audio)


def side_share(audio):
    return rms_db(audio[:, 0] - audio[:, 1]) - rms_db(audio[:, 0] + audio[:, 1])


def course(mode, macro, target):
    """A parameter's value at each point of its curve."""
    patch = sauce(mode)
    curves = {(each.knob, each.target): each.curve for each in curves_of(patch.nodes["macros"].settings)}
    return [patch.get(target) + offset for _, offset in curves[macro, target]]


def rises(values):
    return all(np.diff(values) > 0)


@each_mode
@pytest.mark.parametrize(
    ("macro", "low", "high", "change"),
    [
        ("thump", 0, 120, -6),
        ("body", 200, 800, 2),
        ("shimmer", 7000, RATE, 4),
        ("character", 1200, 3000, 2),
    ],
)
def test_each_half_of_a_tone_knob_moves_its_band(mode, macro, low, high, change):
    shares = [band_share(played(sauce(mode, **{macro: each}), pink()), low, high) for each in POSITIONS]
    progress = (np.array(shares) - shares[0]) / change
    print(f"{mode}, {macro}: {shares[-1] - shares[0]:+.1f} dB")
    assert progress[-1] >= 1
    assert np.diff(progress).min() > 0.15


@each_clip
def test_slap_raises_the_crest_factor(mode, clip):
    dry, rate = music(clip, 10)
    soft, hard = (crest(played(sauce(mode, slap=each), dry, rate)) for each in (0, 1))
    print(f"{mode}, {clip}: {hard - soft:+.1f} dB")
    assert hard - soft >= 1.5
    assert hard - crest(dry) < 7, "punch must not cost all the headroom"


@each_mode
def test_slap_softens_attacks_below_the_middle_and_sharpens_them_above(mode):
    notes = tone(220, 3, -10) * np.exp(-4 * (np.arange(3 * RATE) / RATE * 2 % 1))

    def attack_against_ring(slap):
        last = played(sauce(mode, slap=slap), notes)[-RATE // 2 :]
        return rms_db(last[: RATE // 50]) - rms_db(last[RATE // 20 : RATE // 10])

    assert np.diff([attack_against_ring(each) for each in POSITIONS]).min() > 0.5


@each_mode
def test_body_lengthens_the_sustain(mode):
    note = tone(220, 1, -10) * np.exp(-6 * np.arange(RATE) / RATE)
    outputs = [played(sauce(mode, False, body=each), note) for each in POSITIONS]
    assert np.diff([rms_db(each[RATE // 2 :]) - rms_db(each[: RATE // 20]) for each in outputs]).min() > 0.3


@each_mode
@pytest.mark.parametrize("frequency", [110, 1000])
def test_character_distorts_only_above_the_middle_and_more_with_each_step(mode, frequency):
    positions = 0, 0.25, *np.linspace(0.5, 1, 11)
    dry = tone(frequency, 0.6, -12)
    distortion = [thd(played(sauce(mode, character=each), dry), frequency) for each in positions]
    assert max(distortion[:3]) < 1e-5
    assert rises(distortion[2:]) and np.diff(distortion).max() < 0.02
    assert 0.005 <= distortion[-1] < 0.12, "glue, not distortion"


@each_mode
def test_body_adds_even_harmonics_and_shimmer_brightens_them_all(mode):
    def overtones(**macros):
        patch = sauce(mode, character=0.7, **macros)
        patch.set("eq.bypass", True)
        amplitudes = harmonics(played(patch, tone(1000, 0.6, -12)), 1000)
        return db(amplitudes / amplitudes[0])

    assert rises([overtones(body=each)[1] for each in (0, 0.5, 1)])
    assert rises([overtones(shimmer=each)[4] for each in (0, 0.5, 1)])


@each_mode
def test_the_deesser_holds_back_loud_treble_as_shimmer_rises(mode):
    def squeeze(shimmer):
        patch = sauce(mode, False, shimmer=shimmer)
        return 40 + np.subtract(*(rms_db(played(patch, tone(8000, 0.3, level))) for level in (-50, -10)))

    assert squeeze(0.5) == pytest.approx(0, abs=0.01)
    assert squeeze(1) > squeeze(0.75) + 1 > 1.5


def test_the_tail_grows_from_rhythm_to_lead_to_clean():
    dry, rate = music("di-riff", 3, "rhythm")
    tails = [sauce(mode, space=1).render(dry, rate)[len(dry) :] for mode in MODES]
    assert np.diff([len(tail) / rate for tail in tails]).min() > 0.5
    assert rises([np.sum(tail**2) for tail in tails])
    assert len(tails[0]) < 1.2 * rate


def test_space_narrows_below_the_middle_and_widens_most_in_clean():
    stereo = np.hstack([pink(0), pink(1)])
    for mode in MODES:
        assert rises([side_share(played(sauce(mode, space=each), stereo)) for each in POSITIONS[:3]])
    assert rises([side_share(played(sauce(mode, space=1), pink())) for mode in MODES])
    assert max(course("rhythm", "space", "width.width")) == 1 < max(course("clean", "space", "width.width"))


@each_mode
@pytest.mark.parametrize("macro", MACROS)
def test_both_halves_of_every_knob_do_something_to_a_mono_guitar(mode, macro):
    dry, rate = music("di-riff", 3, "lead")
    for position in 0, 1:
        assert rms_db(played(sauce(mode, **{macro: position}), dry, rate) - dry) > rms_db(dry) - 32


UP, DOWN = 1, -1
DIRECTIONS = {
    "thump": {"eq.low_cut": UP, "eq.low_gain": DOWN, "compressor.attack": UP, "detector.freq": UP},
    "body": {
        **{"eq.mid2_gain": UP, "eq.mid2_freq": UP, "eq.mid1_freq": DOWN, "eq.mid2_q": DOWN},
        **{"compressor.release": UP, "shaper.sustain": UP, "saturator.bias": DOWN, "room.low_cut": UP},
    },
    "character": {"eq.mid1_gain": UP, "saturator.drive": UP, "saturator.mix": UP, "saturator.morph": UP},
    "shimmer": {
        **{"eq.high_gain": UP, "eq.high_freq": UP, "eq.air_gain": UP, "eq.air_freq": UP},
        **{"deesser.freq": UP, "deesser.threshold": DOWN, "saturator.tone": UP, "room.damping": DOWN},
    },
    "slap": {"compressor.attack": UP, "compressor.release": DOWN, "shaper.attack": UP},
    "space": dict.fromkeys(
        ["delay.mix", "chorus.mix", "chorus.depth", "chorus.rate", "room.mix", "room.size", "width.width"], UP
    ),
}


@each_mode
def test_each_parameter_moves_the_way_the_paper_says(mode):
    for macro, targets in DIRECTIONS.items():
        for target, direction in targets.items():
            steps = direction * np.diff(course(mode, macro, target))
            assert steps.min() >= 0 < steps.max(), (macro, target)
    threshold, ratio = (course(mode, "slap", f"compressor.{name}") for name in ("threshold", "ratio"))
    assert threshold[-1] < threshold[1] and ratio[-1] >= ratio[0] > ratio[1] == 1


@each_mode
def test_no_band_moves_more_than_4_db(mode):
    for each in curves_of(sauce(mode).nodes["macros"].settings):
        if each.target.startswith("eq.") and each.target.endswith("_gain"):
            assert max(abs(offset) for _, offset in each.curve) <= 4


def test_the_modes_differ_as_the_paper_says():
    def order(value):
        return sorted(MODES, key=value)

    def most(macro, target):
        return order(lambda mode: max(course(mode, macro, target)))

    for anchor in "eq.mid1_freq", "eq.mid2_freq":
        assert order(lambda mode, anchor=anchor: sauce(mode).get(anchor)) == ["rhythm", "clean", "lead"]
    assert most("shimmer", "eq.air_gain") == most("space", "chorus.mix") == list(MODES)
    assert most("thump", "eq.low_cut")[-1] == "rhythm"
    assert most("character", "eq.mid1_gain")[-1] == most("body", "shaper.sustain")[-1] == "lead"
    assert most("body", "eq.mid2_q")[0] == most("slap", "compressor.ratio")[0] == "clean"
    assert most("character", "saturator.mix")[0] == "clean"
    curves = [[sauce(mode).get(f"saturator.{name}") for name in ("curve", "morph_to")] for mode in MODES]
    assert curves == [["tape", "tube"], ["tube", "exciter"], ["tape", "exciter"]]
