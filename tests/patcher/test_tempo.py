"""A patch's tempo, from its file, the API and the command line."""

import mido
import numpy as np
import pytest
import soundfile

import patcher
from patcher.cli.app import main
from patcher.live.store import PatchStore
from patcher.model.addresses import parse_setting
from patcher.model.parts import MidiBinding
from tests.nodes.wiring import fed, onsets
from tests.support import RATE, effect, impulse, noise

OLD = 'format = 1\nname = "Old"\n{}\n[nodes.fx]\ntype = "gain"\n'


def echo(**settings):
    return effect("delay", mix=1, feedback=0, **settings)


def seconds_to_echo(output):
    return np.abs(output[:, 0]).argmax() / RATE


def test_only_a_tempo_that_is_set_is_saved():
    patch = patcher.loads(OLD.format(""))
    assert patch.tempo == 120 and patch.dumps() == OLD.format("")
    patch.tempo = 96.5
    assert patch.dumps() == OLD.format("tempo = 96.5\n") and patch != patcher.loads(OLD.format(""))


@pytest.mark.parametrize(
    ("line", "tempo"),
    [
        ('Tempo = "90 BPM"', 90),
        ("tempo = 120", 120),
        ('tempo = "slow"', 120),
        ("tempo = 999", 120),
        ("temp = 5", 120),
    ],
)
def test_a_files_own_words_load_and_are_kept(line, tempo):
    patch = patcher.loads(OLD.format(line))
    assert patch.tempo == tempo and patch.dumps() == OLD.format(line)


@pytest.mark.parametrize("tempo", [0, 301, float("nan"), "fast", None])
def test_a_bad_tempo_is_refused(tempo):
    with pytest.raises(patcher.PatchError, match="from 20 to 300"):
        patcher.Patch().tempo = tempo


def test_a_macro_called_tempo_keeps_its_name():
    patch = patcher.Patch()
    patch.add("macro_mapper", tempo=0.5)
    patch.set("tempo", 0.9)
    assert (patch.get("macro_mapper.tempo"), patch.tempo) == (0.9, 120)


def test_the_outer_tempo_rules_a_subpatch():
    inner = echo(sync="1/4")
    inner.tempo = 200
    outer = effect("subpatch", patch=inner)
    outer.tempo = 80
    assert seconds_to_echo(outer.render(impulse(RATE), RATE, tail=0)) == 0.75


def test_a_processor_follows_the_tempo_and_a_note_value():
    running = echo(sync="1/4").processor(RATE, 1)
    for address, value, seconds in ("tempo", 150, 0.4), ("fx.time", "1/8", 0.2):
        running.set(address, value)
        running.process(RATE)
        assert seconds_to_echo(running.process(impulse(RATE))) == seconds


@pytest.mark.parametrize(
    ("node", "name", "settings"),
    [
        ("delay", "time", {"sync": "1/8."}),
        ("phaser", "rate", {"sync": "1/8."}),
        ("clock", "tempo", {"sync": "1/8."}),
        ("clock", "division", {"division": "1/8."}),
        ("comb", "time", {"time": 375}),
        ("chorus", "rate", {"rate": 2.66667}),
    ],
)
def test_a_note_value_sets_sync_or_else_its_length(node, name, settings):
    assert effect(node, **{name: "1/8."}).nodes["fx"].settings == settings


def test_a_patch_is_made_with_a_tempo():
    assert patcher.loads(patcher.Patch("Song", tempo=96).dumps()).tempo == 96
    with pytest.raises(patcher.PatchError, match="tempo"):
        patcher.Patch(tempo=5)


def test_a_number_set_from_python_is_heard_in_place_of_the_note_value():
    patch = echo(sync="1/4")
    with pytest.raises(patcher.PatchError):
        patch.set("fx.time", -1)
    running, outer = patch.processor(RATE, 1), effect("subpatch", patch=patch)
    running.set("fx.time", 125)
    running.process(5 * RATE)
    outer.set("fx/fx.time", 125)
    patch.set("FX.Time", 125)
    for output in (
        running.process(impulse(RATE)),
        *(each.render(impulse(RATE), RATE) for each in (patch, outer)),
    ):
        assert seconds_to_echo(output) == pytest.approx(0.125, abs=1e-3)


