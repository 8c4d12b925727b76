"""Stepping through a set list, heard on the null device and in `patcher play`."""

import contextlib
import os
import threading

import numpy as np
import pytest
import soundfile

from nodes import registry
from patcher.cli.keys import parse_keys
from patcher.files.set_lists import SetList, SetListEntry, save_set_list
from patcher.live.monitor import MASTER, WET
from patcher.live.set_list_player import SetListPlayer
from patcher.model.parts import MidiBinding
from tests.command import refusal
from tests.jack import Jack
from tests.patcher.live.test_player import playing, settles_at, until  # noqa: F401
from tests.patcher.midi.foot_switch import FootSwitch
from tests.support import RATE, click_db, effect, peak_db, tone

# ruff: noqa: F811


def write_set_list(folder, patch, **presets):
    """An entry for each preset of one patch."""
    patch.presets = presets
    patch.save(folder / "rig.toml")
    entries = tuple(SetListEntry(name, str(patch.path), name) for name in presets)
    return save_set_list(SetList("", entries, {"next": MidiBinding(81)}), folder / "gig.setlist")


@contextlib.contextmanager
def at_first_entry(player, set_list):
    with contextlib.closing(SetListPlayer(player, print)) as stepper:
        stepper.change(set_list, None)
        stepper.step(1)
        until(lambda: stepper.is_prepared and player.is_ready)
        yield stepper


def test_a_step_has_nothing_to_prepare_and_the_echoes_of_the_last_preset_ring_on(
    playing, tmp_path, monkeypatch
):
    patch = effect("delay", time=500, feedback=0.5, mix=1)
    patch.connect("guitar", patch.add("gain", "level"))
    patch.disconnect("guitar", "fx")
    patch.connect("level", "fx")
    set_list = write_set_list(
        tmp_path, patch, Echo={"level.gain": -6}, Silent={"level.gain": -96, "fx.mix": 0}
    )
    player, threads, prepare = playing(effect("gain", gain=-96)), [], registry.find("delay").prepare

    def note_thread(node):
        threads.append(threading.current_thread().name)
        prepare(node)

    with at_first_entry(player, set_list) as stepper:
        until(lambda: peak_db(player.readings.history(MASTER, 2048)) > -14)
        monkeypatch.setattr(registry.find("delay"), "prepare", note_thread)
        player.record(tmp_path / "heard.wav")
        stepper.receive((0xB0, 81, 127))
        until(lambda: player.is_ready)
        switched = player.recorder.frames
        until(lambda: player.recorder.frames > switched + RATE)
        player.record(None)
    heard = soundfile.read(tmp_path / "heard.wav")[0]
    assert "loader" not in threads and player.store.patch.get("fx.mix") == 0
    # Two repeats at most have passed, each 6 dB down. A preset recalled in place would leave none.
    assert -32 < peak_db(heard[switched + 3 * RATE // 4 : switched + RATE]) < -12
    assert click_db(heard) < -60


def test_skipping_through_a_set_leaves_only_the_last_two_patches_ringing(playing):
    player = playing(effect("gain"))
    for _ in range(6):
        player.store.load(effect("gain"))
        until(lambda: player.is_ready)
    began, crossfader = player.stream.clock, player.stream._crossfader
    until(lambda: sum(key.destination.name == WET for key in list(crossfader.leaving)) <= 2)
    assert player.stream.clock - began < 6 * RATE and settles_at(player, -6)


def test_a_looper_keeps_its_loop_from_preset_to_preset(playing, tmp_path):
    set_list = write_set_list(tmp_path, effect("looper"), A={"fx.bypass": False}, B={"tempo": 90})
    player = playing(effect("gain"))
    with at_first_entry(player, set_list) as stepper:
        looper = player.readings.instance("fx")
        stepper.step(1)
        until(lambda: player.is_ready)
    assert player.store.patch.tempo == 90 and player.readings.instance("fx") is looper


def test_tuning_mutes_the_output_and_keeps_the_string_out_of_the_patch(playing):
    player = playing(effect("gain"))
    settles_at(player, -6)
    player.adjust(tuning=True)
    until(lambda: not any(np.any(player.readings.history(tap, 2048)) for tap in (MASTER, WET)))
    player.adjust(tuning=False)
    assert settles_at(player, -6)


def test_a_terminals_keys_are_named():
    assert parse_keys("\x1b[6~m\x1bOC]\x1b[1;5A\x1b[D") == ["PageDown", "M", "Right", "]", "", "Left"]


def test_play_refuses_a_set_list_with_nothing_to_play_and_flags_for_one_patch(tmp_path):
    (path := tmp_path / "gig.setlist").write_text('[entries.A]\npatch = "effekt/wah"\npreset = "Coked"')
    assert "Did you mean 'Cocked'" in refusal("play", path)
    assert "for one patch" in refusal("play", path, "--preset", "Cocked")
    assert "no set list" in refusal("play", tmp_path / "other.setlist")


def test_play_is_stepped_from_a_terminal_and_by_a_foot_switch(tmp_path):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    levels = {name: {"fx.gain": gain} for name, gain in (("A", 0), ("B", -6), ("C", -12))}
    set_list = write_set_list(tmp_path, effect("gain"), **levels)
    set_list = save_set_list(
        set_list._replace(entries=(SetListEntry("Gone", "x"), *set_list.entries)), set_list.path
    )
    soundfile.write(tmp_path / "tone.wav", tone(220), RATE, "FLOAT")
    keyboard, terminal = pty.openpty()
    with Jack(period=512) as jack:
        switch, take = FootSwitch(jack), tmp_path / "take.wav"
        words = set_list.path, tmp_path / "tone.wav", "--loop", "--record", take, "--midi", "footswitch"
        child = jack.python("-m", "patcher", "play", *words, stdin=terminal)
        assert child.stdout.readline() == "2 of 4: A (next: B)\n"
        os.write(keyboard, b"\x1b[6~")
        assert child.stdout.readline() == "3 of 4: B (next: C)\n"
        until(lambda: "footswitch:out\n   " in jack.run("jack_lsp", "-c"))
        switch.press(81)
        assert child.stdout.readline() == "4 of 4: C\n"
        until(lambda: abs(peak_db(np.append(soundfile.read(take)[0][-2048:], 0)) + 18) < 0.01)
        child.terminate()
        assert "'Gone' is skipped" in child.communicate(timeout=60)[1] and child.returncode == 0
    assert termios.tcgetattr(terminal)[3] & termios.ECHO
    os.close(keyboard), os.close(terminal)
