import numpy as np
import pytest
import soundfile

import patcher
from tests.support import RATE, click_db, effect, noise, peak_db, tone


def player(folder, audio, rate=RATE, **settings):
    soundfile.write(folder / "take.wav", audio, rate, "FLOAT")
    return effect("file_player", file=folder / "take.wav", **settings)


def test_it_loops_or_stops_at_the_end(tmp_path):
    audio = noise(0.01)
    assert np.array_equal(player(tmp_path, audio).render(None, RATE, seconds=0.03), np.tile(audio, (3, 1)))
    once = player(tmp_path, audio, loop=False).render(None, RATE, seconds=0.03)
    assert np.array_equal(once[:480], audio) and not once[480:].any()


def test_a_file_at_another_rate_keeps_its_pitch_and_level(tmp_path):
    output = player(tmp_path, tone(440, rate=44100), 44100, level=-6).render(None, RATE, seconds=0.5)
    assert output.shape[1] == 1 and peak_db((output[:, 0] - tone(440, 0.5, level=-12))[2000:]) < -90


def test_a_restart_goes_back_without_a_click(tmp_path):
    patch = player(tmp_path, tone(220))
    patch.add("macro_mapper", "macros", go=0)
    patch.connect("macros.go", "fx.restart")
    running = patch.processor(RATE, 1)
    before = running.process(10050)
    running.set("go", 1)
    after = running.process(10000)[:, 0]
    assert click_db(np.r_[before[:, 0], after]) < -60
    assert peak_db(after[1000:] - tone(220)[520:9520]) < -100


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(patcher.PatchError, match=r"node 'fx'.*gone\.wav"):
        effect("file_player", file=tmp_path / "gone.wav").processor(RATE)
