import numpy as np
import pytest

from patcher.live.score_looper import ScoreLooper
from patcher.midi.score import Score
from tests.notes import bend, cc, instrument, off, on
from tests.support import RATE

NOTE = [(0.1, on(69)), (0.2, off(69))]
CHANGES = [(0.3, each) for each in (bend(1), cc(7, 20), cc(11, 30), cc(101, 0), cc(100, 2), cc(6, 70))]


def play(looper, processor, frames, loop=True):
    """Polls only now and then, as a busy program does."""
    blocks = []
    for _ in range(frames // 7000):
        looper.poll(processor.stream, loop)
        blocks.append(processor.process(7000)[:, 0])
    return np.concatenate(blocks)


def test_a_loop_of_no_whole_number_of_frames_does_not_drift():
    looper, frames = ScoreLooper(), 24000.4
    looper.start(Score.from_events(NOTE, frames / RATE))
    gate = play(looper, instrument("note_to_control", "gate").processor(RATE), 100 * 24000)
    starts = np.flatnonzero(np.diff(gate) > 0) + 1
    np.testing.assert_allclose(starts, 0.1 * RATE + frames * np.arange(100), rtol=0, atol=0.5)


@pytest.mark.parametrize("next_score", ["itself", "another"])
def test_what_a_score_leaves_set_does_not_reach_the_next(next_score):
    looper, processor = ScoreLooper(), instrument("wavetable_synth", release=5).processor(RATE)
    looper.start(Score.from_events(NOTE + CHANGES, 28000 / RATE))
    first = play(looper, processor, 28000)
    if next_score == "another":
        looper.start(Score.from_events(NOTE, 1))
    assert first.any()
    np.testing.assert_allclose(play(looper, processor, 28000), first, atol=1e-6)
