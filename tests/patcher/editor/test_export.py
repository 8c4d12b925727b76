from pathlib import Path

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
