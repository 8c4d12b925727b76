import numpy as np
import pytest

from engine.api.events import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from patcher.midi.clock import ClockFollower


class Receiver:
    """A stream that runs 100 ppm fast and moves in blocks, behind a port with 1 ms of jitter."""

    def __init__(self):
        self.follower, self.random = ClockFollower(), np.random.default_rng(0)
        self.time, self.beat, self.tempo = 0.0, 3.3, 120.0
        self.corrections = []

    def send(self, *message):
        late, block = self.random.exponential(0.001), self.random.uniform(0, 128 / 48000)
        seen = self.beat + (late + block) * self.tempo / 60
        correction = self.follower.receive(message, self.time + late, seen, self.tempo)
        self.tempo = correction.tempo or self.tempo
        self.beat += 0 if correction.beat is None else correction.beat - seen
        self.corrections.append(correction)

    def play(self, tempo, beats):
        self.corrections = []
        for _ in range(24 * beats):
            self.send(CLOCK)
            self.time += 60 / 24 / tempo
            self.beat += 1.0001 * self.tempo / 24 / tempo


@pytest.mark.parametrize("tempo", [45, 133, 280])
def test_follows_a_jittery_clock_steadily_and_in_phase(tempo):
    receiver = Receiver()
    receiver.send(START)
    receiver.play(tempo, 24)
    receiver.play(tempo, 400)
    assert receiver.follower.tempo == pytest.approx(tempo, rel=3e-4)
    assert abs(receiver.beat - 424) * 60 / tempo < 0.01
    assert all(each.beat is None for each in receiver.corrections)
    changes = [each.tempo for each in receiver.corrections if each.tempo]
    assert len(changes) < 40 and changes == pytest.approx([tempo] * len(changes), rel=2e-3)


@pytest.mark.parametrize("new", [70, 103, 160])
def test_takes_up_a_new_tempo_within_a_bar_and_regains_the_beat(new):
    receiver = Receiver()
    receiver.send(START)
    receiver.play(100, 16)
    receiver.play(new, 4)
    assert receiver.follower.tempo == pytest.approx(new, rel=0.005)
    receiver.play(new, 40)
    assert abs(receiver.beat - 60) * 60 / new < 0.01


def test_continues_from_the_song_position_or_from_where_it_stopped():
    receiver = Receiver()
    receiver.send(SONG_POSITION, 2, 1)
    for beat in 32.5, 36.5:
        receiver.send(CONTINUE)
        receiver.play(120, 4)
        assert receiver.corrections[0].beat == beat
        receiver.send(STOP)
        receiver.play(120, 3)


def test_knows_when_the_clock_has_gone():
    receiver = Receiver()
    receiver.play(90, 2)
    assert receiver.follower.is_running(receiver.time) and not receiver.follower.is_running(receiver.time + 1)
