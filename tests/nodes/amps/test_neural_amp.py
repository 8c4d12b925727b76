import numpy as np
import pyloudnorm
import pytest
import soundfile

from engine.audiofile import resample
from tests.nodes.amps import neural_models as models
from tests.nodes.amps.neural_models import layer_array, saved
from tests.nodes.rig import Rig
from tests.support import RATE, click_db, effect, guitar, media, noise, peak_db, rms_db, through, tone

LEAD = 1200
"""Frames of silence after which the small models have settled."""
SIGNAL = np.pad(noise(0.03, -8, channels=1)[:, 0], (LEAD, 0))[None].astype(np.float32).astype(float)

CAPTURES = [
    *("a2-core.nam", "container-nano-relu.nam", "feather-hm2.nam", "lite-tube-screamer.nam"),
    *("lstm-darkglass.nam", "standard-5150.nam", "standard-twin.nam", "guitarml-ts9-knob.json"),
]


def played(file, audio, rate=RATE, **settings):
    return through("neural_amp", np.float32(audio), rate, file=file, **{"normalize": False} | settings)[:, 0]


def error_db(output, expected):
    return rms_db(output - expected) - rms_db(expected)


@pytest.fixture(params=["WaveNet", "LSTM"])
def file(request, tmp_path):
    return saved(
        tmp_path,
        models.small_wavenet() if request.param == "WaveNet" else models.lstm(SIGNAL[:, :1], 5, 2)[0],
    )


@pytest.mark.parametrize("layout", models.LAYOUTS)
def test_plays_each_layout_from_a_settled_start_in_blocks_of_any_size(layout, tmp_path):
    document, expected = models.LAYOUTS[layout](SIGNAL)
    patch = effect("neural_amp", file=saved(tmp_path, document), normalize=False)
    first, second = (patch.processor(RATE).process(np.float32(SIGNAL[0, LEAD:]), block) for block in (128, 7))
    assert error_db(first[:, 0], expected[0, LEAD:]) < -100
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(("knob", "skip"), [(None, 0), (0.1, 1), (0.9, 1)])
def test_plays_guitarml_at_44100_hz_with_its_knob(knob, skip, tmp_path):
    signals = SIGNAL if knob is None else np.vstack([SIGNAL, np.full_like(SIGNAL, knob)])
    document, expected = models.guitarml(signals, 12, skip)
    output = played(saved(tmp_path, document, "pedal.json"), SIGNAL[0, LEAD:], 44100, knob=knob or 1)
    assert error_db(output, expected[0, LEAD:]) < -100


def test_the_knob_acts_even_after_long_silence(tmp_path):
    file = saved(tmp_path, models.guitarml(np.zeros((2, 1)), 4, 1)[0], "pedal.json")
    rig = Rig(effect("neural_amp", file=file, normalize=False, knob=0), 44100)
    before = rig.run(2 * 44100)[-1, 0]
    rig.set("fx.knob", 1)
    wanted = models.guitarml(np.array([[0], [1]]).repeat(LEAD, axis=1), 4, 1)[1][0, -1]
    assert rig.run(44100)[-1, 0] == pytest.approx(wanted, abs=1e-5) and abs(wanted - before) > 0.01


@pytest.mark.parametrize(("size", "index"), [(0, 0), (0.49, 0), (0.5, 1), (1, 1)])
def test_size_picks_a_submodel(size, index, tmp_path):
    documents, outputs = zip(models.lstm(SIGNAL, 2, 1), models.wavenet(SIGNAL, [layer_array()]), strict=True)
    output = played(saved(tmp_path, models.container(*documents)), SIGNAL[0, LEAD:], size=size)
    assert error_db(output, outputs[index][0, LEAD:]) < -100


@pytest.mark.parametrize(("size", "kept"), [(0, (2, 1)), (0.4, (2, 2)), (0.7, (6, 3))])
def test_size_slims_a_slimmable_wavenet(size, kept, tmp_path):
    method = {"method": "slice_channels_uniform"}
    first = layer_array(channels=6, head_size=3, slimmable=method | {"kwargs": {"allowed_channels": [2, 6]}})
    arrays = [first, layer_array(input_size=6, channels=3, slimmable=method)]
    document, expected = models.wavenet(SIGNAL, arrays, kept=kept)
    assert error_db(played(saved(tmp_path, document), SIGNAL[0, LEAD:], size=size), expected[0, LEAD:]) < -100


def test_tanh_is_within_its_stated_error(tmp_path):
    document, _ = models.wavenet(SIGNAL, [layer_array(channels=1, kernel_size=1, dilations=[1])])
    only_tanh = document | {"weights": [1, 1, 0, 0, 0, 0, 1, 0, 1]}
    x = np.float32(np.outer([1, -1], np.geomspace(1e-6, 1000, 2000)).ravel())
    np.testing.assert_allclose(played(saved(tmp_path, only_tanh), x), np.tanh(np.float64(x)), rtol=2e-6)


def test_drive_and_level_are_gains_before_and_after(file):
    audio = tone(220, 0.05)
    assert error_db(played(file, audio, drive=12, level=-6), played(file, audio * 10**0.6) * 10**-0.3) < -100


