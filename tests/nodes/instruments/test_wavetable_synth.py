import numpy as np
import pytest
import soundfile
from scipy import signal

from patcher import PatchError
from tests.nodes.wiring import cents
from tests.notes import (
    amplitude_at,
    bend,
    cc,
    hertz,
    instrument,
    off,
    on,
    part,
    pitch_near,
    played,
    sounding,
    started,
)
from tests.support import RATE, click_db, db, media, peak_db, rms_db

STEADY = {"attack": 1, "sustain": 1, "level": 0}


def held(note, seconds=0.5, rate=RATE, **settings):
    patch = instrument("wavetable_synth", **STEADY | settings)
    return part(played(patch, [(0, on(note))], seconds + 0.01, rate), 0.01, rate=rate)


def harmonics_of(samples, note, count):
    return np.array([amplitude_at(samples, hertz(note) * number) for number in range(1, count + 1)])


def notice(**settings):
    return instrument("wavetable_synth", **settings).processor(RATE).stream.instances["synth"].node.notice


def inharmonic_db(samples, frequency, rate):
    """The highest bin below 20 kHz that is no harmonic's, against the fundamental."""
    levels = np.abs(np.fft.rfft(samples * signal.get_window(("kaiser", 16), len(samples))))
    frequencies = np.fft.rfftfreq(len(samples), 1 / rate)
    away = np.abs((frequencies + frequency / 2) % frequency - frequency / 2) > 5.5 * rate / len(samples)
    return db(levels[away & (frequencies < 20_000)].max() / levels.max())


@pytest.mark.parametrize(("rate", "step"), [(48000, 1), (44100, 9), (96000, 12)])
def test_a_saw_is_clean_in_tune_and_bright_on_every_note(rate, step):
    for note in range(0, 109, step):
        frequency = hertz(note)
        samples = held(note, max(24 / frequency, 0.1), rate)
        assert inharmonic_db(samples, frequency, rate) < -90, note
        assert abs(cents(pitch_near(samples, frequency, rate), frequency)) < 0.1, note
        top = int(15_000 / frequency)
        assert abs(db(amplitude_at(samples, top * frequency, rate) * top * np.pi / 2)) < 0.1, note


@pytest.mark.parametrize(
    ("wave", "expected"),
    [
        ("sine", [1, 0, 0, 0, 0]),
        ("square", 4 / np.pi * np.array([1, 0, 1 / 3, 0, 1 / 5])),
        ("triangle", 8 / np.pi**2 * np.array([1, 0, 1 / 9, 0, 1 / 25])),
    ],
)
def test_waves_have_their_fourier_series(wave, expected):
    np.testing.assert_allclose(harmonics_of(held(57, wave=wave), 57, 5), expected, atol=1e-4)


@pytest.mark.parametrize("wave", ["saw", "pulse", "sync", "vowels"])
def test_built_in_banks_change_colour_but_not_level_or_purity(wave):
    notes = [held(57, wave=wave, position=position) for position in np.linspace(0, 1, 6)]
    assert np.ptp([rms_db(each) for each in notes]) < 1
    assert max(inharmonic_db(each, 220, RATE) for each in notes) < -85
    assert np.ptp([harmonics_of(each, 57, 12) for each in notes], axis=0).max() > 0.2


def test_brightness_has_no_step_from_table_to_table():
    shares = []
    for detuning in range(0, 1200, 10):
        samples, frequency = held(96, 0.02, tune=detuning), hertz(96 + detuning / 100)
        levels = [amplitude_at(samples, n * frequency) * (n * frequency < RATE / 2) for n in range(4, 9)]
        shares.append(np.arange(4, 9) * np.pi / 2 * levels)
    assert np.min(shares) < 0.01 and np.abs(np.diff(shares, axis=0)).max() < 0.06


def test_the_envelope_and_velocity_set_the_level():
    patch = instrument(
        "wavetable_synth", wave="sine", attack=100, decay=100, sustain=0.5, release=200, level=-6
    )
    output = played(patch, [(0, on(93)), (0.4, off(93)), (0.7, on(93, 32))], 0.9)
    assert np.argmax(part(output, 0, 0.4)) / RATE == pytest.approx(0.1, abs=0.002)
    assert peak_db(part(output, 0.3, 0.4)) == pytest.approx(-12, abs=0.1)
    assert not part(output, 0.6, 0.7).any()
    assert peak_db(part(output, 0.7)) == pytest.approx(-6 + 1.5 * db(32 / 127), abs=0.1)


def test_sweep_moves_the_position_by_the_envelope():
    swept = held(57, position=0.9, sweep=-0.8, sustain=0.5, decay=1)
    np.testing.assert_allclose(swept, held(57, position=0.5, sustain=0.5, decay=1), atol=1e-4)


