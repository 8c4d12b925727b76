"""Takes as the source, and matched loudness, heard through a stream that the test runs itself."""

import contextlib
import math
import os
import time

import numpy as np
import pyloudnorm
import pytest
import soundfile

from engine.devices import audio
from engine.stream.stream import Stream
from patcher.live.headless import source_for
from patcher.live.monitor import MATCH, SOURCE, Monitor, add_monitor
from patcher.live.player import Player
from patcher.live.take_control import TakeControl
from patcher.render.mix import Mix, MixFeed, MixTrack
from tests.support import RATE, click_db, db, effect, noise, peak_db, tone

EDGE = RATE // 100
"""A crossfade, which is longer than the fade at a file's end."""


class Deck:
    def __init__(self, mix, patch=None, **monitor):
        self.patch, self.monitor = patch or effect("gain"), Monitor(mix, **monitor)
        self.stream, self.take = Stream(self._graph(), RATE, 1), TakeControl(SOURCE)
        self.adjust()

    def _graph(self):
        return add_monitor(self.patch, self.monitor, None).graph

    def adjust(self, **changes):
        self.monitor = self.monitor._replace(**changes)
        self.stream.update(self._graph())
        self.take.send(self.stream, self.monitor.source, self.monitor.loop)

    def seek(self, seconds):
        self.take.seek(seconds)
        self.adjust()

    def play(self, seconds):
        heard = self.stream.process(None, round(seconds * RATE))
        return np.broadcast_to(heard, (len(heard), 2))


@pytest.fixture
def write(tmp_path):
    def write(name, samples, rate=RATE):
        soundfile.write(tmp_path / name, samples, rate, "FLOAT")
        return tmp_path / name

    return write


