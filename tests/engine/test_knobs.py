import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from engine import SIGNAL, Param
from engine.graph.curves import curve_at, curve_table
from engine.stream.stream import Stream
from tests.engine.toys import Knobs, graph, play, run, toy
from tests.support import RATE, tone

SWEEP = tone(50, 0.05, level=0)


def test_a_cable_turns_a_knob_along_its_taper_and_stops_at_the_ends():
    values = run(graph("in k.sampled 0.75; k.sampled_out out", k=toy(Knobs)), SWEEP)
    assert np.allclose(values, np.clip(100 * 100 ** (0.75 * SWEEP), 10, 1000), rtol=1e-5)


def test_cables_into_one_knob_add_up():
    nodes = {"k": toy(Knobs), "c": toy(Knobs, signal=0.5)}
    values = run(graph("in k.signal 0.1; c.signal_out k.signal 0.2; k.signal_out out", **nodes), SWEEP)
    assert np.allclose(values, 2 * (0.1 * SWEEP + 0.1), atol=1e-6)


@pytest.mark.parametrize("block", [1, 37, 128])
def test_ticks_count_from_the_start_of_the_stream(block):
    values = run(graph("in k.ticked 0.5; k.ticked_out out", k=toy(Knobs)), SWEEP, block)
    assert np.allclose(values, np.repeat(SWEEP[::16], 16), atol=1e-6)


@pytest.mark.parametrize("name", ["ticked", "signal"])
def test_a_knob_settles_when_its_cable_does(name):
    steps = np.r_[np.zeros(100), np.full(150, 0.5), np.full(390, -0.25)]
    values = run(graph(f"in k.{name} 0.5; k.{name}_out out", k=toy(Knobs)), steps)
    assert np.all(values[256:] == -0.25)


def test_a_knob_glides_for_20_ms_and_lands_exactly():
    stream = Stream(graph("k.signal_out out", k=toy(Knobs)), RATE, 1)
    stream.process(None, 10)
    stream.set("k", "signal", 0.3)
    values = stream.process(None, 1200)[:, 0]
    assert np.all(np.diff(values) >= 0)
    assert values[479] == pytest.approx(0.15, abs=1e-6)
    assert values[950] < np.float32(0.3) and np.all(values[959:] == np.float32(0.3))


def test_a_knob_that_changes_course_has_no_corner():
    stream, parts = Stream(graph("k.signal_out out", k=toy(Knobs)), RATE, 1), []
    for target in (0, 1, -1, 1):
        stream.set("k", "signal", target)
        parts.append(stream.process(None, 400)[:, 0])
    assert np.abs(np.diff(np.concatenate(parts), 2)).max() < 3e-5


def test_a_knob_set_before_any_sound_does_not_glide():
    stream = Stream(graph("k.sampled_out out", k=toy(Knobs)), RATE, 1)
    stream.set("k", "sampled", 500)
    assert np.all(stream.process(None, 4) == 500)


def test_a_knob_returns_to_its_setting_when_its_cable_is_pulled():
    stream = Stream(graph("in k.sampled; k.sampled_out out", k=toy(Knobs)), RATE, 1)
    play(stream, SWEEP)
    stream.update(graph("k.sampled_out out", k=toy(Knobs)))
    play(stream, SWEEP)
    assert np.all(play(stream, SWEEP) == 100)


def test_a_curve_adds_its_height_in_the_knob_s_own_unit():
    built = graph("in k.sampled; k.sampled_out out", k=toy(Knobs))
    built.edges[0] = built.edges[0]._replace(curve=((0, -50), (0.5, 0), (1, 300)))
    assert run(built, [-1, 0, 0.5, 1, 2]).tolist() == [50, 50, 100, 400, 400]


def test_curves_are_monotone_cubics():
    x, y = [0, 0.2, 0.4, 0.6, 0.8, 1], [0, 0, 1, 5, 2, 2]
    between = np.linspace(0, 1, 101)
    heights = [curve_at(curve_table(tuple(zip(x, y, strict=True))), each) for each in between]
    assert np.allclose(heights, PchipInterpolator(x, y)(between))


@pytest.mark.parametrize(("target", "frames"), [(1, 4800), (0.5, 2400), (0.1, 960)])
def test_a_travel_time_slows_far_jumps_only(target, frames):
    class Slow(Knobs):
        signal = Param(0, range=(0, 1), pace=SIGNAL, travel_time=0.1)

    stream = Stream(graph("k.signal_out out", k=toy(Slow)), RATE, 1)
    stream.process(None, 10)
    stream.set("k", "signal", target)
    assert stream.process(None, frames)[frames // 2 - 1, 0] == pytest.approx(target / 2)