def test_with_no_file_it_passes_the_sound_and_asks_for_one():
    rig, audio = Rig(effect("neural_amp")), noise(0.05)
    np.testing.assert_array_equal(rig.run(audio), np.float32(audio))
    assert ".nam" in rig.instance.node.notice


@pytest.mark.parametrize("rate", [22050, 44100, 47999, 88200, 96000, 192000])
def test_sounds_the_same_at_any_rate_and_declares_its_latency(file, rate):
    def notes(rate):
        return (tone(220, 0.2, -10, rate) + tone(1370, 0.2, -20, rate)) * np.hanning(round(0.2 * rate) + 1)[
            :-1
        ]

    expected = resample(played(file, notes(RATE))[:, None], RATE, rate)[:, 0]
    middle = slice(rate // 50, rate // 6)
    assert error_db(played(file, notes(rate), rate)[middle], expected[middle]) < -60


@pytest.mark.parametrize("rate", [44100, RATE])
def test_starts_with_no_thump(file, rate):
    assert peak_db(played(file, np.zeros(rate // 10), rate, normalize=True)) < -120
    offset = played(file, np.zeros(rate // 10), rate)
    assert np.ptp(offset) < 1e-6 and abs(offset[0]) > 1e-3


@pytest.mark.parametrize("rate", [44100, RATE])
def test_normalized_it_leaves_no_dc_and_sleeps(file, rate):
    rig = Rig(effect("neural_amp", file=file), rate)
    output = rig.run(tone(100, 1, rate=rate))[rate // 2 :]
    assert abs(output.mean()) < 1e-5 < output.std()
    rig.run(3 * rate)
    assert rig.instance.head["quiet"] > rig.instance.head["sleep_after"]


def test_a_settled_network_is_not_run_and_wakes_as_if_it_had_been(file):
    rig, audio = Rig(effect("neural_amp", file=file, normalize=False)), tone(220, 0.05)
    first = rig.run(audio)
    rig.run(RATE + LEAD)
    before = np.copy(rig.instance.state("counters"))
    rig.run(101)
    np.testing.assert_array_equal(rig.instance.state("counters"), before)
    assert error_db(rig.run(audio), first) < -110


@pytest.mark.parametrize("rate", [44100, RATE])
def test_each_channel_has_its_own_amp_once_they_differ(file, rate):
    audio = noise(3, rate=rate).astype(np.float32)
    audio[:1000, 1], audio[2000:-1000, 1] = audio[:1000, 0], audio[2000:-1000, 0]
    output = through("neural_amp", audio, rate, file=file)
    for side in range(2):
        assert peak_db(output[:, side] - played(file, audio[:, side], rate, normalize=True)) < -110


def test_changing_the_model_does_not_click(tmp_path):
    files = [saved(tmp_path, models.small_wavenet(seed), f"{seed}.nam") for seed in (1, 2)]
    rig, audio = Rig(effect("neural_amp", file=files[0])), tone(220, 0.6, -20)
    before = rig.run(audio[:14411])
    rig.set("fx.file", files[1])
    output = np.concatenate([before, rig.run(audio[14411:])])
    assert click_db(output) < -70
    assert error_db(output[-1000:, 0], played(files[1], audio, normalize=True)[-1000:]) < -50


@pytest.mark.parametrize(
    ("gear", "needs_cabinet"), [("amp", True), ("pedal_amp", True), ("amp_cab", False), (None, False)]
)
def test_shows_what_was_captured_as_plain_text(gear, needs_cabinet, tmp_path):
    metadata = {
        "gear_make": "Müller\x1b\n& Söhne",
        "gear_model": "<b>%s</b>",
        "modeled_by": "x" * 999,
        "name": 7,
    }
    document = models.small_wavenet() | {"metadata": metadata | {"gear_type": gear}}
    node = Rig(effect("neural_amp", file=saved(tmp_path, document))).instance.node
    wanted = ["Make: Müller & Söhne", "Model: <b>%s</b>", f"Author: {'x' * 79}…", "WaveNet at 48 kHz"]
    assert node.caption.splitlines() == wanted
    assert ("cabinet" in node.notice) == needs_cabinet


@pytest.mark.parametrize(("name", "size"), [*((name, 1) for name in CAPTURES), ("a2-core.nam", 0)])
def test_real_captures_null_against_the_reference(name, size):
    expected, rate = soundfile.read(media(f"amps/{name.split('.')[0]}{'' if size else '.lite'}.expected.wav"))
    audio = (
        guitar("di-riff", 2)[0][:, 0] if rate == RATE else soundfile.read(media("amps/input-44100.wav"))[0]
    )
    assert error_db(played(media(f"amps/{name}"), audio, rate, size=size), expected) < -80


@pytest.mark.parametrize("take", ["di-riff", "di-power-chords", "di-slide-lead"])
def test_normalized_captures_are_equally_loud_on_real_guitar(take):
    audio, meter = guitar(take)[0][:, 0], pyloudnorm.Meter(RATE)
    levels = [
        meter.integrated_loudness(played(media(f"amps/{name}"), audio, normalize=True)) for name in CAPTURES
    ]
    assert np.ptp(levels) < 3 and abs(np.median(levels) - meter.integrated_loudness(audio)) < 3