def test_a_loop_is_exactly_its_region_with_the_attack_whole(write):
    dry = noise(1)
    deck = Deck(Mix.of(write("a.wav", dry))._replace(region=(0.25, 0.5)))
    deck.seek(0.25)
    laps = deck.play(10.01)[EDGE:].reshape(40, RATE // 4, 2)
    assert peak_db(laps[:, :-EDGE] - dry[RATE // 4 : RATE // 2 - EDGE]) < -130


@pytest.mark.parametrize("region", [None, (0.1011, 0.3034), (0, 0.2011), (0.3011, 9), (8, 9)])
def test_the_seam_does_not_click_even_in_a_take_that_is_cut_at_a_peak(write, region):
    cut = tone(220, 0.5)[55:]
    heard = Deck(Mix.of(write("a.wav", cut))._replace(region=region)).play(2)
    assert click_db(np.concatenate([cut, cut])) > -35
    assert click_db(heard, settle=0) < -65 and peak_db(heard[-RATE // 10 :]) > -7


def test_scrubbing_muting_and_panning_do_not_click(write):
    mix = Mix.of(write("a.wav", tone(220, 2, -12)), write("b.wav", tone(330, 2, -12)))
    deck, random, heard = Deck(mix), np.random.default_rng(1), []
    for step in range(100):
        deck.seek(random.uniform(0, 2))
        deck.adjust(source=mix.with_track(step % 2, mute=step % 3 == 0, pan=random.uniform(-1, 1)))
        heard.append(deck.play(random.uniform(0.001, 0.03)))
    assert click_db(np.concatenate(heard), settle=0) < -65


def test_a_mix_is_heard_as_it_is_rendered(write):
    mono, stereo = write("a.wav", tone(440, 1, -12, 44100), 44100), write("b.wav", noise(0.6))
    mix = Mix((MixTrack(mono, -3, -0.7), MixTrack(stereo, 2, 0.4), MixTrack(mono, mute=True)))
    with contextlib.ExitStack() as cleanup:
        rendered = np.concatenate([*MixFeed(mix, None, RATE, cleanup).blocks()])
    deck = Deck(mix, loop=False)
    heard = deck.play(1.5)[EDGE:]
    error = heard[:RATE] - rendered
    assert peak_db(error[EDGE : round(0.59 * RATE)]) < -110
    assert peak_db(error[round(0.6 * RATE) : -EDGE]) < -110
    assert not heard[RATE:].any() and deck.take.position == deck.take.seconds == 1


def test_the_playhead_stays_when_a_track_joins_or_a_file_is_exported_again(write):
    first, second = write("a.wav", np.zeros(RATE)), write("b.wav", noise(2))
    deck = Deck(Mix.of(first))
    deck.play(0.51)
    deck.adjust(source=Mix.of(first, second))
    assert deck.take.position == 0.5 and deck.take.seconds == 2
    assert peak_db(deck.play(0.51)[-1000:] - noise(2)[RATE - 1000 : RATE]) < -130
    os.utime(write("b.wav", noise(3, seed=1)), ns=(1, 1))
    deck.adjust()
    assert peak_db(deck.play(0.51)[-1000:] - noise(3, seed=1)[RATE * 3 // 2 - 1000 : RATE * 3 // 2]) < -130


def test_a_seek_past_the_region_plays_to_the_end_and_then_returns(write):
    deck = Deck(Mix.of(write("a.wav", noise(1)))._replace(region=(0.1, 0.3)))
    deck.seek(0.7)
    assert deck.take.position == 0.7
    deck.play(0.21)
    assert deck.take.position == pytest.approx(0.9)
    deck.play(0.15)
    assert deck.take.position == pytest.approx(0.15)


@pytest.mark.parametrize(
    "patch",
    [effect("gain", gain=15), effect("gain", gain=-20), effect("svf", "lowpass", cutoff=500)],
    ids=["louder", "quieter", "darker"],
)
def test_matching_turns_the_louder_side_down_to_the_other(write, patch):
    dry = noise(4, -24)
    mix, meter = Mix.of(write("a.wav", dry)), pyloudnorm.Meter(RATE)
    quieter = min(meter.integrated_loudness(each) for each in (dry, patch.render(dry, RATE)))
    deck = Deck(mix, patch, match=True)
    deck.play(1)
    for is_dry in (True, False):
        deck.adjust(dry=is_dry)
        assert math.isclose(meter.integrated_loudness(deck.play(1.5)), quieter, abs_tol=0.25)


def test_matching_forgets_the_sound_before_an_edit(write, monkeypatch):
    def listen(seconds):
        end, deadline = player.stream.clock + seconds * player.stream.rate, time.monotonic() + 60
        while player.stream.clock < end and time.monotonic() < deadline:
            time.sleep(0.05)
        return db(player.readings.instance(MATCH).state("gain"))

    monkeypatch.setattr(audio, "audio_devices", lambda rescan=False: [])
    monitor = Monitor(Mix.of(write("a.wav", noise(4, -30))), match=True)
    with Player(effect("gain", gain=24), monitor=monitor) as player:
        assert player.wait_until_ready(300)
        player.play()
        assert listen(1) == pytest.approx(-24, abs=0.3)
        player.store.set({"fx.gain": -6})
        assert listen(1) == pytest.approx(6, abs=0.3)


def test_patcher_play_loops_a_file_with_no_click_and_at_its_own_length(write, tmp_path):
    """It is cut at the top of a cycle, and starts at zero."""
    write("cut.wav", cut := tone(100, 0.1025))
    monitor = source_for(effect("gain"), tmp_path / "cut.wav", False, True, False).monitor
    heard = Deck(monitor.source, loop=monitor.loop).play(0.5)[:, 0]
    assert np.abs(np.diff(heard)).max() < 2 * np.abs(np.diff(cut, axis=0)).max()
    assert peak_db(heard) == pytest.approx(peak_db(cut), abs=0.01)
    np.testing.assert_allclose(heard[2 * len(cut) : 3 * len(cut)], heard[len(cut) : 2 * len(cut)], atol=1e-6)
