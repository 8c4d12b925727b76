"""What the player's threads owe each other: none waits for another's slow work, and none ends unseen."""

import threading

import pytest

from engine.compiler import background, cache
from engine.devices import midi
from nodes import registry
from nodes.routing.gain import Gain
from patcher.live.headless import HeadlessPlayer, PlaySource
from patcher.live.monitor import MASTER
from patcher.midi.controller import MidiController
from patcher.midi.score import Score
from patcher.model.parts import MidiBinding
from tests.notes import cc, instrument, off, on
from tests.patcher.live.test_player import playing, settles_at, until  # noqa: F401
from tests.support import RATE, effect, peak_db

# ruff: noqa: F811


def fail(*_):
    raise ZeroDivisionError("on purpose")


@pytest.fixture
def slow(monkeypatch):
    """Holds up the preparing of any svf until `may_end` is set."""

    class Slow:
        begun, may_end, threads = threading.Event(), threading.Event(), []

    original = registry.find("svf").prepare

    def prepare(self):
        Slow.threads.append(threading.current_thread())
        Slow.begun.set()
        assert Slow.may_end.wait(120)
        original(self)

    monkeypatch.setattr(registry.find("svf"), "prepare", prepare)
    yield Slow
    Slow.may_end.set()


def test_a_note_and_a_knob_are_heard_while_a_node_is_being_prepared(playing, slow):
    patch = instrument("wavetable_synth", wave="sine", sustain=1)
    patch.midi["synth.sweep"] = MidiBinding(11)
    player = playing(patch)
    controller, edited = MidiController(player.store, player.send_midi), patch.copy()
    edited.connect("synth", edited.add("svf"))
    edited.connect("svf.lowpass", edited.add("meter"))
    player.store.replace(edited)
    assert slow.begun.wait(300)

    controller.receive(on(60))
    until(lambda: peak_db(player.readings.history(MASTER, 2048)) > -40)
    controller.receive(cc(11, 0))
    lowest = patch.interface("synth").option("sweep").low
    until(lambda: player.readings.value("synth.sweep") == pytest.approx(lowest))
    assert not player.wait_until_ready(0) and threading.current_thread() not in slow.threads

    slow.may_end.set()
    assert player.wait_until_ready(300) and player.readings.instance("svf")
    clock = player.stream.clock
    until(lambda: player.stream.clock > clock + RATE / 10)
    assert player.readings.value("synth.sweep") == pytest.approx(lowest), "the edit must not turn it back"


def test_a_preloaded_patch_is_switched_to_with_nothing_left_to_prepare(playing, slow):
    player, following = playing(effect("gain", gain=-6)), effect("svf", "allpass")
    following.add("gain", "trim", gain=-3)
    following.disconnect("fx.allpass", "speakers")
    following.connect("fx.allpass", "trim")
    following.connect("trim", "speakers")
    slow.may_end.set()
    player.preload(following)
    settles_at(player, -12)
    with player.store.lock:
        player.store.load(following)
        player.store.set({"trim.gain": -14})
    assert settles_at(player, -20) and len(slow.threads) == 1


def test_an_error_in_loading_is_a_fault_and_the_next_edit_plays(playing, monkeypatch):
    player = playing(effect("gain", gain=-6))
    with monkeypatch.context() as broken:
        broken.setattr("patcher.live.loader.add_monitor", fail)
        player.store.load(effect("gain", gain=-1))
        assert player.wait_until_ready(60) and "on purpose" in str(player.faults()[0])
        settles_at(player, -12)
    player.store.load(effect("gain", gain=-2))
    assert settles_at(player, -8) and not player.faults()


@pytest.mark.parametrize(
    "step", ["patcher.live.transport.Transport.poll", "patcher.live.reloader.Reloader.poll"]
)
def test_an_error_in_the_transport_or_the_node_watcher_shows_until_it_passes(playing, monkeypatch, step):
    player = playing(effect("gain"))
    with monkeypatch.context() as broken:
        broken.setattr(step, fail)
        until(lambda: "on purpose" in player.status.problem)
        with pytest.raises(ZeroDivisionError):
            player.wait_until_ready(0)
    until(lambda: player.failure is None)


def test_an_error_in_the_compilers_thread_is_the_nodes_fault(monkeypatch):
    class Unlucky(Gain):
        pass

    refused = {}
    monkeypatch.setattr(background.BackgroundCompiler, "_spawn", fail)
    monkeypatch.setattr(cache, "is_compiled", lambda _: False)
    monkeypatch.setattr(cache, "entry_address", fail)
    monkeypatch.setattr(cache, "refuse", refused.__setitem__)
    compiler = background.BackgroundCompiler()
    compiler.request([Unlucky])
    until(lambda: not compiler.progress)
    assert "on purpose" in str(refused[Unlucky])


def test_an_error_in_looking_for_midi_ports_is_shown_and_the_search_goes_on(monkeypatch):
    monkeypatch.setattr(midi, "midi_systems", fail)
    controller = MidiController(None, print)
    controller.listen("")
    until(lambda: "on purpose" in controller.problem)
    monkeypatch.setattr(midi, "midi_systems", list)
    until(lambda: "no MIDI system" in controller.listener.problem)
    controller.close()


def test_a_looped_score_goes_round_with_no_help_from_python(playing, monkeypatch):
    player = playing(instrument("wavetable_synth", wave="sine", sustain=1, release=20))
    player.play_score(Score.from_events([(0, on(60)), (0.2, off(60))], 0.5))
    monkeypatch.setattr("patcher.live.score_looper.ScoreLooper.poll", lambda *_: None)
    clock = player.stream.clock
    until(lambda: player.stream.clock > clock + RATE)
    assert until(lambda: peak_db(player.readings.history(MASTER, 2048)) > -40)


def test_an_overrun_is_counted_and_reported_by_patcher_play(playing, monkeypatch, tmp_path):
    monkeypatch.setattr("patcher.live.headless.Player", lambda patch, *_, **__: playing(patch))
    monkeypatch.setattr(midi, "midi_systems", list)
    with HeadlessPlayer(effect("gain"), None, PlaySource(), None) as session:
        session.start(tmp_path / "take.wav")
        device = session.player.recorder._output
        device._state["ring_lost"] += RATE // 4
        problem = next(each for each in session.run(30) if "overrun" in each)
    assert "take.wav" in problem and "0.25 s" in problem
