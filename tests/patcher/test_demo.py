import numpy as np
import pytest
import soundfile

from patcher import PatchError
from patcher.demo import riff_files
from patcher.demo.riffs import SCORES
from tests.nodes.wiring import cents
from tests.notes import hertz, part, pitch_near
from tests.support import peak_db, rms_db


@pytest.fixture(scope="module", params=riff_files.RIFFS)
def riff(request):
    return SCORES[request.param], soundfile.read(riff_files.riff_file(request.param), always_2d=True)[0]


def test_a_riff_is_whole_bars_at_a_guitars_level(riff):
    score, audio = riff
    assert len(audio) == round(score.beats * 60 / score.tempo * riff_files.RATE)
    assert -26 < rms_db(audio) < -20 and -12 < peak_db(audio) < -3 and abs(audio.mean()) < 1e-5


def test_it_loops_without_a_step(riff):
    _, audio = riff
    bends = np.abs(np.diff(np.concatenate([audio[-200:], audio[:200]]), 2, axis=0)).max(axis=1)
    assert bends[197:201].max() <= 2 * np.delete(bends, np.s_[197:201]).max()


def test_its_energy_lies_where_a_guitars_does(riff):
    _, audio = riff
    power, frequencies = (
        np.abs(np.fft.rfft(audio[:, 0])) ** 2,
        np.fft.rfftfreq(len(audio), 1 / riff_files.RATE),
    )
    low, middle, high = np.quantile(frequencies, [0.001, 0.5, 0.999], weights=power, method="inverted_cdf")
    assert low > 70 and 150 < middle < 1000 and 1500 < high < 8000


def test_the_lead_plays_its_written_notes_and_bends():
    score, audio = SCORES["lead"], soundfile.read(riff_files.riff_file("lead"))[0]
    for beat, note in (0.5, 60), (2.5, 67), (1.45, 64), (7.5, 69):
        start = riff_files.LEAD_IN + beat * 60 / score.tempo + 0.06
        assert abs(cents(pitch_near(part(audio, start, start + 0.1), hertz(note)), hertz(note))) < 15


def test_a_damaged_file_is_made_again_even_where_the_cache_cannot_be_written(tmp_path, monkeypatch):
    whole = riff_files.riff_file("lead").read_bytes()
    monkeypatch.setattr(riff_files, "cache_folder", lambda: tmp_path)
    riff_files.riff_file("lead").write_bytes(whole[:1000])
    assert riff_files.riff_file("lead").read_bytes() == whole
    (tmp_path / "file").touch()
    monkeypatch.setattr(riff_files, "cache_folder", lambda: tmp_path / "file")
    assert riff_files.riff_file("lead").read_bytes() == whole


def test_a_misspelt_riff_gets_a_suggestion():
    with pytest.raises(PatchError, match="Did you mean 'rhythm'"):
        riff_files.riff_file("rythm")
