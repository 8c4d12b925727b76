import numpy as np
import pytest

import patcher
from engine.stream.checkpoint import Checkpoint
from engine.stream.stream import Stream
from patcher.processor import sound_graph

NOISE = np.random.default_rng(0).normal(0, 0.1, (6000, 1)).astype(np.float32)


def play(stream, note):
    stream.play_score([(100, (0x90, note, 100))])
    return stream.process(NOISE * note / 60, len(NOISE))


@pytest.mark.parametrize("name", ["synth/subtractive", "rigs/lead"])
def test_a_restored_stream_sounds_like_a_new_one(name):
    graph = sound_graph(patcher.load(name)).graph
    checkpoint = Checkpoint(Stream(graph, 48000, 1))
    for note in (40, 71, 52):
        expected = play(Stream(graph, 48000, 1), note)
        assert expected.any() and np.array_equal(play(checkpoint.stream, note), expected)
        checkpoint.stream.set_tempo(77)
        checkpoint.restore()
        assert (checkpoint.stream.clock, checkpoint.stream.started) == (0, False)
