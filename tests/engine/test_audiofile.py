import json
import shutil
import subprocess
from random import Random

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from engine.audiofile import AudioReader, read_audio
from engine.errors import PatchError
from tests.support import RATE, media, peak_db, rms_db, tone

SOUND = np.stack([tone(440, 2), tone(660, 2)], axis=1)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


def ffmpeg(*words):
    return subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], capture_output=True, check=True).stdout


def written(path, **options):
    soundfile.write(path, SOUND, RATE, **options)
    return path


@needs_ffmpeg
@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_files_from_real_recorders_read_as_other_decoders_read_them():
    for path in sorted(media("formats").iterdir()):
        audio, _ = read_audio(path)
        if path.name.startswith(("rifx", "s24-in-32")):
            wanted = wavfile.read(path)[1]
            wanted = wanted / 2**31 if wanted.dtype.kind == "i" else wanted
        else:
            wanted = np.frombuffer(ffmpeg("-i", path, "-f", "f32le", "-"), "<f4")
        np.testing.assert_allclose(audio.ravel(), wanted.ravel(), atol=1e-6, err_msg=path.name)


@pytest.mark.parametrize(("suffix", "error"), [(".flac", -90), (".ogg", -25), (".mp3", -25), (".aiff", -85)])
def test_other_formats_keep_their_length_and_sound(suffix, error, tmp_path):
    audio, rate = read_audio(written(tmp_path / f"дубль 1{suffix}"))
    assert (rate, audio.shape) == (RATE, SOUND.shape)
    assert rms_db(audio - SOUND) < error


@needs_ffmpeg
@pytest.mark.parametrize("format", ["wav", "flac", "mp3", "au"])
def test_a_file_streamed_with_unknown_length_is_read_to_its_end(format, tmp_path):
    (tmp_path / "streamed").write_bytes(ffmpeg("-i", written(tmp_path / "in.wav"), "-f", format, "-"))
    audio, _ = read_audio(tmp_path / "streamed")
    assert len(audio) == pytest.approx(len(SOUND), abs=2400 if format == "mp3" else 0)


def test_a_recording_whose_header_was_never_finished_is_read(tmp_path):
    content = bytearray(written(tmp_path / "take.wav").read_bytes())
    content[4:8] = content[40:44] = bytes(4)
    (tmp_path / "take.wav").write_bytes(content)
    assert peak_db(read_audio(tmp_path / "take.wav")[0] - SOUND) < -85


@needs_ffmpeg
def test_m4a_goes_through_ffmpeg_or_the_message_asks_for_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ffmpeg("-i", written("in.wav"), "-c:a", "alac", "file:-memo: 1.m4a")
    assert peak_db(read_audio("-memo: 1.m4a")[0] - SOUND) < -85
    monkeypatch.setenv("PATH", "")
    with pytest.raises(PatchError, match="is M4A, which needs ffmpeg"):
        read_audio("-memo: 1.m4a")


@pytest.mark.parametrize("suffix", [".wav", ".rf64", ".aiff", ".flac", ".ogg", ".mp3"])
@pytest.mark.parametrize("kept", [0.001, 0.7])
def test_a_cut_off_file_is_named_so(suffix, kept, tmp_path):
    path = written(tmp_path / f"take{suffix}")
    path.write_bytes(path.read_bytes()[: max(round(kept * path.stat().st_size), 20)])
    with pytest.raises(PatchError, match="cut off"):
        read_audio(path)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "is empty"),
        (b"MThd\0\0\0\6", "a MIDI file"),
        (b"PK\3\4\0", "an archive"),
        (b"<!DOCTYPE html><p>Sign in", "a web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (json.dumps({"take": 1}).encode(), "is text"),
        (bytes(range(256)) * 4, "not audio"),
    ],
)
def test_what_is_not_audio_is_named_for_what_it_is(content, says, tmp_path):
    (tmp_path / "take.wav").write_bytes(content)
    with pytest.raises(PatchError, match=says):
        read_audio(tmp_path / "take.wav")


def test_a_header_with_no_sound_a_folder_and_a_long_file_are_refused(tmp_path):
    soundfile.write(tmp_path / "blank.wav", SOUND[:0], RATE)
    for path, says in (
        (tmp_path / "blank.wav", "is empty"),
        (tmp_path, "a folder"),
        (written(tmp_path / "a.wav"), "longer than 1 s"),
    ):
        with pytest.raises(PatchError, match=says):
            read_audio(path, max_seconds=1)


def test_a_mislabelled_file_and_broken_samples_are_read_with_a_notice(tmp_path):
    soundfile.write(tmp_path / "take.mp3", [0.5, np.nan, np.inf], RATE, "FLOAT", format="WAV")
    with AudioReader(tmp_path / "take.mp3") as file:
        assert next(file.blocks()).ravel().tolist() == [0.5, 0, 0]
        assert "is WAV despite its name" in file.notices[0]
        assert "2 NaN or infinite samples" in file.notices[1]


@pytest.mark.parametrize("suffix", [".wav", ".rf64", ".aiff", ".flac", ".ogg"])
def test_a_damaged_header_gives_finite_sound_or_a_patch_error(suffix, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    path, random = tmp_path / f"take{suffix}", Random(0)
    soundfile.write(path, SOUND[:500], RATE)
    whole = path.read_bytes()
    for _ in range(150):
        content = bytearray(whole)
        for _ in range(random.randint(1, 3)):
            content[random.randrange(100)] = random.choice([0, 1, 127, 255, random.randrange(256)])
        path.write_bytes(content)
        try:
            assert np.isfinite(read_audio(path)[0]).all()
        except PatchError as error:
            assert path.name in str(error)
