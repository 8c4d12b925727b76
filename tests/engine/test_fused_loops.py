"""A loop that is compiled into one function must sound as it does when it is interpreted."""

import time

import numpy as np
import pytest
from scipy import signal

import patcher
from engine import AudioIn, AudioOut, Node, State, kernel
from engine.api.node import find_hooks
from engine.api.ports import Kind
from engine.compiler import fusion, object_files, store, symbols
from engine.compiler.target import Target
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream import fuser
from engine.stream.stream import Stream
from nodes import registry
from tests.nodes.rig import busy, ports, wired
from tests.support import RATE, effect, noise

STAGES = [
    ("biquad", {"kind": "allpass"}, "in", "out", "freq"),
    ("svf", {"resonance": 0.2}, "in", "lowpass", "cutoff"),
    ("gain", {"gain": -3}, "in", "out", "gain"),
    ("saturator", {"oversample": 1, "drive": 0, "bias": 0.1, "tone": -2}, "in", "out", "mix"),
    ("cubic_distortion", {"oversample": 2, "drive": 0}, "in", "out", "offset"),
    ("crossfade", {"mix": 0.3}, "a", "out", "mix"),
    ("math", {"offset": 0.5}, "a", "out", "offset"),
    ("smoother", {"time": 0.1}, "in", "out", "time"),
    ("dc_blocker", {}, "in", "out", "cutoff"),
]
"""Type, settings, input, output, and a knob. Between them they have each pace of knob and width of port."""


class Pair:
    """A patch that plays twice over, once with its loops fused."""

    def __init__(self, patch):
        self.interpreted, self.fused = self.both = patch.processor(RATE), patch.processor(RATE)
        self.fuse()

    def fuse(self):
        self.fused.stream.fuse_loops()
        assert self.fused.stream.fused_loops

    def set(self, address, value):
        for each in self.both:
            each.set(address, value)

    def compare(self, audio, block=None):
        wanted, got = (each.process(audio, block) for each in self.both)
        assert not self.interpreted.stream.fused_loops
        np.testing.assert_allclose(got, wanted, rtol=1e-4, atol=2e-6)
        return got


def random_loop(rng, stages):
    """A ring with a second way back, a second way in, and an LFO on two knobs. Also its knobs."""
    patch = patcher.Patch()
    guitar, speakers, lfo = patch.add("input"), patch.add("output"), patch.add("lfo", rate=9)
    names = [patch.add(kind, f"n{n}", **settings) for n, (kind, settings, *_) in enumerate(stages)]
    inlets, outlets, knobs = (
        [f"{name}.{stage[column]}" for name, stage in zip(names, stages, strict=True)] for column in (2, 3, 4)
    )
    for source, destination in zip([guitar, *outlets], [*inlets, speakers], strict=True):
        patch.connect(source, destination)
    patch.connect(outlets[-1], inlets[0], -0.4)
    patch.connect(outlets[1], inlets[rng.integers(2)], 0.2)
    patch.connect(guitar, inlets[rng.integers(1, len(stages))], 0.5)
    for knob in rng.permutation(knobs)[:2]:
        patch.connect(lfo, str(knob), 0.05)
    return patch, knobs


@pytest.mark.parametrize("seed", range(5))
def test_both_forms_agree_while_knobs_move_and_cables_fade(seed):
    rng = np.random.default_rng(seed)
    stages = [STAGES[index % len(STAGES)] for index in rng.permutation(4) + 2 * seed]
    patch, knobs = random_loop(rng, stages)
    pair, peak = Pair(patch), 0
    for turn in range(30):
        audio = noise(rng.uniform(0.002, 0.05), seed=turn) * (turn % 7 != 6)
        peak = max(peak, abs(pair.compare(audio, int(rng.choice([1, 7, 64, 128])))).max())
        if turn % 3:
            knob = str(rng.choice(knobs))
            option = patch.option(knob)
            pair.set(knob, option.value_at(option.position(patch.get(knob)) + rng.uniform(-0.1, 0)))
        else:
            cable = patch.cables[rng.integers(len(patch.cables))]
            pair.set(f"{cable.destination} <- {cable.source}", cable.depth * rng.uniform(0.5, 1))
    assert peak > 0.01


def find_signal_ports(node):
    return [ports(each, Kind.AUDIO, Kind.CONTROL) for each in (node.inlets, node.outlets)]


def can_close_a_loop(node):
    return all(find_signal_ports(node)) and find_hooks(node).keys() & {"process", "available_frames"} == {
        "process"
    }


@pytest.mark.parametrize(
    "name", [name for name, node in registry.all_types().items() if can_close_a_loop(node)]
)
def test_every_node_sounds_the_same_in_both_forms(name):
    node = registry.find(name)
    patch, (inlets, outlets) = wired(node, busy(node)), find_signal_ports(node)
    patch.connect(f"fx.{outlets[0]}", f"fx.{inlets[0]}", 1e-4)
    pair = Pair(patch)
    pair.set("key.value", 1)
    pair.compare(noise(0.1))


def comb(depth):
    patch = effect("gain")
    patch.connect("fx", "fx", depth)
    return patch


def is_fused(stream):
    """Only a fused loop leaves alone what nobody reads."""
    return stream.levels()["fx.lowpass"] > 0 and stream.levels()["fx.notch"] < 1e-3


def resonator():
    patch = effect("svf", "lowpass")
    patch.connect("fx.lowpass", "fx", -0.5)
    return patch


def test_a_fused_loop_has_exactly_one_sample_of_delay():
    audio = noise(0.1)
    got = Pair(comb(0.9)).compare(audio)
    np.testing.assert_allclose(got, signal.lfilter([1], [1, -0.9], audio, axis=0), atol=1e-6)


