import contextlib
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from nodes.drive.parts.volterra_model import read_model
from patcher import PatchError
from tests.nodes.models import model
from tests.support import effect, noise

SMALL = model([[1, 0.5], [0.25, 0]], [[0.5, 0], [0, -0.5]], [1, -0.5], [0.125], headroom=0.5, lead=1)


def arrays(**changes):
    with np.load(io.BytesIO(SMALL.to_bytes()), allow_pickle=False) as file:
        return {key: value for key, value in {**file, **changes}.items() if value is not None}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "módel 音.npz"


def assert_is_small(loaded):
    for ours, theirs in zip(loaded, SMALL, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_a_model_comes_back_as_it_was_saved(path):
    path.write_bytes(SMALL.to_bytes())
    assert_is_small(read_model(path))


def test_reads_the_other_ways_in_which_numpy_saves(path):
    kernels = np.asfortranarray(SMALL.kernels.astype(">f8"))
    np.savez_compressed(path, **arrays(kernels=kernels, rate=np.int32(48000), comment="my pedal"))
    assert_is_small(read_model(path))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": 2, "kernels": None}, "format 2.*Update Patcher"),
        ({"format": None}, "no 'format'"),
        ({"kernels": np.zeros((16, 4))}, "limit"),
        ({"kernels": np.zeros(4)}, "shape"),
        ({"kernels": np.zeros((4, 0))}, "empty"),
        ({"kernels": [[1, np.nan]]}, "not finite"),
        ({"kernels": [[1j, 0]]}, "plain numbers"),
        ({"kernels": np.zeros((1, 16001)), "rate": 8000}, "longer than 2 s"),
        ({"input_filter": np.zeros(0)}, "empty"),
        ({"quadratic": np.zeros((2, 3))}, "not square"),
        ({"lead": 200}, "'lead'"),
        ({"lead": 0.5}, "whole"),
        ({"headroom": 0}, "'headroom'"),
        ({"rate": 1}, "'rate'"),
    ],
)
def test_a_wrong_array_is_named(path, changes, words):
    np.savez(path, **arrays(**changes))
    with pytest.raises(PatchError, match=words):
        read_model(path)


def test_a_pickle_is_never_run(path, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.savez(path, **arrays(kernels=np.array([[Trap()]])))
    with pytest.raises(PatchError, match="plain numbers"):
        read_model(path)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("shape", [(15, 1 << 40), (1, 1 << 23), (1, 2), (-1, 2)])
def test_a_huge_array_is_refused_before_it_is_unpacked(path, shape):
    np.savez(path, **arrays(kernels=None))
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("kernels.npy", "w") as file,
    ):
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": shape})
        file.write(bytes(4 << 23))
    tracemalloc.start()
    try:
        with pytest.raises(PatchError):
            read_model(path)
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("contents", "words"), [(b"", "damaged"), (b"RIFF", "damaged"), (9 << 20, "8 MB")])
def test_other_files_are_refused(path, contents, words):
    path.write_bytes(bytes(contents))
    with pytest.raises(PatchError, match=words):
        read_model(path)


def test_a_missing_file_or_a_folder_is_refused(path):
    for each in path, path.parent, "a\0b":
        with pytest.raises(PatchError, match="no model file"):
            read_model(each)


def mutated(data, random):
    data, place = bytearray(data), random.integers(len(data))
    match random.integers(4):
        case 0:
            del data[place:]
        case 1:
            data[place] ^= 1 << random.integers(8)
        case 2:
            data[place : place + 4] = random.bytes(4)
        case 3:
            data[place:place] = random.choice([b"-", b"9" * 30, b"(", b",", b"'O'", b"\xff"])
    return bytes(data)


def test_a_damaged_file_is_refused_or_unharmed(path):
    random, refusals = np.random.default_rng(0), 0
    for _ in range(600):
        path.write_bytes(mutated(SMALL.to_bytes(), random))
        try:
            assert_is_small(read_model(path))
        except PatchError:
            refusals += 1
    assert refusals > 300


def test_whatever_passes_the_checksums_is_refused_or_plays(path):
    random, played = np.random.default_rng(0), 0
    with zipfile.ZipFile(io.BytesIO(SMALL.to_bytes())) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(300):
        victim = random.choice(list(members))
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in members.items():
                archive.writestr(name, mutated(data, random) if name == victim else data)
        with contextlib.suppress(PatchError):
            assert np.isfinite(effect("volterra", file=path).render(noise(0.01), 48000, tail=0)).all()
            played += 1
    assert 0 < played < 150