def test_a_number_from_a_file_a_preset_or_a_controller_leaves_sync_on():
    patch = echo(sync="1/4", time=200)
    patch.presets["Short"], patch.midi["fx.time"] = {"fx.time": 125}, MidiBinding(11)
    patch = patcher.loads(patch.dumps())
    patch.apply_preset("Short")
    song = mido.MidiFile(tracks=[mido.MidiTrack([mido.Message("control_change", control=11, value=20)])])
    assert seconds_to_echo(patch.render(impulse(RATE), RATE, midi=song)) == 0.5
    store = PatchStore(patch)
    store.perform({"fx.time": 50}, "Turn")
    assert store.patch.get("fx.sync") == "1/4"


def test_typing_a_number_turns_sync_off():
    assert parse_setting(echo(), "fx.time", "1/8 dotted") == {"fx.sync": "1/8."}
    assert parse_setting(echo(), "fx.time", "0.3 s") == {"fx.time": 300}
    assert parse_setting(echo(sync="1/4"), "fx.time", "0.3 s") == {"fx.time": 300, "fx.sync": "off"}
    with pytest.raises(patcher.PatchError, match="sync cannot be '1/7'"):
        parse_setting(echo(), "fx.time", "1/7")


@pytest.mark.parametrize(
    ("typed", "nearest"), [("3/16", "1/8."), ("1/3", "1/2t"), ("1/12", "1/8t"), ("2/1", "1/1")]
)
def test_a_missing_note_value_is_answered_with_the_nearest_in_length(typed, nearest):
    with pytest.raises(patcher.PatchError) as refusal:
        echo().set("fx.time", typed)
    assert f"'{nearest}'" in refusal.value.message


def test_render_takes_a_tempo_and_a_note_value(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    echo().save("echo.toml")
    soundfile.write("click.wav", impulse(RATE), RATE, "FLOAT")
    with pytest.raises(SystemExit, match="0"):
        main(["render", "echo.toml", "click.wav", "-o", "out.wav", "--tempo", "75", "--set", "fx.time=1/8"])
    assert seconds_to_echo(soundfile.read("out.wav")[0]) == 0.4


@pytest.mark.parametrize(("tempo", "seconds"), [(None, [0, 1, 2, 2.25, 2.5, 2.75]), (50, [0, 1.2, 2.4])])
def test_a_midi_files_tempo_map_is_followed_unless_a_tempo_is_given(tempo, seconds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    track = [
        mido.MetaMessage("set_tempo", tempo=1_000_000),
        mido.MetaMessage("set_tempo", tempo=250_000, time=960),
        mido.Message("note_off", time=1920),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save("song.mid")
    patch = fed("clock", [], ["out"], sync="1/4")
    patch.save("click.toml")
    with pytest.raises(SystemExit, match="0"):
        main(
            ["render", "click.toml", "song.mid", "-oout.wav", "--tail=0", *[f"--tempo={tempo}"] * bool(tempo)]
        )
    for output in (
        patch.render(None, RATE, midi="song.mid", tail=0, tempo=tempo),
        soundfile.read("out.wav")[0],
    ):
        assert onsets(output[:, 0]) == [round(each * RATE) for each in seconds]


def test_a_midi_file_works_a_bound_foot_switch():
    patch = patcher.loads(effect("looper").dumps() + "\n[midi]\nfx.Footswitch = { cc = 80 }\n")
    presses = (127, 0), (0, 96), (127, 864), (0, 96)
    track = [mido.Message("control_change", control=80, value=value, time=time) for value, time in presses]
    output = patch.render(noise(1), RATE, midi=mido.MidiFile(tracks=[mido.MidiTrack(track)]), tail=1)
    np.testing.assert_array_equal(output[RATE + 480 : 2 * RATE], noise(1)[480:])
