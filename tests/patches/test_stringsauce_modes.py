import itertools

import numpy as np
import pytest

from tests.patches.sauce import MACROS, MODES, each_mode, music, played, sauce
from tests.support import RATE, click_db, db, peak_db, rms_db, tone

BUSY = dict(zip(MACROS, (0.6, 0.9, 0.2, 0.8, 0.9, 1), strict=True))
each_change = pytest.mark.parametrize(("old", "new"), list(itertools.permutations(MODES, 2)))


def switched(old, new, before, after, **macros):
    """The output before and after a change of mode."""
    stream = sauce("modes", mode=old, **macros).processor(RATE)
    first = stream.process(before)
    stream.set("mode", new)
    return first, stream.process(after)


@each_mode
def test_a_mode_sounds_as_its_own_patch_does(mode):
    dry, rate = music("di-riff", 2, mode)
    alone = played(sauce(mode, **BUSY), dry, rate)
    assert peak_db(played(sauce("modes", mode=mode, **BUSY), dry, rate) - alone) < -100


def test_presets_are_those_of_the_modes():
    for name, settings in sauce("modes").presets.items():
        macros = dict(settings)
        assert macros == {**sauce(macros.pop("mode", "rhythm")).presets[name]}


@each_change
def test_it_nulls_right_through_a_change(old, new):
    dry = tone(220, 1)
    output = np.concatenate(switched(old, new, *np.split(dry, [20011])))
    assert peak_db(output - dry[:, None]) < -90


@each_change
@pytest.mark.parametrize("macros", [BUSY, dict.fromkeys(MACROS, 0)], ids=["busy", "down"])
def test_a_change_in_the_middle_of_a_note_does_not_click(old, new, macros):
    dry = tone(220, 2) * np.sin(np.pi / 2 * np.minimum(np.arange(2 * RATE) / (0.1 * RATE), 1)) ** 2
    assert click_db(np.concatenate(switched(old, new, *np.split(dry, [RATE + 13]), **macros))) < -60


@each_change
def test_a_change_leaves_no_hole_and_no_bump(old, new):
    _, after = switched(old, new, *np.split(tone(200, 2, -12), 2), **BUSY | {"space": 0.5})
    levels = db(np.abs(after[:, 0]).reshape(-1, RATE // 100).max(axis=1))
    assert levels == pytest.approx(-12, abs=3)


@each_change
def test_the_old_tail_rings_on(old, new):
    note = tone(330, 0.5) * np.hanning(RATE // 2)
    _, tail = switched(old, new, note, 2 * RATE, space=1)
    _, untouched = switched(old, old, note, 2 * RATE, space=1)
    assert rms_db(tail) > -70
    assert peak_db(tail - untouched) < -100
