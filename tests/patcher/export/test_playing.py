"""What a plug-in sounds like, heard through CLAP, beside Patcher itself."""

import numpy as np
import pytest
import soundfile

import patcher
from engine.api.events import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, PITCH_BEND, PROGRAM_CHANGE
from engine.runtime.fields import address_offsets
from engine.system.memory import address_of
from patcher.export.identity import Identity
from patcher.export.plugin import RATES, freeze_patch
from tests.patcher.export.clap_host import MONO, MONO_TO_STEREO, SLEEP, Clap, midi, note, transport
from tests.patcher.export.support import assert_nulls, export_one, on_linux, pedal, recalled
from tests.support import RATE, click_db, effect, media, noise, peak_db, tone

pytestmark = on_linux
NEVER = 2**32 - 1


@pytest.mark.parametrize("rate", RATES)
def test_it_nulls_at_each_frozen_rate_with_macros_automated_on_their_frames(pedal_paths, rate):
    plugin, running, audio = Clap(pedal_paths["clap"], rate), pedal().processor(rate), noise(0.3)
    heard = plugin.process(audio, [(1001, plugin.change("bright", 0.9)), (1500, plugin.change("range", 2))])
    expected = [running.process(audio[:1001])]
    running.set("bright", 0.9)
    expected.append(running.process(audio[1001:1500]))
    running.set("range", "high")
    assert_nulls(heard, np.concatenate([*expected, running.process(audio[1500:])]))


@pytest.mark.parametrize("layout", [MONO, MONO_TO_STEREO])
def test_it_takes_a_mono_input(pedal_paths, layout):
    audio = noise(0.2, channels=1)
    heard = Clap(pedal_paths["clap"], layout=layout).process(audio)
    assert heard.shape[1] == (1 if layout == MONO else 2)
    assert_nulls(heard, pedal().render(audio, RATE, tail=0))


def test_another_rate_is_resampled_with_the_exact_latency_reported(late_patch, tmp_path):
    path = export_one(late_patch, tmp_path, rates=[44100, 96000])
    for rate in (1234.5678, 8000, 22050, 45678.9, 48000, 123456, 384000, 768000):
        time = np.arange(8000)[:, None] / rate
        audio = 0.5 * np.sin(2 * np.pi * min(rate, 96000) * np.array([0.01, 0.39]) * time)
        assert_nulls(Clap(path, rate).render(audio)[1000:-1000], audio[1000:-1000], -95)


def test_at_another_rate_an_echo_keeps_its_time_and_a_filter_its_frequency(pedal_paths):
    audio = (tone(500, 0.3, rate=32000) * np.hanning(9600))[:, None]
    heard = Clap(pedal_paths["clap"], 32000, MONO).render(audio)
    assert_nulls(heard, pedal().render(audio, 32000, tail=0), -45)


@pytest.mark.parametrize(("number", "name"), list(enumerate(["Loud", "Wet", "Dry"], 1)))
def test_each_preset_sounds_as_in_patcher(pedal_paths, number, name):
    plugin, audio, patch = Clap(pedal_paths["clap"]), noise(0.2), recalled(pedal(), name)
    plugin.set(Preset=number)
    assert plugin.format("Preset", number) == name and plugin.reported["volume"] == patch.get("volume")
    assert_nulls(plugin.process(audio), patch.render(audio, RATE, tail=0))


def test_a_preset_of_knobs_glides_and_keeps_the_echoes(pedal_paths):
    plugin, running, audio = Clap(pedal_paths["clap"]), pedal().processor(RATE), noise(0.2)
    plugin.process(audio), running.process(audio)
    running.update(recalled(pedal(), "Wet"))
    assert_nulls(plugin.process(audio, [(0, midi(PROGRAM_CHANGE, 1))]), running.process(audio))
    assert plugin.reported["Preset"] == 2


