"""Windows Python under Wine, for tests that run on Linux."""

import subprocess
import sys
from pathlib import Path

import pytest

WINE = Path(__file__).resolve().parents[1] / ".ci" / "wine"
UNAVAILABLE = 77


def windows_path(path):
    return "Z:" + str(Path(path).resolve()).replace("/", "\\")


def windows_python(*arguments):
    """What Windows Python prints, with this checkout importable. Skips the test where Wine cannot be had."""
    if sys.platform != "linux":
        pytest.skip("Wine is used on Linux only")
    words = [windows_path(each) if isinstance(each, Path) else each for each in arguments]
    done = subprocess.run(
        [WINE, "python", "-X", "utf8", *words],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode == UNAVAILABLE:
        pytest.skip(done.stderr.strip())
    assert done.returncode == 0, done.stderr
    return done.stdout
