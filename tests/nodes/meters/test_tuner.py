import numpy as np
import pytest
from scipy import signal

from nodes.meters.tuner import read_pitch
from tests.nodes.wiring import cents
from tests.support import RATE, effect, guitar, noise, tone

NOTES = {
    "B0": 30.868,
    "B1": 61.735,
    "E2": 82.407,
    "G3": 195.998,
    "E4": 329.628,
    "E6": 1318.51,
    "C7": 2093.005,
}


def heard(audio, rate=RATE, **settings):
    stream = effect("tuner", **settings).processor(rate)
    stream.process(audio)
    return read_pitch(stream.stream.instances["fx"])


def string(frequency, rate, fundamental=1.0):
    """A stiff string, whose eighth partial is 11 cents sharp, over hiss 40 dB down."""
    time, numbers = np.arange(rate // 2)[:, None] / rate, np.arange(1, min(20, int(15000 / frequency)))
    partials = frequency * numbers * np.sqrt(1 + 2e-4 * (numbers**2 - 1))
    weights = np.where(numbers == 1, fundamental, 1 / numbers)
    waves = weights * np.exp(-time * (1 + numbers / 2)) * np.sin(2 * np.pi * partials * time + numbers**2)
    return 0.2 * waves.sum(axis=1) + noise(0.5, -60, 1, rate)[:, 0]


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize("note", NOTES)
def test_reads_a_stiff_string_to_half_a_cent(note, rate):
    for offset in -37, 0, 12:
        found = heard(string(NOTES[note] * 2 ** (offset / 1200), rate), rate)
        assert (found.note, found.cents) == (note, pytest.approx(offset, abs=0.5))


@pytest.mark.parametrize("fundamental", [0.05, 0])
def test_a_low_b_with_a_weak_fundamental_keeps_its_octave(fundamental):
    found = heard(string(NOTES["B1"], RATE, fundamental))
    assert (found.note, found.cents) == ("B1", pytest.approx(0, abs=1))


def test_the_reference_moves_the_scale():
    assert heard(tone(432, 0.5), reference=432)[:2] == ("A4", pytest.approx(0, abs=0.05))


def test_silence_and_noise_have_no_pitch():
    assert heard(np.zeros(RATE)) is None
    assert heard(noise(0.5)) is None


def strobe(samples, rate, near):
    """The fundamental's frequency and amplitude at each frame, from what a narrow filter leaves."""
    turned = samples * np.exp(-2j * np.pi * near * np.arange(len(samples)) / rate)
    narrow = signal.sosfiltfilt(signal.butter(4, near / 6, fs=rate, output="sos"), turned)
    return np.array([near + np.gradient(np.unwrap(np.angle(narrow))) * rate / (2 * np.pi), abs(narrow)])


@pytest.mark.parametrize(
    ("name", "end", "near", "speed", "note"),
    [
        ("di-riff", 13.4, 82.4, 1, "E2"),
        ("di-riff", 13.8, 82.4, 0.75, "B1"),
        ("di-riff", 14.0, 82.4, 0.375, "B0"),
        ("di-slide-lead", 4.6, 248, 1, "B3"),
        ("di-slide-lead", 2.2, 262, 1, "C4"),
    ],
)
def test_agrees_with_a_strobe_on_real_guitar(name, end, near, speed, note):
    """The riff ends on a power chord, which is played slower to reach the low Bs."""
    audio, rate = guitar(name)
    last, window = round(end * rate), round(0.3 * rate * speed)
    around = strobe(audio[last - 2 * rate : last + rate // 4, 0], rate, near)
    track, amplitude = around[:, 2 * rate - window : 2 * rate]
    # A held string drifts, so both read the same stretch, most at its middle and where it is loud.
    expected = speed * np.average(track, weights=(np.blackman(window) * amplitude) ** 2)
    found = heard(audio[last - rate : last], rate * speed)
    assert found.note == note
    assert abs(cents(found.frequency, expected)) < 1
