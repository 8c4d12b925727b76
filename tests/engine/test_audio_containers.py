"""In every format, a whole file is read whole and a cut-off one is refused, with ffmpeg or without."""

import functools
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from engine.audiofile import read_audio, read_recording
from engine.errors import PatchError
from tests.support import RATE, rms_db

pytestmark = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg makes the files")

FFMPEG = shutil.which("ffmpeg")
# Noise and then near silence, so that a length guessed from a variable bit rate's start is far too short.
SOUND = np.random.default_rng(0).uniform(-0.3, 0.3, (RATE, 2)) * np.repeat([1, 1e-4], RATE // 2)[:, None]
FORMATS = {
    "wav": "-f wav",
    "rf64": "-f wav -rf64 always",
    "aiff": "-f aiff",
    "caf": "-f caf",
    "w64": "-f w64",
    "flac": "-f flac",
    "vorbis": "-f ogg -c:a libvorbis",
    "opus": "-f ogg -c:a libopus",
    "mp3": "-f mp3",
    "bare mp3": "-f mp3 -write_xing 0 -id3v2_version 0",
    "bare vbr mp3": "-f mp3 -write_xing 0 -q:a 0",
    "bare mono mp3": "-f mp3 -write_xing 0 -q:a 0 -ac 1 -ar 22050",
    "mp3 in wav": "-f wav -c:a libmp3lame",
    "piped flac": "-f flac",
    "m4a": "-f ipod -c:a alac -movflags faststart",
    "ogg flac": "-f ogg -c:a flac",
}
OPEN_ENDED = {f"piped {name}": FORMATS[name] for name in ("wav", "rf64", "aiff", "caf", "w64")}
NEED_FFMPEG = "m4a", "ogg flac"
ID3V1 = b"TAG" + b"Take one".ljust(125, b"\0")
ID3V2 = b"ID3\3\0\0\0\0\x40\0" + np.random.default_rng(1).bytes(8192)
APE = b"\4\0\0\0\0\0\0\0Title\0Take" + b"APETAGEX" + struct.pack("<4I8x", 2000, 50, 1, 0)


@functools.cache
def encode(name):
    """A file's bytes, and the samples that ffmpeg finds in it."""
    with tempfile.TemporaryDirectory() as folder:
        source, target, decoded = (Path(folder, each) for each in ("in.wav", "out", "decoded.wav"))
        soundfile.write(source, SOUND, RATE)
        run = functools.partial(subprocess.run, capture_output=True, check=True)
        words = [FFMPEG, "-i", source, *(FORMATS | OPEN_ENDED)[name].split()]
        if name.startswith("piped"):
            return run([*words, "-"]).stdout, soundfile.read(source)[0]
        run([*words, target])
        run([FFMPEG, "-i", target, "-c:a", "pcm_f32le", decoded])
        return target.read_bytes(), soundfile.read(decoded, always_2d=True)[0]


@pytest.fixture
def read(tmp_path, monkeypatch):
    def read(content, with_ffmpeg=False):
        (tmp_path / "take").write_bytes(content)
        with monkeypatch.context() as context:
            if not with_ffmpeg:
                context.setenv("PATH", "")
            return read_recording(tmp_path / "take")

    return read


@pytest.mark.parametrize("name", FORMATS | OPEN_ENDED)
def test_a_whole_file_is_read_whole_whatever_tags_surround_it(name, read):
    content, expected = encode(name)
    plain = read(content, name in NEED_FFMPEG).audio
    # ffmpeg leaves the last block of a Vorbis stream untrimmed.
    assert len(plain) == (len(SOUND) if name == "vorbis" else len(expected))
    shared = min(len(plain), len(expected))
    assert rms_db(plain[:shared] - expected[:shared]) < -50
    tagged = [content + ID3V1, content + APE + ID3V1, ID3V2 + content]
    if name not in OPEN_ENDED:
        tagged += [content + bytes(9000)] + [content + ID3V2] * (name != "piped flac")
    for each in tagged:
        audio, _, notices = read(each, name in NEED_FFMPEG)
        np.testing.assert_allclose(audio, plain, atol=1e-6)
        assert not notices


@pytest.mark.parametrize("name", FORMATS | OPEN_ENDED)
def test_joined_files_are_read_one_after_another(name, read):
    content, with_ffmpeg = encode(name)[0], name in NEED_FFMPEG
    one = read(content, with_ffmpeg).audio
    three = read(content + content + ID3V1 + content, with_ffmpeg).audio
    assert len(three) == 3 * len(one)
    assert rms_db(three - np.tile(one, (3, 1))) < -80


def test_an_mp3_that_counts_its_frames_may_be_followed_by_one_that_does_not(read):
    (first, heard_first), (second, heard_second) = encode("mp3"), encode("bare mp3")
    assert len(read(first + second).audio) == len(heard_first) + len(heard_second)


def test_joined_files_of_different_formats_are_refused(read):
    with pytest.raises(PatchError, match="joins 2-channel sound at 48,000 Hz to 1-channel sound at 22,050"):
        read(encode("bare mp3")[0] + encode("bare mono mp3")[0])


@pytest.mark.parametrize("name", FORMATS)
def test_a_cut_off_file_is_refused_alone_or_joined(name, read):
    content = encode(name)[0]
    for cut in content[: len(content) * 2 // 3 | 1], content[:-9], content + content[:-9]:
        for with_ffmpeg in {True, name in NEED_FFMPEG}:
            with pytest.raises(PatchError, match="cut off"):
                read(cut, with_ffmpeg)


def test_sound_that_a_header_leaves_out_is_mentioned(tmp_path):
    soundfile.write(tmp_path / "take.wav", SOUND, RATE)
    with (tmp_path / "take.wav").open("ab") as file:
        file.write(b"\xf0\x01" * 5000)
    assert "10,000 bytes after its sound" in read_recording(tmp_path / "take.wav").notices[0]
    assert len(read_audio(tmp_path / "take.wav")[0]) == len(SOUND)