def test_presets_that_bypass_a_node_switch_without_a_click_however_fast(pedal_paths):
    plugin, audio = Clap(pedal_paths["clap"]), np.tile(tone(220, 2.0)[:, None], 2)
    frames = [10000, 10100, 10700, 11200, 20000, 20490, 40000]
    heard = plugin.process(
        audio, [(at, plugin.change("Preset", 3 - 3 * (n % 2))) for n, at in enumerate(frames)]
    )
    assert click_db(heard, settle=0.2) < -75
    assert_nulls(heard[-RATE // 2 :], recalled(pedal(), "Dry").render(audio, RATE, tail=0)[-RATE // 2 :])


def test_a_variant_that_is_returned_to_has_no_stale_echo(pedal_paths):
    plugin = Clap(pedal_paths["clap"])
    plugin.process(noise(0.2))
    for number in (3, 0):
        plugin.process(RATE, [(0, plugin.change("Preset", number))])
    assert not plugin.process(RATE // 4).any()


def test_presets_of_different_latency_share_the_longest(late_patch, tmp_path):
    late_patch.presets["Slow"] = {"fx.milliseconds": 3}
    path, audio = export_one(late_patch, tmp_path), noise(0.1)
    for number in (0, 1):
        plugin = Clap(path)
        plugin.set(Preset=number)
        assert plugin.latency == 144
        assert_nulls(plugin.render(audio), audio)


def test_bypass_is_exact_aligned_and_free_of_clicks(late_patch, tmp_path):
    late_patch.set("fx.gain", 0.2)
    plugin, audio = Clap(export_one(late_patch, tmp_path)), np.tile(tone(220)[:, None], 2).astype(np.float32)
    heard = plugin.render(audio, [(10000, plugin.change("Bypass", 1)), (30000, plugin.change("Bypass", 0))])
    assert np.array_equal(heard[12000:29000], audio[12000:29000]) and click_db(heard[:-1000]) < -90
    assert_nulls(heard[32000:], 0.2 * audio[32000:])


def test_the_tail_covers_the_echoes_and_then_it_sleeps(pedal_paths):
    plugin = Clap(pedal_paths["clap"])
    plugin.process(noise(0.2))
    assert plugin.status != SLEEP and 0.4 * RATE < plugin.tail < 2 * RATE
    assert peak_db(plugin.process(plugin.tail)[-RATE // 10 :]) < -110
    plugin.process(10 * RATE)
    assert plugin.status == SLEEP


def test_a_reset_starts_afresh(pedal_paths):
    plugin, audio = Clap(pedal_paths["clap"]), noise(0.2)
    first = plugin.process(audio)
    plugin.plugin.reset(plugin.address)
    assert np.array_equal(plugin.process(audio), first)


def test_a_bound_controller_turns_its_macro_and_the_host_is_told(pedal_paths):
    plugin, audio = Clap(pedal_paths["clap"]), noise(0.2)
    heard = plugin.process(audio, [(0, midi(CONTROL_CHANGE | 5, 7, 127))])
    assert plugin.reported == {"volume": 1.0}
    assert_nulls(heard, recalled(pedal(), "Loud").render(audio, RATE, tail=0))


def test_it_follows_the_hosts_tempo_and_beat(tmp_path):
    patch, audio = effect("tremolo", sync="1/4", depth=1), noise(0.5)
    plugin, running = Clap(export_one(patch, tmp_path)), patch.processor(RATE)
    running.stream.set_tempo(93), running.stream.set_beat(2.25)
    expected = [running.process(audio[:9000])]
    running.stream.set_tempo(171), running.stream.set_beat(8.5)
    heard = plugin.process(audio, [(9000, transport(171, 8.5))], transport(93, 2.25))
    assert_nulls(heard, np.concatenate([*expected, running.process(audio[9000:])]))


def test_an_instrument_plays_midi_on_its_frames_and_holds_notes_through_a_preset(tmp_path):
    patch = patcher.Patch("Keys")
    for type in ("midi_in", "wavetable_synth", "gain", "output"):
        patch.add(type)
    patch.connect("midi_in.out", "wavetable_synth.notes")
    patch.connect("wavetable_synth", "gain"), patch.connect("gain", "output")
    patch.presets["Plain"] = {"gain.bypass": True}
    plugin, running = Clap(export_one(patch, tmp_path)), patch.processor(RATE)
    assert plugin.descriptor.features[0] == b"instrument"
    assert (plugin.count_inputs("audio"), plugin.count_inputs("note")) == (0, 1)
    score = [
        (7, (NOTE_ON, 57, 127)),
        (901, (NOTE_ON, 64, 70)),
        (3000, (PITCH_BEND, 0, 96)),
        (5000, (NOTE_OFF, 57, 0)),
    ]
    running.stream.play_score(score)
    events = [
        (7, note(True, 57)),
        *((at, midi(*data)) for at, data in score[1:3]),
        (5000, note(False, 57, 0)),
    ]
    assert_nulls(plugin.process(RATE, events), running.process(RATE))
    assert peak_db(plugin.process(RATE, [(0, plugin.change("Preset", 1))])[-1000:]) > -40
    assert peak_db(plugin.process(5 * RATE, [(0, note(False, -1, channel=-1))])[-1000:]) < -100


def test_a_looper_is_small_on_disk_sees_any_tap_and_plays_on_through_a_preset(tmp_path):
    patch = effect("looper")
    patch.presets["Quieter"] = {"fx.in <- guitar.out": 0.5}
    path, audio = export_one(patch, tmp_path), noise(0.25)
    plugin = Clap(path)
    assert path.stat().st_size < 1e6 and plugin.tail == NEVER
    tap = [(0, plugin.change("fx record", 1)), (0, plugin.change("fx record", 0))]
    plugin.process(audio, tap), plugin.process(len(audio), tap)
    before = plugin.process(len(audio))
    assert_nulls(before[1000:], audio[1000:])
    plugin.process(len(audio), [(0, plugin.change("Preset", 1))])
    assert_nulls(plugin.process(len(audio)), before)


def test_files_are_embedded_once_and_a_preset_can_change_them(tmp_path):
    for seed in (1, 2):
        soundfile.write(tmp_path / f"{seed}.wav", noise(0.3, channels=1, seed=seed), RATE, "FLOAT")
    patch, audio = effect("convolver", file=str(tmp_path / "1.wav")), noise(0.5)
    alone = export_one(patch, tmp_path, name="Alone").stat().st_size
    patch.presets["Softer"] = {"fx.in <- guitar.out": 0.5}
    assert export_one(patch, tmp_path, name="Twice").stat().st_size < alone + 10_000
    patch.presets["Other"] = {"fx.file": str(tmp_path / "2.wav")}
    path, expected = export_one(patch, tmp_path), recalled(patch, "Other").render(audio, RATE, tail=0)
    for file in tmp_path.glob("*.wav"):
        file.unlink()
    plugin = Clap(path)
    plugin.set(Preset=2)
    assert_nulls(plugin.render(audio), expected)


def test_an_amp_model_is_embedded(tmp_path):
    patch = effect("neural_amp", file=str(media("amps/feather-hm2.nam")))
    path, audio = export_one(patch, tmp_path, rates=[44100, RATE]), noise(0.2, channels=1)
    for rate in (44100, RATE):
        assert_nulls(Clap(path, rate, MONO).render(audio), patch.render(audio, rate, tail=0), -90)


def test_a_feedback_loop_is_exported_fused(tmp_path):
    patch, audio = effect("biquad"), noise(0.2)
    patch.add("gain", "back", gain=-9)
    patch.connect("fx", "back"), patch.connect("back", "fx")
    kernels = freeze_patch(patch, Identity("Loop"), None, [RATE], lambda *_: None).kernels
    assert sum(isinstance(each, tuple) for each in kernels) == 1
    assert_nulls(Clap(export_one(patch, tmp_path)).process(audio), patch.render(audio, RATE, tail=0))


def test_a_stream_holds_no_address_that_freezing_would_miss():
    stream = patcher.load("stringsauce/modes").processor(RATE).stream
    stream.process(None, 0)
    arrays = [each for each in stream.allocations() if each.nbytes and each.nbytes % 8 == 0]
    low, high = min(map(address_of, arrays)), max(address_of(each) + each.nbytes for each in arrays)
    for array in (each for each in arrays if each.dtype.names):
        words = array.view(np.uint8).view(np.int64).reshape(array.size, -1).copy()
        words[:, [offset // 8 for offset, _ in address_offsets(array.dtype)]] = 0
        assert not ((low <= words) & (words <= high) & (words > 2**32)).any(), array.dtype
