"""A cable that is dropped on a knob does the musical thing."""

import math

import numpy as np
import pytest

import patcher
from engine.api.ports import Kind
from engine.errors import PatchError
from nodes import registry
from patcher.editor.model import grouping, modulation, wiring
from patcher.editor.model.depths import find_depth
from patcher.model.parts import Cable
from tests.support import RATE, db, effect, peak_db, rms_db

TYPES = {name: node for name, node in registry.all_types().items() if registry.built_in(name)}
OUTPUTS = [
    f"{name}.{port}"
    for name, node in TYPES.items()
    for port, outlet in node.outlets.items()
    if outlet.kind in (Kind.CONTROL, Kind.GATE)
]
SECONDS = 0.25
TIME = np.arange(round(SECONDS * RATE)) / RATE
CHORD = sum(
    0.03 / n * np.sin(2 * np.pi * n * hertz * TIME) for hertz in (110, 165, 277) for n in range(1, 20)
)
"""About as loud and as bright as a guitar."""


def main_knobs(node):
    return [name for name, knob in node.params.items() if knob.main]


def audio_outlets(node):
    return [name for name, port in node.outlets.items() if port.kind is Kind.AUDIO and not port.host]


def sounding(type):
    """A patch in which the node "fx" is given whatever it needs to be heard."""
    node = TYPES[type]
    patch = effect(type, audio_outlets(node)[0], **({"offset": 1} if type == "math" else {}))
    for name, port in node.inlets.items():
        if port.kind is Kind.AUDIO and name in ("a", "in1", "in2", "in3", "in4", "reference"):
            patch.connect("guitar", f"fx.{name}")
        elif port.kind is Kind.NOTES:
            patch.connect(f"{patch.add('sequencer', steps='A3 _')}.notes", f"fx.{name}")
    return patch


def dropped(patch, output, destination):
    """A copy with a new node whose output is dropped on a knob, and that cable."""
    patch, (type, port) = patch.copy(), output.split(".")
    patch.add(type, "source")
    return patch, wiring.join(patch, f"source.{port}", destination)


def loudness(patch):
    """The level of the loudest 50 ms."""
    return max(map(rms_db, np.split(patch.render(CHORD, RATE, tail=0), 5)))


def measure_hertz(audio):
    spectrum = np.abs(np.fft.rfft(audio * np.hanning(len(audio)), 1 << 19))
    return np.argmax(spectrum) * RATE / (1 << 19)


@pytest.mark.parametrize("type", [name for name, node in TYPES.items() if main_knobs(node)])
def test_every_control_output_moves_every_main_knob_and_none_is_12_db_louder(type):
    node = TYPES[type]
    is_heard = bool(audio_outlets(node))
    patch = sounding(type) if is_heard else patcher.Patch()
    if not is_heard:
        patch.add(type, "fx")
    before = loudness(patch) if is_heard else 0
    for name in main_knobs(node):
        reached = set()
        for output in OUTPUTS:
            wired, cable = dropped(patch, output, f"fx.{name}")
            depth = find_depth(wired, cable)
            values = {depth.knob.value_at(position) for position in depth.span}
            assert len(values) == 2, f"{output} does not move {name}"
            reached |= {(cable.destination, float(f"{value:.3g}")) for value in values}
        # Many outputs reach the same values, so each of those is rendered once.
        for address, value in reached if is_heard else ():
            held, knob = patch.copy(), patch.option(address)
            held.set(address, min(max(value, knob.low), knob.high))
            is_its_purpose = (type, name) == ("math", "offset")
            assert is_its_purpose or loudness(held) <= before + 12, f"{address} = {value}"


def playing(output):
    """A patch in which "source" is a node of that type that gives all that it can."""
    patch, type = effect("gain"), output.split(".")[0]
    settings = {"lfo": {"rate": 8}, "sequencer": {"steps": "C8! C0", "tempo": 300}}.get(type, {})
    patch.add(type, "source", **settings)
    patch.add("sequencer", "riff", steps="A4!", tempo=300)
    feeds = {Kind.AUDIO: "guitar.out", Kind.NOTES: "riff.notes", Kind.GATE: "riff.gate"}
    for name, port in list(TYPES[type].inlets.items())[:1]:
        patch.connect(feeds.get(port.kind, "riff.gate"), f"source.{name}")
    return patch


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_running_output_keeps_a_gain_within_6_db(output):
    patch = playing(output)
    wiring.join(patch, f"source.{output.split('.')[1]}", "fx.gain")
    assert peak_db(patch.render(CHORD, RATE, tail=0)) <= peak_db(CHORD) + 6.1


