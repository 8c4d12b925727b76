"""What is blamed when a patch is too heavy. The costs are given, so that nothing here is timed."""

import pytest

import patcher
from patcher.live import overload
from patcher.live.overload import OverloadWatcher, find_cause
from tests.support import RATE, effect


def polysynth(wrapped):
    patch = patcher.load("synth/subtractive")
    if wrapped:
        patch.connect("voice", patch.add("gain", "back", gain=-20))
        patch.connect("back", "voice.cutoff", 0.1)
    return patch


def blame(patch, cost_of, load=2.0):
    stream = patch.processor(RATE).stream
    return find_cause(stream, {name: cost_of(name) for name in stream.instances}, load)


def test_a_loop_round_a_polyphonic_subpatch_is_blamed_on_its_card():
    stream = polysynth(wrapped=True).processor(RATE).stream
    loop = max(stream.schedule.order, key=len)
    cause = find_cause(stream, dict.fromkeys(loop, 3 / len(loop)) | {"hall": 0.5}, 3.5)
    assert cause.node == "voice"
    assert f"loop of {len(loop)} nodes takes 300%" in cause.message
    assert "delay_line" in cause.message and "leave 'voice' out" in cause.message
    assert "350%" in cause.summary


def test_the_suggested_delay_line_ends_the_frame_by_frame_loop():
    patch = polysynth(wrapped=True)
    patch.disconnect("voice", "back")
    patch.connect("voice", patch.add("delay_line", "lag", time=3))
    patch.connect("lag", "back")
    assert not patch.processor(RATE).stream.schedule.unit_delayed
    assert "Lengthen its delay_line" in blame(patch, lambda name: 0.1).message


def test_a_node_is_charged_for_all_its_voices():
    cause = blame(polysynth(wrapped=False), lambda name: 0.1 * name.endswith("/filter") + (name == "hall"))
    assert cause.node == "voice/1/filter"
    assert "in 12 voices, takes 120% of a core. Use fewer voices" in cause.message


@pytest.mark.parametrize(("oversample", "fix"), [(8, "Lower its oversample"), (1, "Bypass it")])
def test_the_fix_suits_the_node(oversample, fix):
    cause = blame(effect("saturator", oversample=oversample), lambda name: 1.5 * (name == "fx"))
    assert cause.node == "fx" and f"150% of a core. {fix}" in cause.message


def test_a_light_patch_is_not_blamed_for_the_last_one_ringing_out():
    assert blame(effect("gain"), lambda name: 0.01) is None


class Machine:
    """A stream on a computer whose clock and load are set by hand. A tick is a nanosecond."""

    def __init__(self, monkeypatch):
        real = effect("gain").processor(RATE).stream
        self.rate, self.schedule, self.instances = RATE, real.schedule, real.instances
        self.clock = self.busy_ticks = self.profiled = self.now = 0
        monkeypatch.setattr(overload, "perf_counter", lambda: self.now)
        monkeypatch.setattr(overload, "native", lambda *_, **__: lambda: self.now * 1e9)
        self.watcher = OverloadWatcher(self)

    def ticks(self):
        return {"fx": self.profiled}

    def play(self, *loads):
        for load in loads:
            self.now += 0.25
            self.clock += RATE // 4
            self.busy_ticks += load * 0.25e9
            self.profiled += load * 0.25e9 * self.watcher.needs_profile
            self.watcher.poll()
        return self.watcher.overload


def test_a_pause_of_the_computer_is_no_overload(monkeypatch):
    machine = Machine(monkeypatch)
    assert not any(machine.play(load) for load in [0.2, 0.2, 5, 5, 0.2, 5, 0.2])
    assert not machine.watcher.needs_profile


def test_a_lasting_overload_is_marked_once_with_its_least_cost_until_it_ends(monkeypatch):
    machine = Machine(monkeypatch)
    cause = machine.play(0.2, 2, 1.5, 4)
    assert cause.node == "fx" and "150%" in cause.message
    assert not machine.watcher.needs_profile
    assert machine.play(3, 0.8, 0.2, 0.2) is cause
    assert machine.play(0.2) is None
