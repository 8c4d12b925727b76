import pytest

import patcher
from patcher import PatchError
from patcher.live.store import PatchStore
from patcher.midi.bindings import value_for
from patcher.midi.controller import Learned, MidiController
from patcher.model.parts import MidiBinding
from tests.notes import cc, instrument, on, sounding
from tests.support import RATE

RIG = """
format = 1
[nodes]
macros = { type = "macro_mapper", pedal = 0.5, mode = "a", steps = { mode = ["a", "b", "c"] } }
keys = { type = "midi_in" }
filter = { type = "svf" }
riff = { type = "sequencer" }
tone = { type = "oscillator" }
[presets]
Heel = { pedal = 0 }
Toe = { pedal = 1, "tone.wave" = "saw", "filter.bypass" = true }
"""


@pytest.fixture
def store():
    return PatchStore(patcher.loads(RIG))


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("pedal", [0, 0.5, 1]),
        ("filter.cutoff", [20, 632.5, 20000]),
        ("riff.transpose", [-24, 0, 24]),
        ("mode", ["a", "b", "c"]),
        ("tone.wave", ["sine", "square", "triangle"]),
        ("keys.drums", [False, True, True]),
        ("filter.bypass", [True, False, False]),
    ],
)
def test_any_setting_can_be_learned_and_then_follows_its_controller(store, address, expected):
    controller, values = MidiController(store, print), []
    controller.learn(address)
    for amount in 0, 64, 127:
        controller.receive(cc(11, amount, 3))
        values.append(store.patch.get(address))
    assert values == expected and controller.learning is None
    assert controller.take_events() == [Learned(address, MidiBinding(11, 4))]
    assert controller.take_events() == []


def test_learning_waits_for_a_real_knob_and_can_be_cancelled(store):
    controller = MidiController(store, print)
    controller.learn("pedal")
    for message in on(60), cc(0, 1), cc(101, 0), cc(123, 0):
        controller.receive(message)
    assert controller.learning == "pedal"
    controller.learn(None)
    controller.receive(cc(11, 5))
    assert store.patch.midi == {}


@pytest.mark.parametrize("address", ["riff.steps", "filter.flux", "nobody.gain"])
def test_what_no_controller_can_set_is_refused_at_once(store, address):
    with pytest.raises(PatchError):
        MidiController(store, print).learn(address)


def test_a_binding_is_saved_with_the_patch_and_keeps_to_its_channel(store, tmp_path):
    controller = MidiController(store, print)
    controller.learn("filter.cutoff")
    controller.receive(cc(74, 0, 2))
    store.patch.save(tmp_path / "rig.toml")
    reopened = PatchStore(patcher.load(tmp_path / "rig.toml"))
    for channel, cutoff in (1, 20), (2, 20000):
        MidiController(reopened, print).receive(cc(74, 127, channel))
        assert reopened.patch.get("filter.cutoff") == cutoff


def test_every_controller_value_is_a_valid_and_rising_setting():
    patch = instrument("curve_synth")
    for name, knob in patch.interface("synth").type.params.items():
        values = [knob.check(value_for(patch, f"synth.{name}", amount)) for amount in range(128)]
        assert values == sorted(set(values))


def test_program_changes_count_the_presets_from_zero(store):
    controller = MidiController(store, print)
    for program in 0, 1, 2:
        controller.receive((0xC5, program))
    assert [event.preset for event in controller.take_events()] == ["Heel", "Toe"]
    assert [store.patch.get(each) for each in ("pedal", "tone.wave", "filter.bypass")] == [1, "saw", True]


def test_notes_pass_through_and_a_bound_controller_does_not():
    patch = instrument("wavetable_synth", wave="sine")
    patch.midi["synth.position"] = MidiBinding(7)
    running = patch.processor(RATE)
    for message in cc(7, 0), on(60):
        MidiController(PatchStore(patch), running.send_midi).receive(message)
    assert sounding(running.process(RATE // 2)[:, 0], range(55, 65)) == [60]
