"""End to end, in the real window."""

import json
import subprocess
import sys

import pytest
import soundfile

import patcher
from tests.jack import ROOT, Jack
from tests.patcher.editor.remote import Remote, display, environment
from tests.patcher.midi.sequenced import TWO_NOTES, notes_in
from tests.support import RATE, effect, noise, peak_db

CABLES = "sorted(editor.document.root.cables)"


@pytest.fixture(scope="module")
def screen():
    with display() as name:
        yield name


@pytest.fixture
def env(screen, home):
    return environment(screen, home)


@pytest.fixture
def chain(tmp_path):
    patch = effect("svf", "lowpass", cutoff=1000)
    patch.add("lfo")
    patch.add("gain")
    patch.layout = {
        "guitar": (0, 0),
        "fx": (320, 0),
        "speakers": (640, 0),
        "lfo": (0, 160),
        "gain": (560, 200),
    }
    patch.save(tmp_path / "chain.toml")
    return str(tmp_path / "chain.toml")


def add(user, words, type):
    user.type(words)
    user.wait_for(f"{type!r} in editor.scene.rects")


def set_value(user, place, typed):
    user.click(place)
    user.type(typed)
    user.wait_for("editor.overlays.typing is None")


def test_an_auto_wah_built_by_hand_sounds_like_one_built_in_python(env, home, tmp_path):
    with Remote(env) as user:
        user.key("ctrl+n", "ctrl+a", "Delete", "space")
        user.wait_for("not editor.document.root.nodes and editor.player.playing")
        user.click("canvas(0.1, 0.2)", times=2)
        add(user, "input", "input")
        user.drag("outlet('input.out')", "canvas(0.5, 0.2)")
        add(user, "svf", "svf")
        user.drag("outlet('svf.bandpass')", "canvas(0.8, 0.2)")
        add(user, "speakers", "output")
        user.move("canvas(0.28, 0.6)")
        user.key("Tab")
        add(user, "follower", "envelope_follower")
        user.drag("outlet('input.out')", "inlet('envelope_follower.in')")
        user.drag("outlet('envelope_follower.out')", "knob('svf.cutoff')")
        set_value(user, "value('svf.cutoff')", "0.45k")
        set_value(user, "value('svf.resonance')", "0,85")
        set_value(user, "value('envelope_follower.release')", "120 ms")
        user.wait_for("editor.player.playing and (editor.meters.levels.get('svf.bandpass') or 0) > 0.01")
        user.press_close_box()
        user.wait_for("editor.overlays.stack")
        user.key("Return")
        user.type("my wah")
        assert user.process.wait(60) == 0
    expected = patcher.Patch()
    expected.add("input", "guitar")
    expected.add("envelope_follower", "follow", release=120)
    expected.add("svf", "filter", cutoff=450, resonance=0.85)
    expected.add("output", "speakers")
    expected.connect("guitar", "follow")
    expected.connect("guitar", "filter")
    expected.connect("follow", "filter.cutoff", 0.5)
    expected.connect("filter.bandpass", "speakers")
    dry = noise(0.5, -12)
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    words = ["render", home / "patches" / "my wah.toml", tmp_path / "dry.wav", "-o", tmp_path / "wet.wav"]
    subprocess.run([sys.executable, "-m", "patcher", *words], env=env, check=True)
    wet = soundfile.read(tmp_path / "wet.wav")[0]
    assert peak_db(wet) > -30 and peak_db(wet - expected.render(dry, RATE)) < -120