@pytest.mark.parametrize("node", ["wavetable_synth", "curve_synth"])
class TestBothSynths:
    def sine(self, node, **settings):
        plain = {"wave": "sine"} if node == "wavetable_synth" else {"timbre": 0}
        return instrument(node, **plain, **{"sustain": 1, "release": 20} | settings)

    def test_64_voices_all_sound(self, node):
        notes = range(50, 114)
        output = played(self.sine(node, voices=64, level=-30), [(0, on(note)) for note in notes], 0.8)
        assert sounding(output, range(45, 118)) == list(notes)

    def test_the_oldest_note_is_stolen_without_a_click(self, node):
        notes = [57, 61, 64, 68, 71]
        events = [(0.2013 * index, on(note)) for index, note in enumerate(notes)]
        output = played(self.sine(node, voices=2, attack=20, level=-6), events, 1.3)
        assert sounding(part(output, 0.9), notes) == [68, 71]
        assert click_db(output) < -65

    def test_a_note_goes_on_while_its_volume_is_down(self, node):
        events = [(0, on(69)), (0.1, cc(7, 0)), (0.5, cc(7, 127))]
        muted, plain = (played(self.sine(node), each, 0.7) for each in (events, events[:1]))
        assert not part(muted, 0.11, 0.5).any()
        np.testing.assert_allclose(part(muted, 0.51), part(plain, 0.51), atol=1e-5)

    def test_each_channel_bends_alone(self, node):
        output = played(self.sine(node), [(0, on(60)), (0, on(72, channel=1)), (0, bend(-1, 1))], 0.5)
        assert sounding(output, range(55, 75)) == [60, 70]


# Files


def cycle(length, *amplitudes):
    phases = 2 * np.pi * np.arange(length) / length
    return sum(each * np.sin(number * phases) for number, each in enumerate(amplitudes, 1))


def saved(folder, samples, name="tåble.wav"):
    soundfile.write(folder / name, samples, 44100, "FLOAT")
    return str(folder / name)


@pytest.mark.parametrize("length", [9, 256, 601, 2048, 4096, 8192, 44100])
def test_one_cycle_of_any_length_plays_at_pitch_without_its_dc(tmp_path, length):
    file = saved(tmp_path, 0.2 + cycle(length, 0.2, 0.4, 0.1))
    samples = held(45, file=file)
    levels = harmonics_of(samples, 45, 4)
    np.testing.assert_allclose(levels / levels[0], [1, 2, 0.5, 0], atol=1e-4)
    assert abs(samples.mean()) < 1e-3 and f"one cycle of {length:,}" in notice(file=file)


@pytest.mark.parametrize(
    ("count", "length"), [(2, 2048), (8, 256), (8, 2048), (64, 256), (20, 600), (300, 512)]
)
def test_a_bank_is_cut_into_its_cycles(tmp_path, count, length):
    file = saved(tmp_path, np.concatenate([cycle(length, 0.5, each) for each in np.linspace(0, 0.25, count)]))
    assert f"{count} cycles of {length:,}" in notice(file=file)
    first, second = harmonics_of(held(57, file=file, position=0.3), 57, 2)
    assert second / first == pytest.approx(0.15, abs=0.002)


def test_the_cycle_length_can_be_given_by_the_file_or_the_user(tmp_path):
    file = saved(tmp_path, np.random.default_rng(0).uniform(-1, 1, 6000))
    assert "12 cycles of 500" in notice(file=file, cycle=500)
    content, chunk = (tmp_path / "tåble.wav").read_bytes(), b"clm \x08\0\0\0<!>1000 "
    size = (len(content) + len(chunk) - 8).to_bytes(4, "little")
    (tmp_path / "serum.wav").write_bytes(b"RIFF" + size + b"WAVE" + chunk + content[12:])
    assert "6 cycles of 1,000" in notice(file=str(tmp_path / "serum.wav"))


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.full(600, 0.3), "silence"), (np.ones(2), "no cycles"), (cycle(70001, 1), "set cycle")],
)
def test_a_file_that_is_no_wavetable_is_refused(tmp_path, samples, cause):
    with pytest.raises(PatchError, match=cause):
        notice(file=saved(tmp_path, samples))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(PatchError, match=r"gone\.wav"):
        notice(file=str(tmp_path / "gone.wav"))


@pytest.mark.parametrize(
    ("name", "length"), [("akwf-saw", 600), ("akwf-eguitar", 600), ("sine-to-saw-64x256", 256)]
)
def test_real_wavetables_keep_their_spectra(name, length):
    file = media(f"wavetable/{name}.wav")
    samples = soundfile.read(file)[0]
    expected = np.abs(np.fft.rfft(samples[-length:]))[1:41]
    heard = harmonics_of(held(45, file=file, position=int(len(samples) > length)), 45, 40)
    np.testing.assert_allclose(heard / heard.max(), expected / expected.max(), atol=1e-4)


def test_position_morphs_smoothly_through_a_real_bank():
    file = media("wavetable/sine-to-saw-64x256.wav")
    frames, patch = (
        soundfile.read(file)[0].reshape(64, 256),
        instrument("wavetable_synth", file=file, **STEADY),
    )
    processor, cycles = started(patch, [(0, on(57))], 44000), []
    for position in np.linspace(0, 1, 400):
        processor.set("synth.position", position)
        cycles.append(processor.process(200)[:, 0])
    heard, stored = (
        np.linalg.norm(np.diff(each, axis=0), axis=1).max() / np.linalg.norm(each[0])
        for each in (cycles[2:], frames - frames.mean(axis=1, keepdims=True))
    )
    # Each of the 63 steps from frame to frame is spread over 6.3 cycles.
    assert heard == pytest.approx(stored / 6.3, rel=0.15)
