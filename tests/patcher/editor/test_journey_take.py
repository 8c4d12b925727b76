"""A producer auditions a take: end to end, in the real window, from an empty home folder."""

import subprocess
import sys

import numpy as np
import platformdirs
import pyloudnorm
import pytest
import soundfile
from scipy import signal

from tests.patcher.editor.remote import Remote, display, environment
from tests.patcher.editor.xdnd import drop
from tests.support import RATE, click_db, effect, peak_db, tone

TAKES = {"bäss.wav": (110, 4, 44100, 1), "click.wav": (1500, 5, 96000, 1), "pad.flac": (660, 3, RATE, 2)}
SAID = "' '.join(each.text for each in editor.messages.current)"
STATE = "[editor.document.title, editor.presets.current, editor.player.monitor, editor.view.camera.zoom]"


@pytest.fixture
def env(tmp_path):
    with display() as screen:
        env = environment(screen, tmp_path / ".local/share/patcher")
        kept = {name: value for name, value in env.items() if name != "PATCHER_HOME" and "XDG_" not in name}
        yield kept | {"HOME": str(tmp_path), "XDG_CACHE_HOME": platformdirs.user_cache_dir()}


def record(user, folder, seconds):
    user.wait_for("editor.player.wait_until_ready(0)")
    user.key("ctrl+r")
    user.wait_for(f"editor.player.recorder and editor.player.recorder.frames > {seconds * RATE}")
    user.key("ctrl+r")
    user.wait_for("not editor.player.recorder")
    return soundfile.read(max(folder.iterdir()))[0]


def level_at(audio, frequency):
    """Of each channel, in dB."""
    window = signal.get_window("blackmanharris", len(audio))
    phasor = np.exp(-2j * np.pi * frequency * np.arange(len(audio)) / RATE)
    return 20 * np.log10(2 * np.abs((window * phasor) @ audio) / window.sum() + 1e-12)


def test_a_producer_auditions_a_take(env, tmp_path):
    for name, (frequency, seconds, rate, channels) in TAKES.items():
        soundfile.write(tmp_path / name, np.outer(tone(frequency, seconds, -18, rate), [1] * channels), rate)
    patch, music = effect("gain"), tmp_path / "Music" / "Patcher"
    patch.presets = {"Flat": {"fx.gain": 0}, "Hot": {"fx.gain": 15}}
    patch.save(tmp_path / "bus.toml")

    with Remote(env) as user:
        drop(user, "canvas(0.5, 0.97)", tmp_path / "bus.toml", *(tmp_path / name for name in TAKES))
        user.wait_for("editor.player.take.seconds == 5 and editor.document.title == 'bus'")
        user.click("widget('mute', 1)")
        user.drag("widget('pan', 0)", "widget('track', 0)")
        user.move("widget('level', 2)")
        user.xdotool("click", "--repeat", 12, "--delay", 20, 5)
        user.wait_for("editor.takes.mix.tracks[2].level == -6")
        user.click("time(4)")
        assert user.wait_for("editor.player.take.position") == pytest.approx(4, abs=0.02)
        user.drag("time(1)", "time(1.6)")
        user.key("2", "shift+q", "space")
        user.wait_for("editor.player.playing and editor.player.monitor.match")
        user.wait_for("editor.player.wait_until_ready(0)")
        user.wait_for(f"editor.player.stream.clock > {user.ask('editor.player.stream.clock') + RATE}")
        wet = record(user, music / "recordings", 1.5)
        user.key("q")
        user.wait_for("editor.player.monitor.dry")
        dry = record(user, music / "recordings", 1.5)
        assert 1 <= user.ask("editor.player.take.position") <= 1.62
        user.key("q", "equal")
        user.wait_for("not editor.player.monitor.dry and not editor.view.is_fitted")
        left_as = user.ask(STATE)
        user.press_close_box()
        assert user.process.wait(60) == 0

    meter = pyloudnorm.Meter(RATE)
    assert meter.integrated_loudness(wet) == pytest.approx(meter.integrated_loudness(dry), abs=0.3)
    assert click_db(wet) < -70 and max(level_at(wet, 1500)) < -80
    before_the_seams = max(level_at(wet[at : at + RATE // 5], 660)[1] for at in range(0, RATE, 2400))
    assert before_the_seams == pytest.approx(-24, abs=0.2)
    assert level_at(wet, 110)[1] < -70

    with Remote(env) as user:
        assert user.ask(STATE) == left_as and not user.ask("editor.document.unsaved or editor.player.playing")
        user.wait_for("editor.player.wait_until_ready(0)")
        user.key("ctrl+e")
        user.wait_for("window.text_box.has_keyboard")
        user.key("Return")
        user.wait_for(f"'over full scale' in {SAID}")

    words = "--preset", "Hot", "--pan", "bäss=-1", "--mute", "click", "--level", "3=-6", "-o", "bus.wav"
    command = [sys.executable, "-m", "patcher", "render", "bus.toml", "--mix", *TAKES, *words]
    done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "over full scale" in done.stderr
    rendered, rate = soundfile.read(music / "renders" / "bäss mix - bus - Hot.wav")
    assert np.array_equal(rendered, soundfile.read(tmp_path / "bus.wav")[0]) and rate == 96000
    expected = np.zeros((5 * rate, 2))
    expected[: 4 * rate, 0] = np.sqrt(2) * tone(110, 4, -3, rate)
    expected[: 3 * rate] += tone(660, 3, -9, rate)[:, None]
    assert peak_db((rendered[: 5 * rate] - expected)[rate // 10 : 2 * rate]) < -60
