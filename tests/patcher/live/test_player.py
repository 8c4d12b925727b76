"""The player on the null device, heard through its own recorder."""

import time

import numpy as np
import pytest
import soundfile

from engine.devices import output
from engine.errors import PatchError
from nodes import registry
from patcher.live.monitor import MASTER, Monitor
from patcher.live.node_watcher import NodeWatcher
from patcher.live.player import Player
from patcher.user_nodes import discovery
from patcher.user_nodes.example import write_example
from tests.support import RATE, click_db, effect, peak_db, tone


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def settles_at(player, level):
    return until(lambda: abs(peak_db(player.readings.history(MASTER, 2048)) - level) < 0.01)


@pytest.fixture
def playing(tmp_path, monkeypatch):
    """Plays a 220 Hz tone at -6 dBFS through a patch, on a machine with no sound device."""

    def no_device(*_):
        raise PatchError("there is no audio device.")

    monkeypatch.setattr(output, "PortAudioStream", no_device)
    monkeypatch.setattr(NodeWatcher, "_compile_next", lambda _: False)
    soundfile.write(tmp_path / "tone.wav", tone(220), RATE, "FLOAT")
    players = []

    def start(patch):
        players.append(player := Player(patch, monitor=Monitor(tmp_path / "tone.wav")))
        assert player.wait_until_ready(300)
        player.play()
        return player

    yield start
    for player in players:
        player.close()


def test_with_no_device_it_runs_on_a_silent_clock_and_says_so(playing):
    player = playing(effect("gain", gain=-6))
    assert player.status.silent and "null device" in player.status.problem
    assert settles_at(player, -12)


def test_every_change_is_heard_and_none_clicks(playing, tmp_path):
    player = playing(effect("gain", gain=-6))
    settles_at(player, -12)
    player.record(tmp_path / "take.flac")
    until(lambda: player.recorder.frames > 0.2 * RATE)
    for change, level in [
        (lambda: player.store.set({"fx.gain": -20}), -26),
        (lambda: player.adjust(dry=True), -6),
        (lambda: player.adjust(dry=False, volume=-3), -29),
        (lambda: player.adjust(listen="guitar.out"), -9),
        (lambda: player.adjust(listen=None), -29),
        (lambda: player.store.set({"fx.bypass": True}), -9),
        (lambda: player.store.load(effect("gain", gain=-1)), -10),
    ]:
        change()
        settles_at(player, level)
    player.record(None)
    assert click_db(soundfile.read(tmp_path / "take.flac")[0]) < -60


def test_a_node_that_cannot_be_prepared_is_named_and_passed_by(playing):
    player = playing(effect("convolver", file="missing.wav"))
    assert [(fault.node, "missing.wav" in fault.message) for fault in player.faults()] == [("fx", True)]
    assert settles_at(player, -6)


def test_a_feedback_loop_is_fused_while_it_plays_and_nothing_is_heard_of_it(playing, tmp_path):
    patch = effect("gain", gain=-12)
    patch.connect("fx", "fx", 0.5)
    player = playing(patch)
    player.record(tmp_path / "take.wav")
    until(lambda: player.stream.fused_loops)
    fused_at = player.recorder.frames
    until(lambda: player.recorder.frames > fused_at + 0.3 * RATE)
    player.record(None)
    heard = soundfile.read(tmp_path / "take.wav")[0]
    assert click_db(heard) < -100 and peak_db(heard[-2048:]) > -18


def test_saving_a_node_swaps_it_in_and_a_mistake_leaves_the_old_one_playing(playing, tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(tmp_path))
    for module, table in ((discovery, "faults"), (discovery, "loaded_versions"), (registry, "_added")):
        monkeypatch.setattr(module, table, {})
    path = write_example("wobble")
    discovery.discover()
    player, source = playing(effect("wobble", depth=0)), path.read_text()
    settles_at(player, -6)
    player.record(tmp_path / "take.wav")
    until(lambda: player.recorder.frames > 0.2 * RATE)

    path.write_text(source.replace("= gain *", "= 0.1 * gain *"))
    settles_at(player, -26)
    for mistake, says in [
        ("= gain ** *", "SyntaxError"),
        ("= len([gain] * i) *", "allocates"),
        ("= io.in_[0, i - 1] *", "outside an array"),
    ]:
        path.write_text(source.replace("= gain *", mistake))
        (fault,) = until(lambda says=says: [each for each in player.faults() if says in each.message])
        assert fault.file == str(path) and mistake in path.read_text().splitlines()[fault.line - 1]
        settles_at(player, -26)
    path.write_text(source)
    settles_at(player, -6)
    assert not player.faults()
    player.record(None)
    heard = soundfile.read(tmp_path / "take.wav")[0]
    assert click_db(heard) < -60 and np.abs(heard[: len(heard) // 480 * 480]).reshape(-1, 960).max(1).all()
