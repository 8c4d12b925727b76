import struct

import numpy as np
import pytest
import soundfile

from engine import PatchError
from nodes.instruments.parts.wave_banks import from_file
from nodes.instruments.parts.wave_files import find_cycle

NOISE = np.random.default_rng(0).uniform(-1, 1, 6000)


def bank(count, size, harmonics=20, phase=None, seed=0):
    """Cycles that have nothing in common, as 16-bit samples."""
    random, n = np.random.default_rng(seed), np.arange(1, harmonics + 1)
    phases = random.uniform(0, 2 * np.pi, (count, harmonics)) if phase is None else phase
    spectra = random.normal(size=(count, harmonics)) / n * np.exp(1j * phases)
    samples = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), size).ravel()
    return np.round(samples / np.abs(samples).max() * 32767)


@pytest.mark.parametrize(
    ("count", "size"), [(32, 256), (8, 1024), (16, 512), (64, 256), (8, 2048), (12, 600)]
)
@pytest.mark.parametrize("phase", [None, 0, np.pi / 2], ids=["any phase", "cosines", "sines"])
def test_an_untagged_bank_of_unlike_cycles_shows_their_length(count, size, phase):
    for seed in range(5):
        for harmonics in 20, size // 2 - 1:
            assert find_cycle(bank(count, size, harmonics, phase, seed)) == size, (seed, harmonics)


def test_cycles_of_an_unusual_length_are_found():
    assert find_cycle(bank(20, 367)) == 367
    assert find_cycle(np.tile(bank(1, 1000), 9) * np.linspace(1, 0.5, 9000)) == 1000


@pytest.mark.parametrize("size", [600, 2048])
def test_one_cycle_with_no_fundamental_is_not_cut_up(size):
    for seed in range(20):
        spectrum = np.fft.rfft(bank(1, size, 60, seed=seed))
        spectrum[1] = 0
        assert find_cycle(np.fft.irfft(spectrum)) == size
    assert find_cycle(np.repeat([1.0, -1, 0.5, 0.8, -0.7, 0.2, -1, 0.4], size // 8)) == size


@pytest.mark.parametrize(
    "tag",
    [
        b"clm \x08\0\0\0<!>1000 ",
        b"srge" + struct.pack("<3I", 8, 1, 1000),
        b"uhWT" + struct.pack("<4I", 12, 0, 6, 1000),
    ],
    ids=["Serum", "Surge", "Hive"],
)
@pytest.mark.parametrize("is_last", [False, True])
def test_a_tag_is_found_wherever_it_lies(tag, is_last, tmp_path):
    path = tmp_path / "bank.wav"
    soundfile.write(path, NOISE, 44100)
    chunks, junk = path.read_bytes()[12:], b"JUNK" + struct.pack("<I", 9000) + bytes(9000)
    body = b"WAVE" + (chunks + tag if is_last else junk + tag + chunks)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert from_file(str(path), 0)[1] == "Read as 6 cycles of 1,000 samples. If that is wrong, set cycle."


@pytest.mark.parametrize(("flags", "dtype"), [(0, "<f4"), (4, "<i2"), (4 | 8 | 16, "<i2")])
def test_surges_own_format_is_read_and_refused_when_cut_off(flags, dtype, tmp_path):
    path, cycles = tmp_path / "bank.wt", np.sin(2 * np.pi * np.outer([1, 2, 3], np.arange(128) / 128))
    whole = b"vawt" + struct.pack("<IHH", 128, 3, flags) + np.round(16384 * cycles).astype(dtype).tobytes()
    path.write_bytes(whole + b"<wtmeta/>\0" * (flags >> 4))
    np.testing.assert_allclose(from_file(str(path), 0)[0], -1j * np.eye(3, 63), atol=1e-3)
    path.write_bytes(whole[:-1])
    with pytest.raises(PatchError, match="Surge wavetable, but is cut off"):
        from_file(str(path), 0)


def test_broken_samples_are_mentioned(tmp_path):
    soundfile.write(tmp_path / "bank.wav", [np.nan, *NOISE[1:600]], 44100, "FLOAT")
    assert "1 NaN or infinite" in from_file(str(tmp_path / "bank.wav"), 0)[1]
