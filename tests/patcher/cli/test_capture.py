import numpy as np
import pytest
import soundfile

from tests.command import refusal, succeeds
from tests.patcher.capture.bench import other_noise, preamp
from tests.support import effect, rms_db, through

RATE = 8000
SHORT = "--rate", "8 kHz", "--seconds", "9"


@pytest.fixture(autouse=True)
def probe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    succeeds("capture", "probe", "-o", "probe.wav", "--level", "-3dB", *SHORT)
    return soundfile.read("probe.wav")[0]


def error_db(file, expected):
    audio = other_noise(RATE, 800, peak=0.5)
    return rms_db(through("volterra", audio, RATE, file=file)[:, 0] - expected(audio)) - rms_db(
        expected(audio)
    )


def test_a_recording_of_the_probe_becomes_a_model_that_plays(probe):
    soundfile.write("tåke 1.flac", np.pad(preamp(probe), (2000, 0)), RATE, "PCM_16")
    ended = succeeds("capture", "fit", "probe.wav", "tåke 1.flac", "-o", "models/amp.npz", "--max-order", 3)
    assert "delay 250.00 ms" in ended.out and "did not see" in ended.out and not ended.err
    assert error_db("models/amp.npz", preamp) < -45


def test_the_channel_and_the_delay_can_be_given(probe):
    soundfile.write(
        "wet.wav", np.pad(np.column_stack([probe, -0.5 * probe]), ((90, 0), (0, 0))), RATE, "FLOAT"
    )
    options = "--channel", 2, "--delay", "10ms"
    assert "inverted" in succeeds("capture", "fit", "probe.wav", "wet.wav", "-o", "m.npz", *options).out
    assert error_db("m.npz", lambda x: -0.5 * np.pad(x, (10, 0))[:-10]) < -60


def test_a_patch_is_captured_with_its_settings():
    effect("gain").save("quiet.toml")
    succeeds("capture", "patch", "quiet.toml", "--set", "fx.gain=-20", "-o", "m.npz", *SHORT)
    assert error_db("m.npz", lambda x: 0.1 * x) < -60


def test_warnings_are_printed_and_the_model_is_still_written(tmp_path):
    effect("chorus").save("chorus.toml")
    ended = succeeds("capture", "patch", "chorus.toml", "-o", "m.npz", "--max-order", 1, *SHORT)
    assert "Warning: The effect is not time-invariant" in ended.err and (tmp_path / "m.npz").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("probe -o new.mp3", "lossy"),
        ("probe -o new.wav --level 6", "level"),
        ("probe -o new.wav --seconds long", "length"),
        ("fit probe.wav nothing.wav -o m.npz", "no file"),
        ("fit probe.wav probe.wav -o probe.wav", ".npz"),
        ("fit probe.wav m.npz -o m.npz", "never overwritten"),
        ("fit probe.wav probe.wav -o m.npz --delay soon", "--delay"),
        ("fit probe.wav probe.wav -o m.npz --channel 2", "channel"),
        ("patch nothing.toml -o m.npz", "nothing.toml"),
    ],
)
def test_bad_input_gives_one_message_and_changes_no_file(tmp_path, words, cause):
    (tmp_path / "m.npz").write_text("an earlier model")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refusal("capture", *words.split())
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