def test_inserting_modulating_copying_and_pasting(env, chain):
    with Remote(env, chain) as user:
        user.key("ctrl+v")
        user.wait_for("editor.messages.latest and 'clipboard' in editor.messages.latest.text")
        user.key("Tab")
        user.wait_for("window.text_box.has_keyboard")
        user.key("ctrl+v", "Escape")
        user.wait_for("not editor.overlays.stack")
        user.drag("node('gain')", "cable('guitar.out', 'fx.in')")
        user.drag("outlet('lfo.out')", "knob('fx.cutoff')")
        assert user.ask(CABLES) == [
            ["fx.lowpass", "speakers.in", 1],
            ["gain.out", "fx.in", 1],
            ["guitar.out", "gain.in", 1],
            ["lfo.out", "fx.cutoff", 0.25],
        ]
        user.click("node('lfo')")
        user.xdotool("keydown", "shift")
        user.click("node('fx')")
        user.xdotool("keyup", "shift")
        user.key("ctrl+c")
        user.wait_for("'cutoff = 1000' in editor.host.read_clipboard()")
        user.key("ctrl+v")
        user.wait_for("'fx2' in editor.scene.rects")
        assert ["lfo2.out", "fx2.cutoff", 0.25] in user.ask(CABLES)
        zoom = user.ask("editor.view.camera.zoom")
        user.xdotool("click", 4)
        user.wait_for(f"editor.view.camera.zoom > {zoom}")


def test_work_is_recovered_after_the_editor_is_killed(env, chain, home):
    with Remote(env, chain) as user:
        set_value(user, "value('fx.cutoff')", "333")
        user.wait_for("list(__import__('pathlib').Path('autosave').glob('*.json'))")
    with Remote(env) as user:
        user.click("widget('answer', 'Recover')")
        user.wait_for("editor.document.unsaved")
        user.key("ctrl+s")
        user.wait_for("not editor.document.unsaved")
    assert patcher.load(chain).get("fx.cutoff") == 333
    assert not list(home.glob("autosave/*.json"))


def test_the_editor_outlives_its_audio_server_and_reconnects(env, chain, home):
    (home / "settings.json").write_text(json.dumps({"midi_port": ""}))
    with Jack() as jack, Remote(env | {"JACK_DEFAULT_SERVER": jack.name}, chain) as user:
        user.key("space")
        user.wait_for("editor.player.status.device and not editor.player.status.silent")
        jack.crash()
        user.wait_for("editor.messages.latest and 'has stopped' in editor.messages.latest.text")
        set_value(user, "value('fx.cutoff')", "333")
        jack.start()
        user.wait_for("not editor.player.status.silent and editor.player.status.blocks")
        assert user.ask("editor.player.playing and editor.player.store.patch.get('fx.cutoff')") == 333


def test_notes_from_jack_midiseq_sound_while_a_node_is_dragged(env, home, tmp_path):
    patch, path, take = patcher.Patch(), tmp_path / "synth.toml", tmp_path / "take.wav"
    patch.connect(patch.add("midi_in"), patch.add("wavetable_synth", "synth", release=10) + ".notes")
    patch.connect("synth", patch.add("output"))
    patch.save(path)
    (home / "settings.json").write_text(json.dumps({"midi_port": "keyboard"}))
    with Jack(period=256) as jack, Remote(env | {"JACK_DEFAULT_SERVER": jack.name}, str(path)) as user:
        user.key("space")
        jack.spawn("jack_midiseq", "keyboard", *TWO_NOTES)
        user.wait_for("editor.player.wait_until_ready(0) and not editor.player.status.silent")
        user.wait_for("not editor.playback.plays_the_demo_tune")
        options = "-f", take, "-d", 4, "-b", 32, "-B", 1 << 18
        recorder = jack.spawn(
            "jack_rec", *options, jack.port("PortAudio:out_0"), jack.port("PortAudio:out_1")
        )
        while recorder.poll() is None:
            for place in "canvas(0.3, 0.1)", "canvas(0.6, 0.1)":
                user.drag("node('synth')", place)
        assert user.ask("len(editor.document.undos)") >= 2
    assert notes_in(take) == [60, 67]


def test_2000_random_clicks_drags_and_keys_while_playing(env):
    command = [sys.executable, "-m", "tests.patcher.editor.monkey", "1", "2000"]
    done = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    tally = json.loads(done.stdout)
    assert tally["edits"] > 200 and tally["blocks"] > 0
