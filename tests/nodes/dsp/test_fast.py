import numpy as np
import pytest

from engine import LANES, AudioIn, AudioOut, Node, kernel
from engine.api.simd import load, store
from engine.stream.stream import Stream
from nodes.dsp import fast
from nodes.dsp.noise import white
from tests.engine.toys import graph, play, toy

CASES = {
    "exp2": (fast.exp2, np.exp2, np.linspace(-20, 20, 20001), {"rtol": 3e-7}),
    "log2": (fast.log2, np.log2, np.geomspace(1e-6, 1e3, 20001), {"rtol": 1.2e-7, "atol": 2e-7}),
    "from_db": (fast.from_db, lambda x: 10 ** (x / 20), np.linspace(-96, 48, 20001), {"rtol": 1.2e-6}),
    "to_db": (
        fast.to_db,
        lambda x: 20 * np.log10(x),
        np.geomspace(1e-6, 1e3, 20001),
        {"rtol": 0, "atol": 1e-4},
    ),
    "tanh": (fast.tanh, np.tanh, np.linspace(-30, 30, 20001), {"rtol": 0, "atol": 1e-6}),
    "sine": (
        fast.sine,
        lambda x: np.sin(2 * np.pi * x),
        np.linspace(-3, 3, 20001),
        {"rtol": 0, "atol": 4e-7},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_approximation_keeps_its_stated_error_on_vectors_and_numbers(name):
    function, exact, points, tolerance = CASES[name]

    class Both(Node):
        in_ = AudioIn(channels=1)
        out = AudioOut(channels=2)

        @kernel
        def process(io, p, s):
            for i in range(0, io.frames, LANES):
                store(io.out[0], i, function(load(io.in_, i, LANES)))
            for i in range(io.frames):
                io.out[1, i] = function(io.in_[i])

    x = points.astype(np.float32)
    for row in play(Stream(graph("in f; f out", f=toy(Both)), 48000, 1), x).T:
        np.testing.assert_allclose(row, exact(x.astype(float)), **tolerance)


def test_white_noise_is_uniform_and_uncorrelated_across_time_and_seeds():
    first, second = (np.array([white(seed, i) for i in range(20000)]) for seed in (1, 3))
    assert abs(first.mean()) < 0.02 and first.std() == pytest.approx(3**-0.5, rel=0.02)
    assert (
        abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.03 and abs(np.corrcoef(first, second)[0, 1]) < 0.03
    )
