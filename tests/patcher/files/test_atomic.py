import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import patcher
from engine.system import atomic
from tests.patcher.files.samples import SAMPLE

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, limits and fork")


@pytest.fixture(params=["nameless draft", "named draft"])
def saved(request, monkeypatch):
    """A patch file in a folder that anyone can reach, written with and without Linux's help."""
    if request.param == "named draft":
        monkeypatch.setattr(atomic, "_nameless_file", lambda folder: None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "wah.toml").write_text(SAMPLE)
        yield Path(folder, "wah.toml")


def edited(path):
    patch = patcher.load(path)
    patch.set("pedal", 1)
    return patch


def is_untouched(path):
    return path.read_text() == SAMPLE and os.listdir(path.parent) == [path.name]


def test_a_save_keeps_links_and_permissions(saved):
    saved.chmod(0o640)
    (link := saved.with_name("link.toml")).symlink_to(saved)
    edited(saved).save(link)
    assert link.is_symlink() and stat.S_IMODE(saved.stat().st_mode) == 0o640
    assert patcher.load(saved).get("pedal") == 1


def test_a_full_disk_leaves_the_earlier_file_whole(saved):
    import resource

    patch, limits = edited(saved), resource.getrlimit(resource.RLIMIT_FSIZE)
    patch.dumps()
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(patcher.PatchError, match="Choose another disk"):
            patch.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert is_untouched(saved)


def test_a_read_only_folder_leaves_the_earlier_file_whole(saved):
    patch, user, nobody = edited(saved), os.geteuid(), 65534
    patch.save(saved.with_name("warm.toml"))
    patch.path.unlink()
    saved.parent.chmod(0o555)
    # Permissions do not bind root.
    os.seteuid(user or nobody)
    try:
        with pytest.raises(patcher.PatchError, match="no permission to write here"):
            patch.save(saved)
    finally:
        os.seteuid(user)
        saved.parent.chmod(0o755)
    assert is_untouched(saved)


@pytest.mark.parametrize(
    ("name", "says"),
    [("", "it is a folder"), ("no/wah.toml", "does not exist"), ("w" * 300, "too long"), ("a\0", "name")],
)
def test_a_place_that_cannot_be_written_is_explained(name, says, saved):
    with pytest.raises(patcher.PatchError, match=says):
        edited(saved).save(saved.parent / name)
    assert is_untouched(saved)


def test_killed_in_the_middle_of_a_save_the_earlier_file_is_whole(tmp_path):
    (saved := tmp_path / "wah.toml").write_text(SAMPLE)
    script = (
        "import os, sys, patcher; os.fsync = lambda file: os.kill(os.getpid(), 9); "
        "patch = patcher.load(sys.argv[1]); patch.set('pedal', 1); patch.save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, saved]).returncode == -9
    assert saved.read_text() == SAMPLE
    assert list(tmp_path.glob("*.toml")) == [saved]