@pytest.mark.parametrize("output", ["sequencer.pitch", "note_to_control.pitch"])
def test_pitch_tracks_on_every_knob_that_has_octaves(output):
    octave, count = 0.1, 0
    for type, node in TYPES.items():
        for name, knob in node.params.items():
            patch = patcher.Patch()
            patch.add(type, "fx")
            if knob.main and (knob.unit == "st" or (knob.taper is patcher.LOG and knob.unit in ("Hz", "ms"))):
                depth = dropped(patch, output, f"fx.{name}")[1].depth
                low, high = knob.value_at(0.4), knob.value_at(0.4 + depth * octave)
                moved = (high - low) / 12 if knob.unit == "st" else math.log2(high / low)
                assert moved == pytest.approx(-1 if knob.unit == "ms" else 1, abs=1e-4), f"{type}.{name}"
                count += 1
    assert count > 30


@pytest.mark.parametrize(("start", "hertz"), [(440, 82.407), (250, 41.203)])
def test_a_sequencer_plays_an_oscillator_in_tune_from_the_nearest_octave(start, hertz):
    patch = effect("oscillator", frequency=start)
    patch.add("sequencer", steps="E2")
    patch.connect("sequencer.pitch", patch.add("smoother", time=0.1))
    wiring.join(patch, "smoother.out", "fx.frequency")
    assert measure_hertz(patch.render(np.zeros(RATE), RATE, tail=0)[:, 0]) == pytest.approx(hertz, abs=0.1)


