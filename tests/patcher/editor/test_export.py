from pathlib import Path

import pytest

from engine.compiler.target import host_target
from patcher.export.exporter import Exported
from tests.patcher.export.support import pedal


def export(user, answer):
    user.click(user.widget("menu"))
    user.pick("Export as a plug-in…")
    user.answer(answer)


def test_a_plugin_is_saved_or_installed_with_progress_and_can_be_cancelled(open_editor, home, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: home / "user")
    for variable in ("APPDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    patch = pedal()
    patch.name = "Fuzz/Wah"
    user = open_editor(patch)
    user.play()
    export(user, "Save")
    assert user.sees("Exporting Fuzz/Wah")
    user.click(user.widget("notice", 0))
    user.wait_for(lambda: "Cancelled" in user.said)
    assert not (home / "plug-ins").exists()
    for answer, said, folder in (
        ("Save", "Exported to", "plug-ins"),
        ("Install", "Installed Fuzz/Wah.", "user"),
    ):
        export(user, answer)
        user.editor.jobs.running.thread.join()
        user.wait_for(lambda said=said: said in user.said)
        assert {each.suffix for each in (home / folder).rglob("Fuzz-Wah *")} >= {".vst3", ".clap", ".lv2"}


def test_the_formats_the_system_and_the_folder_are_chosen_and_kept(user, tmp_path, monkeypatch):
    asked = []

    def export_plugin(patch, folder, progress, **options):
        asked.append((folder, options))
        return Exported([folder / "fx.clap"], [])

    monkeypatch.setattr("patcher.export.export_plugin", export_plugin)
    title, target = (
        ("Linux, Arm", "linux-arm64") if host_target().system == "macos" else ("macOS, universal", "macos")
    )
    user.play()
    user.click(user.widget("menu"))
    user.pick("Export as a plug-in…")
    for format in ("vst3", "lv2", "clap"):
        user.click(user.widget("format", format))
    user.click(user.widget("target"))
    user.pick(title)
    user.click(user.widget("folder"))
    user.type(str(tmp_path / "for Sam"))
    with pytest.raises(LookupError):
        user.widget("answer", "Install")
    user.key("Enter")
    user.wait_for(lambda: "Exported to" in user.said)
    export(user, "Save")
    user.wait_for(lambda: len(asked) == 2)
    assert asked == [(tmp_path / "for Sam", {"formats": ("clap",), "target": target, "install": False})] * 2
