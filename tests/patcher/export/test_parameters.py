"""What a host lists, shows and stores."""

import pytest

import patcher
from tests.patcher.export.clap_host import AUTOMATABLE, BYPASS, STEPPED, Clap
from tests.patcher.export.support import PEDAL, assert_nulls, export_one, on_linux, pedal, recalled
from tests.support import RATE, effect, noise

pytestmark = on_linux


def test_macros_are_parameters_and_switches_are_stepped(pedal_paths):
    plugin = Clap(pedal_paths["clap"])
    assert list(plugin.parameters) == ["bright", "volume", "range", "Bypass", "Preset"]
    assert all(each.flags & AUTOMATABLE for each in plugin.parameters.values())
    assert [name for name, each in plugin.parameters.items() if each.flags & STEPPED] == [
        "range",
        "Bypass",
        "Preset",
    ]
    assert plugin.parameters["Bypass"].flags & BYPASS and plugin.parameters["range"].high == 2
    assert [plugin.format("range", step) for step in range(3)] == ["low", "middle", "high"]
    assert (plugin.parse("range", "high"), plugin.parse("range", "loud")) == (2, None)


def test_a_patch_with_no_macros_offers_its_main_knobs_in_their_units(tmp_path):
    patch, audio = effect("biquad", freq=440), noise(0.1)
    plugin, knob = Clap(export_one(patch, tmp_path)), patch.option("fx.freq")
    main = [f"fx {name}" for name, each in patch.interface("fx").type.params.items() if each.main]
    assert list(plugin.parameters) == [*main, "Bypass"]
    assert plugin.format("fx freq", plugin.get("fx freq")) == "440 Hz"
    assert plugin.parse("fx freq", "1,5 kHz") == pytest.approx(knob.position(1500))
    assert plugin.parse("fx freq", "Hz") is None
    for name in main:
        for text in (plugin.format(name, step / 97) for step in range(98)):
            assert plugin.format(name, plugin.parse(name, text)) == text
    plugin.set(**{"fx freq": 0.8})
    patch.set("fx.freq", knob.value_at(0.8))
    assert_nulls(plugin.process(audio), patch.render(audio, RATE, tail=0))


def test_the_macros_of_a_subpatch_are_its_main_knobs(tmp_path):
    patch, audio = effect("subpatch", patch=pedal()), noise(0.1)
    plugin = Clap(export_one(patch, tmp_path))
    plugin.set(**{"fx volume": 0.1, "fx range": 1})
    patch.set("fx.volume", 0.1), patch.set("fx.range", "middle")
    assert_nulls(plugin.process(audio), patch.render(audio, RATE, tail=0))


def test_it_can_start_at_a_preset(tmp_path):
    plugin, audio = Clap(export_one(pedal(), tmp_path, preset="dry")), noise(0.1)
    assert plugin.parameters["range"].default == 2 and plugin.get("Preset") == 3
    assert_nulls(plugin.process(audio), recalled(pedal(), "Dry").render(audio, RATE, tail=0))


def test_a_bound_knob_becomes_a_parameter_and_a_bound_bypass_a_notice(tmp_path):
    patch = patcher.loads(PEDAL + '"echo.time" = { cc = 1 }\n"echo.bypass" = { cc = 2 }\n')
    (path,), (notice,) = patcher.export_plugin(patch, tmp_path, formats="clap", rates=[RATE])
    assert "echo time" in Clap(path).parameters and "echo.bypass" in notice


def test_state_survives_macros_steps_and_presets_being_added_removed_and_reordered(pedal_paths, tmp_path):
    before = Clap(pedal_paths["clap"])
    before.set(Preset=2, volume=0.125, range=1, Bypass=1)
    edited = (
        PEDAL.replace("bright = 0.5\nvolume = 0.5", "fresh = 0.3\nvolume = 0.5")
        .replace("bright = [-1000, 0, 4000], ", "")
        .replace("bright = 0.25", "fresh = 0.7")
        .replace('"low", "middle"', '"low", "lower", "lowest", "middle"')
        .replace("[presets.Loud]\nvolume = 1.0\n", "")
    )
    after = Clap(export_one(patcher.loads(edited), tmp_path))
    assert after.descriptor.id == before.descriptor.id
    assert after.parameters["volume"].id == before.parameters["volume"].id
    assert after.load(before.save())
    shown = {name: after.format(name, after.get(name)) for name in after.parameters}
    assert shown == {"fresh": "0.7", "volume": "0.125", "range": "middle", "Bypass": "on", "Preset": "Wet"}
    before.set(Preset=1)
    assert after.load(before.save()) and (after.get("Preset"), after.get("volume")) == (0, 1)


def test_damaged_state_is_refused_and_changes_nothing(pedal_paths):
    plugin = Clap(pedal_paths["clap"])
    other = plugin.save()
    plugin.set(Preset=3, volume=0.2)
    state = plugin.save()
    flipped = (other[:at] + bytes([other[at] ^ 0x81]) + other[at + 1 :] for at in range(len(other)))
    for damaged in (*flipped, *(other[:length] for length in range(len(other)))):
        assert not plugin.load(damaged)
    assert plugin.save() == state
    assert plugin.load(other) and plugin.save() == other