def test_a_runaway_loop_is_reset_and_recovers_alike():
    pair = Pair(comb(0.9))
    pair.compare(noise(0.01))
    pair.set("fx.gain", 3)
    assert np.isfinite(pair.compare(noise(0.3))).all()
    faults = [int(each.stream.instances["fx"].head["faults"]) for each in pair.both]
    assert faults[0] == faults[1] > 1
    pair.set("fx.gain", -6)
    pair.compare(noise(0.2))
    assert 0.1 < abs(pair.compare(noise(0.1))).max() < 1


def test_a_fused_loop_sleeps_and_wakes():
    pair = Pair(resonator())
    for _ in range(2):
        assert pair.compare(noise(0.05)).any()
        assert not pair.compare(RATE // 2)[-RATE // 4 :].any()
        head = pair.fused.stream.instances["fx"].head
        assert head["sleep_after"] < head["quiet"] < head["sleep_after"] + 256


def test_an_edit_is_heard_at_once_and_its_loop_is_fused_later():
    patch = resonator()
    pair = Pair(patch)
    pair.compare(noise(0.05))
    patch.connect("fx.bandpass", "fx", -0.3)
    for each in pair.both:
        each.update(patch)
    pair.compare(noise(0.05))
    assert not is_fused(pair.fused.stream)
    pair.fuse()
    pair.compare(noise(1))
    assert is_fused(pair.fused.stream)


def test_a_depth_that_was_one_can_be_changed():
    patch = resonator()
    patch.set("fx.in <- fx.lowpass", 1)
    patch.set("fx.cutoff", 50)
    pair = Pair(patch)
    pair.compare(noise(0.02))
    pair.set("fx.in <- fx.lowpass", -0.5)
    pair.compare(noise(0.1))


def test_an_edit_elsewhere_leaves_a_loop_fused():
    patch = resonator()
    pair = Pair(patch)
    patch.connect("guitar", patch.add("meter"))
    for each in pair.both:
        each.update(patch)
    pair.compare(noise(1))
    assert is_fused(pair.fused.stream)


def test_notes_reach_a_node_in_a_fused_loop_on_their_frames():
    patch = patcher.Patch()
    keys, speakers = patch.add("midi_in"), patch.add("output")
    patch.add("pluck", "string")
    patch.add("math", "never", offset=10)
    patch.connect(keys, "string.notes")
    patch.connect("string", speakers)
    patch.connect("string", "never.a")
    patch.connect("never.gate", "string.gate")
    pair = Pair(patch)
    for note in (57, 64):
        pair.compare(300)
        for each in pair.both:
            each.send_midi([0x90, note, 100])
        assert abs(pair.compare(2000)).max() > 0.01


class Stray(Node):
    """Indexes outside its input at its 1000th frame."""

    in_ = AudioIn()
    out = AudioOut()
    count = State(int)

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            s.count += 1
            for channel in range(2):
                io.out[channel, i] = io.in_[channel, i + 500 * (s.count == 1000)]


def test_a_users_node_is_still_checked_in_a_fused_loop():
    edges = [
        Edge(HOST_IN, "audio", "fx", "in"),
        Edge("fx", "out", "fx", "in", 0.5),
        Edge("fx", "out", HOST_OUT, "audio"),
    ]
    interpreted, fused = (Stream(Graph(Graph().nodes | {"fx": Spec(Stray)}, edges), RATE, 2) for _ in "ab")
    fused.fuse_loops()
    assert fused.fused_loops
    wanted, got = (each.process(noise(0.1), RATE // 10) for each in (interpreted, fused))
    np.testing.assert_allclose(got, wanted, atol=1e-6)
    assert got[998].any() and not got[999].any()
    assert fused.faults()["fx"].line == interpreted.faults()["fx"].line


def test_a_short_render_compiles_nothing_and_a_long_one_is_fused(monkeypatch):
    monkeypatch.setattr(fuser, "OFFLINE_FRAMES", 2 * RATE)
    running = resonator().processor(RATE)
    running.process(noise(1))
    assert not running.stream.fused_loops
    running.process(noise(1))
    assert is_fused(running.stream)


def test_small_blocks_never_wait_for_the_compiler(monkeypatch):
    monkeypatch.setattr(fuser, "OFFLINE_FRAMES", 1000)
    monkeypatch.setattr(fusion, "compile_source", None)
    read = store.read
    monkeypatch.setattr(store, "read", lambda name: None if "_loop_" in name else read(name))
    running, audio, heard = comb(0.9).processor(RATE), noise(0.01), []
    deadline = time.monotonic() + 300
    while not running.stream.fused_loops and time.monotonic() < deadline:
        heard.append(running.process(audio))
        time.sleep(0.02)
    assert running.stream.fused_loops
    heard.append(running.process(audio))
    wanted = signal.lfilter([1], [1, -0.9], np.tile(audio, (len(heard), 1)), axis=0)
    np.testing.assert_allclose(np.concatenate(heard), wanted, atol=1e-6)


@pytest.mark.parametrize("triple", ["x86_64-pc-windows-msvc", "arm64-apple-macosx11.0"])
def test_a_loop_compiles_for_other_systems(triple):
    (loop,) = Pair(comb(0.9)).fused.stream.fused_loops.values()
    target = Target(triple, pic=True)
    symbol, code = fusion.object_code(loop, target)
    assert symbol.encode() in code
    assert object_files.undefined_symbols(code) <= symbols.safe_symbols(target.system) | {
        symbols.FLOAT_MARKER
    }
