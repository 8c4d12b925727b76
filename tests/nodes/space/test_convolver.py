import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from nodes.space.convolver import Convolver
from patcher import PatchError
from tests.support import RATE, db, effect, guitar, impulse, media, noise, peak_db, rms_db, through, tone

RECORDINGS = [
    "cab-eminence-44k-24",
    "cab-mesa-48k-f32",
    "cab-modern-uk-44k-f32-stereo",
    "cab-tweed-96k-16",
    "hall-spokane-stereo",
    "room-studio-4ch",
]


@pytest.fixture
def saved(tmp_path):
    def save(samples, rate=RATE, name="response.wav"):
        soundfile.write(tmp_path / name, samples, rate, "FLOAT")
        return str(tmp_path / name)

    return save


def room(frames, channels, seed=1):
    samples = np.random.default_rng(seed).standard_normal((frames, channels))
    return (samples * np.geomspace(1, 0.03, frames)[:, None] / frames**0.5).astype(np.float32)


def convolved(audio, response):
    return signal.fftconvolve(audio.astype(float), response.astype(float), axes=0)


def raw(file, audio, frames, **settings):
    """The first `frames` of the node's output, with no latency trimmed."""
    running = effect("convolver", file=file, normalize=False, **settings).processor(RATE)
    assert running.latency == 0
    return np.concatenate([running.process(audio), running.process(frames)])[:frames]


def assert_same(ours, theirs):
    assert peak_db(ours - theirs) - peak_db(theirs) < -100


def prepared(file, **settings):
    node = Convolver({"file": file, **settings}, RATE)
    node.prepare()
    return node


def notice(file, **settings):
    return prepared(file, **settings).notice