@pytest.mark.parametrize("address", ["oscillator.level", "noise.level", "gain.gain", "mixer.level1"])
def test_an_envelope_on_a_level_peaks_where_it_was_and_falls_silent(address):
    type, name = address.split(".")
    patch = sounding(type)
    patch.cables = [cable for cable in patch.cables if cable.destination[-1] not in "234"]
    steady = np.tile(CHORD, 4)
    before = patch.render(steady, RATE, tail=0)
    patch.connect(f"{patch.add('sequencer', steps='A3 - - -')}.gate", f"{patch.add('adsr', sustain=1)}.gate")
    wiring.join(patch, "adsr.out", f"fx.{name}")
    after, held = patch.render(steady, RATE, tail=0), slice(RATE // 50, RATE // 10)
    assert rms_db(after[held]) == pytest.approx(rms_db(before[held]), abs=0.1)
    assert peak_db(after[-RATE // 4 :]) < peak_db(before) - 70


def test_the_sustain_of_an_envelope_is_a_share_of_the_level_and_unplugging_gives_the_level_back(open_editor):
    patch = effect("oscillator")
    patch.connect(patch.add("constant"), f"{patch.add('adsr', decay=10, sustain=0.5)}.gate")
    user = open_editor(patch)
    user.drag(user.outlet("adsr.out"), user.knob("fx.level"))
    assert "fx.amplitude from 0 to 1" in user.said
    assert peak_db(user.patch.render(np.zeros(RATE), RATE, tail=0)[-4800:]) == pytest.approx(
        -12 + db(0.5), abs=0.1
    )
    user.drag(user.inlet("fx.amplitude"), user.canvas(0.8, 0.9))
    assert user.patch.get("fx.amplitude") == 1


def test_a_users_node_is_understood_with_or_without_declarations(request):
    class Plain(patcher.Node):
        out = patcher.ControlOut()
        note = patcher.ControlOut(role="pitch")
        volume = patcher.Param(0, range=(-80, 40), unit="dB")
        tone = patcher.Param(400, range=(100, 1600), unit="Hz", taper=patcher.LOG, sweep=1)

        @patcher.kernel
        def process(io, p, s):
            io.out[:] = io.note[:] = 0

    patch = patcher.Patch()
    patcher.register(Plain)
    request.addfinalizer(lambda: registry.remove("plain"))
    patch.add("plain", "a")
    patch.add("plain", "b")
    assert find_depth(patch, wiring.join(patch, "a.out", "b.volume")).describe() == "from -6 dB to 6 dB"
    assert find_depth(patch, wiring.join(patch, "a.out", "b.tone")).describe() == "from 283 Hz to 566 Hz"
    assert wiring.join(patch, "a.note", "b.tone").depth == 10 / 4


@pytest.mark.parametrize(
    ("output", "address", "shown", "typed", "depth"),
    [
        ("lfo.out", "gain.gain", "±6 dB", "3 dB", 3 / 144),
        ("lfo.out", "gain.gain", "±6 dB", "±1,5", 1.5 / 144),
        ("lfo.out", "gain.gain", "±6 dB", "10%", 0.1),
        ("adsr.out", "delay.mix", "+0.5", "-0.2", -0.2),
        ("lfo.out", "svf.cutoff", "to 5.62 kHz", "2k", math.log(2) / math.log(1000)),
        ("lfo.out", "svf.cutoff", "to 5.62 kHz", "-500 Hz", -math.log(2) / math.log(1000)),
        ("lfo.out", "oscillator.frequency", "to 453 Hz", "7 st", 7 / 120),
        ("sequencer.pitch", "oscillator.frequency", "100%", "50", 0.5),
    ],
)
def test_a_depth_is_shown_and_typed_in_the_knobs_unit(open_editor, output, address, shown, typed, depth):
    patch = patcher.Patch()
    for end in (output, address):
        patch.add(end.split(".")[0])
    user = open_editor(patch)
    user.drag(user.outlet(output), user.knob(address))
    user.click(user.cable(output, address))
    assert user.sees(shown)
    user.click(user.widget("depth value"))
    user.type(typed)
    assert user.patch.cables == [(output, address, pytest.approx(depth, rel=1e-4))]
    assert user.sees(find_depth(user.patch, user.patch.cables[0]).describe())


@pytest.mark.parametrize(("typed", "advice"), [("lots", "such as to 5.62 kHz"), ("90k", "out of range")])
def test_a_depth_that_makes_no_sense_is_explained(typed, advice):
    patch, cable = dropped(effect("svf", "lowpass"), "lfo.out", "fx.cutoff")
    with pytest.raises(PatchError, match=advice):
        find_depth(patch, cable).parse(typed)


def test_connect_still_means_a_whole_travel():
    patch = effect("gain")
    patch.connect(patch.add("lfo"), "fx.gain")
    assert Cable("lfo.out", "fx.gain", 1) in patch.cables


def test_a_pitch_dropped_on_nothing_offers_an_oscillator_and_plays_it(open_editor):
    patch = patcher.Patch()
    patch.add("sequencer")
    user = open_editor(patch)
    user.drag(user.outlet("sequencer.pitch"), user.canvas(0.8, 0.3))
    user.type("oscillator")
    assert user.patch.cables == [("sequencer.pitch", "oscillator.frequency", 1)]


def voice():
    patch = effect("oscillator")
    patch.connect(f"{patch.add('sequencer')}.gate", f"{patch.add('adsr')}.gate")
    wiring.join(patch, "sequencer.pitch", "fx.frequency")
    wiring.join(patch, "adsr.out", "fx.level")
    return patch


@pytest.mark.parametrize("ids", [["adsr"], ["sequencer"], ["adsr", "fx"], ["sequencer", "fx"]])
def test_gates_and_controls_cross_a_groups_edge_with_the_same_sound(ids):
    patch, silence = voice(), np.zeros(RATE // 2)
    before = patch.render(silence, RATE, tail=0)
    grouping.group(patch, ids)
    patch = patcher.loads(patch.dumps())
    found = patch.interface("group")
    assert {**found.inlets, **found.outlets}["gate"].kind is Kind.GATE
    assert peak_db(before) > -20 and peak_db(patch.render(silence, RATE, tail=0) - before) < -120
    grouping.ungroup(patch, "group")
    assert sorted(patch.cables) == sorted(voice().cables)


def test_a_groups_pitch_output_is_still_a_pitch_and_a_bypassed_group_opens_no_gate():
    patch = voice()
    grouping.group(patch, ["sequencer"])
    assert modulation.describe_signal(patch, "group.pitch").role == "pitch"
    patch.set("group.bypass", True)
    assert not patch.render(np.zeros(RATE // 4), RATE, tail=0).any()
