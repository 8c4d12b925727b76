import subprocess
import sys

import pytest


def imported_in(folder):
    script = "import patcher; print(patcher.load('stringsauce/lead').name)"
    return subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["engine.py", "nodes/__init__.py"])
def test_a_users_module_in_the_way_is_named(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('it ran')")
    ended = imported_in(tmp_path)
    assert "shadows Patcher's own" in ended.stderr and str(tmp_path) in ended.stderr
    assert not ended.stdout


def test_plain_folders_of_our_names_are_no_obstacle(tmp_path):
    for name in ("engine", "nodes", "patches"):
        (tmp_path / name).mkdir()
    assert imported_in(tmp_path).stdout == "StringSauce Lead\n"
