"""A guitarist plays a set: end to end, in the real window, through JACK."""

import json
import shutil

import numpy as np
import pytest
import soundfile

import patcher
from tests.jack import Jack
from tests.notes import amplitude_at
from tests.patcher.editor.remote import Remote, display, environment
from tests.patcher.midi.foot_switch import FootSwitch
from tests.support import db, peak_db, tone

RATE = 44100
STRING_HZ, STRING_PEAK = RATE / 200, 0.2
"""What jack_simple_client plays: an A, 3.9 cents sharp."""
TRIM, NEXT = -6, 81
READY = "editor.player.is_ready and editor.stage.set_lists.stepper.is_prepared"


def record(jack, path):
    ports = jack.port("PortAudio:out_0"), jack.port("PortAudio:out_1")
    jack.run("jack_rec", "-f", path, "-d", 1, "-b", 32, "-B", 1 << 18, *ports)
    return soundfile.read(path)[0][:, 0]


def harmonics(audio):
    return db(np.array([amplitude_at(audio[-RATE // 2 :], number * STRING_HZ, RATE) for number in (1, 3, 5)]))


def insert(user, source, words, id):
    user.click(f"cable('{source}.out', 'speakers.in')")
    user.wait_for("editor.view.picked")
    user.key("Tab")
    user.type(words)
    user.wait_for(f"{id!r} in editor.scene.rects")


def test_a_guitarist_tunes_builds_a_board_and_plays_a_set_with_a_foot_switch(home, tmp_path):
    if not shutil.which("jack_simple_client"):
        pytest.skip("needs JACK's example clients (Debian: jackd2)")
    for name, taps in ("cab 1", [1.0]), ("cab 2", np.hanning(40)):
        soundfile.write(tmp_path / f"{name}.wav", np.append(taps, np.zeros(64)), RATE, "FLOAT")
    with display() as screen, Jack(RATE, period=512) as jack:
        env = environment(screen, home) | {"JACK_DEFAULT_SERVER": jack.name}
        (home / "settings.json").write_text(json.dumps({"midi_port": "footswitch"}))
        jack.spawn("jack_simple_client", "guitar")
        switch = FootSwitch(jack)
        with Remote(env, "effekt/wah") as user:
            # Plug in, and set the level.
            user.click("widget('source')")
            user.click("widget('item', 'Live input')")
            user.key("space")
            user.wait_for(
                "editor.player.playing and editor.player.is_ready and editor.stage.live_input.is_source"
            )
            jack.run("jack_connect", jack.port("guitar:output1"), jack.port("PortAudio:in_0"))
            user.move("widget('trim')")
            user.xdotool("click", "--repeat", -TRIM, "--delay", 30, 5)
            user.wait_for(f"abs(editor.stage.live_input.level - {STRING_PEAK * 10 ** (TRIM / 20)}) < 1e-3")

            # Tune in silence.
            user.key("m")
            user.wait_for("editor.player.is_ready and editor.stage.tuner.reading")
            user.wait_for("editor.stage.tuner.reading[:2] == ('A3', 3.9)")
            assert peak_db(record(jack, tmp_path / "tuning.wav")[RATE // 2 :]) < -120
            user.key("m", "3", "ctrl+shift+l")
            user.wait_for("editor.stage.set_lists.set_list.entries")

            # Build a board from a pedal and a cabinet.
            user.key("ctrl+n")
            user.wait_for("editor.document.title == 'Untitled'")
            insert(user, "guitar", "basics/distortion", "distortion")
            insert(user, "distortion", "convolver", "convolver")
            user.click("widget('control', 'convolver.file', 'inspector')")
            user.type(str(tmp_path / "cab 1.wav"))
            user.wait_for("editor.document.root.get('convolver.file')")
            user.key("period", "ctrl+s")
            user.type("board")
            user.wait_for("editor.document.root.path")

            # Put it in the set, and learn the foot switch.
            user.key("ctrl+l")
            user.click("widget('command', 'add_entry')")
            user.click("widget('switch', 'next')")
            user.wait_for("editor.stage.set_lists.stepper.learning and 'Listening' in editor.midi.summary")
            switch.press(NEXT)
            user.wait_for("'next' in editor.stage.set_lists.set_list.midi")

            # Play it.
            user.key("Escape", "v", "Prior")
            user.wait_for(f"editor.stage.set_lists.describe().following == 'board' and {READY}")
            assert user.ask("editor.stage.set_lists.describe().name") == "Cocked"
            switch.press(NEXT)
            user.wait_for(f"editor.document.title == 'board' and {READY}")
            since = user.ask("editor.player.stream.clock")
            user.wait_for(f"editor.player.stream.clock > {since + RATE // 2}")
            heard = record(jack, tmp_path / "set.wav")
            assert user.ask("editor.overlays.stack == [editor.stage.view] and not editor.document.unsaved")

    expected = patcher.Patch()
    expected.connect(expected.add("input"), expected.add("subpatch", "fuzz", patch="basics/distortion"))
    expected.connect("fuzz", expected.add("convolver", "cab", file=tmp_path / "cab 2.wav"))
    expected.connect("cab", expected.add("output"))
    string = tone(STRING_HZ, 1.5, db(STRING_PEAK) + TRIM, RATE)
    wet = expected.render(string, RATE, tail=0).reshape(len(string), -1)[:, 0]
    assert harmonics(wet)[1] > -70 and harmonics(heard) == pytest.approx(harmonics(wet), abs=0.5)
    assert 'patch = "../patches/board.toml"' in (home / "setlists" / "My set.setlist").read_text()