def gain_db(frequencies, rate, **settings):
    response = through("convolver", impulse(rate // 4), rate, **settings)[:, 0]
    return db(np.abs(signal.freqz(response, worN=frequencies, fs=rate)[1]))


# The lengths lie on both sides of each change in the partitions.
@pytest.mark.parametrize("frames", [1, 2, 64, 65, 129, 2559, 2560, 20479, 20480, 163839, 163840, 20 * RATE])
def test_equals_scipy_with_no_latency(saved, frames):
    audio, response = noise(0.8), room(frames, 2)
    expected = convolved(audio, response)
    assert_same(raw(saved(response), audio, len(expected)), expected)


@pytest.mark.parametrize("block", [1, 7, 100])
def test_equals_scipy_in_blocks_of_any_size(saved, block):
    audio, response = noise(0.6), room(21000, 1)
    patch = effect("convolver", file=saved(response), normalize=False)
    assert_same(patch.render(audio, RATE, tail=0, block=block), convolved(audio, response)[: len(audio)])


def test_a_stereo_response_widens_mono_and_a_mono_one_does_not(saved):
    audio, response = noise(0.1, channels=1), room(500, 2)
    wide = through("convolver", audio, file=saved(response), normalize=False)
    assert_same(wide, convolved(audio, response)[: len(audio)])
    assert through("convolver", audio, file=saved(response[:, 0])).shape == audio.shape


def test_true_stereo_crosses_the_channels(saved):
    audio, response = noise(0.3), room(3000, 4)
    expected = convolved(audio[:, :1], response[:, :2]) + convolved(audio[:, 1:], response[:, 2:])
    assert_same(raw(saved(response), audio, len(expected)), expected)
    assert "true stereo" in notice(saved(response))


@pytest.mark.parametrize("azimuth", [0, 40, 90, 180])
def test_a_plane_wave_in_b_format_is_recognised_and_heard_through_cardioids(saved, azimuth):
    angle = np.radians(azimuth)
    response = np.eye(2000, 1, -50) * [0.5**0.5, np.cos(angle), np.sin(angle), 0]
    response[500:] = 0.01 * room(1500, 4)
    assert "read as B-format" in notice(saved(response))
    direct = raw(saved(response), impulse(100), 100)[50]
    np.testing.assert_allclose(direct / direct.sum(), (1 + np.sin([angle, -angle])) / 2, atol=1e-5)


def test_true_stereo_with_one_direct_sound_in_every_channel_is_not_taken_for_b_format(saved):
    assert "true stereo" in notice(saved(np.eye(500, 1, -50) * [1, 0.6, 0.6, 1]))


@pytest.mark.parametrize(
    ("layout", "words", "left", "right"),
    [
        ("mono", "mono", 0.1, 0.1),
        ("stereo", "stereo", 0.1, 0.2),
        ("true_stereo", "true stereo", 0.1 + 0.4, 0.2 + 0.8),
        ("b_format", "B-format", 0.1 + 0.4 / 2**0.5, 0.1 - 0.4 / 2**0.5),
        ("ambix", "AmbiX", 0.1 + 0.2, 0.1 - 0.2),
    ],
)
def test_the_user_can_choose_what_four_channels_mean(saved, layout, words, left, right):
    file = saved(np.array([[0.1, 0.2, 0.4, 0.8]]))
    np.testing.assert_allclose(raw(file, np.ones((1, 2)), 1, layout=layout)[0], [left, right], atol=1e-6)
    assert f"read as {words}" in notice(file, layout=layout)


def test_channels_are_never_dropped_in_silence(saved):
    assert "6 channels, read as stereo" in notice(saved(room(100, 6)))
    assert notice(saved(room(100, 2))) == ""


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings_equal_scipy_at_their_own_rate(name):
    response, rate = soundfile.read(media(f"ir/{name}.wav"), always_2d=True)
    audio, layout = noise(0.2), "mono" if response.shape[1] == 1 else "stereo"
    settings = {"file": media(f"ir/{name}.wav"), "normalize": False, "layout": layout}
    ours = through("convolver", audio, rate, tail=len(response) / rate, **settings)
    assert_same(ours[:-1], convolved(audio, response[:, :2]))


@pytest.mark.parametrize("name", ["", *RECORDINGS])
def test_guitar_keeps_its_level_at_every_rate(name):
    (audio, rate), file = guitar("di-power-chords", 2), name and media(f"ir/{name}.wav")
    gains = {}
    for normalize, new_rate in (True, 48000), (False, 44100), (False, 48000), (False, 96000), (False, 192000):
        dry = soxr.resample(audio, rate, new_rate)
        wet = through("convolver", dry, new_rate, file=file, normalize=normalize)
        gains.setdefault(normalize, []).append(rms_db(wet) - rms_db(dry))
    assert abs(gains[True][0]) < 3.5
    assert np.ptp(gains[False]) < 0.05


def test_the_recorded_room_is_taken_for_b_format():
    assert "read as B-format" in notice(str(media("ir/room-studio-4ch.wav")))


@pytest.mark.parametrize(("file_rate", "rate"), [(44100, 48000), (96000, 44100), (44100, 192000)])
def test_a_response_that_starts_at_once_stays_flat_at_another_rate(saved, file_rate, rate):
    gains = gain_db([50, 500, 5000, 12000], rate, file=saved(impulse(64), file_rate), normalize=False)
    np.testing.assert_allclose(gains, 0, atol=0.1)


def test_the_built_in_cabinet_is_labelled_a_model_and_shaped_like_a_guitar_speaker():
    node = prepared("")
    assert "model" in node.caption and not node.notice
    frequencies = [30, 110, 450, 2400, 10000, 15000]
    rumble, thump, scoop, bite, fizz, air = gains = gain_db(frequencies, RATE)
    assert rumble < thump - 18 and scoop < min(thump, bite) - 3
    assert fizz < bite - 30 and air < fizz
    for rate in 44100, 192000:
        np.testing.assert_allclose(gain_db(frequencies, rate)[:-1], gains[:-1], atol=0.2)


def test_mix_and_level(saved):
    audio, file = tone(440, 0.1)[:, None], saved(np.eye(11)[10])
    expected = 0.75 * audio + 0.25 * 10 ** (6 / 20) * np.pad(audio, ((10, 0), (0, 0)))[:-10]
    assert peak_db(through("convolver", audio, file=file, mix=0.25, level=6) - expected) < -90


def test_loaded_tells_whether_there_is_a_file(saved):
    assert (through("convolver", noise(0.01), outlet="loaded") == 0).all()
    assert (through("convolver", noise(0.01), outlet="loaded", file=saved(room(9, 1))) == 1).all()


def test_another_file_of_the_same_length_takes_over_completely(saved):
    audio, second = noise(0.5), room(5000, 2, seed=2)
    running = effect("convolver", file=saved(room(5000, 2)), normalize=False).processor(RATE)
    running.process(audio)
    running.set("fx.file", saved(second, name="second.wav"))
    assert_same(running.process(audio)[-5000:], convolved(audio, second)[: len(audio)][-5000:])


@pytest.mark.parametrize(
    ("samples", "layout", "words"),
    [
        (np.ones(20 * 8000 + 1), "auto", "longer than 20 s"),
        (np.zeros(100), "auto", "silent"),
        (np.zeros(0), "auto", "empty"),
        (np.full(100, 1e30), "auto", "above full scale"),
        (np.ones((100, 2)), "true_stereo", "needs 4 channels"),
    ],
)
def test_an_unusable_response_is_refused_by_name(saved, samples, layout, words):
    with pytest.raises(PatchError, match=f"response.wav.*{words}|{words}.*response.wav"):
        through("convolver", noise(0.01), file=saved(samples, 8000), layout=layout)


def test_broken_samples_in_a_response_are_mentioned(saved):
    processor = effect("convolver", file=saved([1, np.nan, 0.5, np.inf])).processor(RATE)
    (node,) = (each.node for each in processor.stream.instances.values() if each.spec.type is Convolver)
    assert "2 NaN or infinite samples, which were silenced" in node.notice
