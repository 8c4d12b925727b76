import numpy as np
import pyloudnorm
import pytest
import soundfile
from scipy import signal

import patcher
from tests.support import GUITARS, RATE, guitar, media, noise, peak_db, rms_db, tone
from tests.timing import click_from_change

LANES = ["chorus", "delay", "saturation", "reverb", "distortion"]


def five_lanes(settings=(), solo=None):
    patch = patcher.load("tonelab/five-lanes")
    for address, value in dict(settings).items():
        patch.set(address, value)
    if solo:
        patch.set(f"lanes.solo{LANES.index(solo) + 1}", True)
    return patch


def masked_to(lane, frequency):
    bands = {f"{lane}_mask.band{number}_type": "off" for number in range(2, 6)}
    window = {"type": "bandpass", "freq": frequency, "q": 2}
    return bands | {f"{lane}_mask.band1_{name}": value for name, value in window.items()}


def played(patch, dry):
    return patch.render(dry, RATE, tail=0)


@pytest.mark.parametrize("lane", LANES)
def test_a_lane_masked_to_one_band_leaves_the_other_bands_untouched(lane):
    def added_by_lane(frequency):
        dry = tone(frequency, 0.8, -18) * signal.get_window("hann", round(0.8 * RATE))
        heard, muted = (
            played(
                five_lanes(masked_to(lane, 1500) | {f"lanes.mute{LANES.index(lane) + 1}": mute}, lane), dry
            )
            for mute in (False, True)
        )
        return rms_db(heard - muted) - rms_db(muted)

    assert added_by_lane(1500) > -15
    assert added_by_lane(110) < -50 and added_by_lane(15000) < -50


@pytest.mark.parametrize("lane", LANES)
def test_a_lanes_mask_does_not_touch_the_other_lanes(lane):
    muted = {f"lanes.mute{LANES.index(lane) + 1}": True}
    plain, masked = (played(five_lanes(each), noise(0.5)) for each in (muted, muted | masked_to(lane, 300)))
    np.testing.assert_array_equal(masked, plain)


def test_the_lanes_add_up_and_are_blended_at_equal_power():
    dry = noise(0.5)
    wet = sum(played(five_lanes({"mix": 1, "output_gain.gain": 0}, lane), dry) for lane in LANES)
    for mix in 0, 0.3, 1:
        wanted = np.cos(mix * np.pi / 2) * dry + np.sin(mix * np.pi / 2) * wet
        assert peak_db(played(five_lanes({"mix": mix, "output_gain.gain": 0}), dry) - wanted) < -100


@pytest.mark.parametrize("switch", ["solo", "mute"])
@pytest.mark.parametrize("number", range(1, 6))
@pytest.mark.parametrize("is_on", [True, False])
def test_solo_and_mute_do_not_click(switch, number, is_on):
    # These two lanes are turned down to where they make no treble of their own.
    clean = {"saturation.drive": 0, "distortion.drive": 0, "distortion.level": 6}
    patch = five_lanes(clean | {f"lanes.{switch}{number}": not is_on})
    assert click_from_change(patch, f"lanes.{switch}{number}", is_on, after=0.2) < -70


def test_the_delays_tail_rings_on_through_silence():
    wet = five_lanes({"mix": 1}, "delay").render(tone(1000, 0.05), RATE)[:, 0]
    repeats = [peak_db(wet[round((0.4 * number - 0.1) * RATE) :][: RATE // 5]) for number in range(1, 8)]
    assert np.diff(repeats) == pytest.approx(20 * np.log10(0.45), abs=1)


def reverb_lane(file=""):
    return five_lanes({"mix": 1, "ir.file": file}, "reverb")


@pytest.mark.parametrize("room", ["hall-spokane-stereo", "room-studio-4ch"])
@pytest.mark.parametrize("recording", GUITARS)
def test_a_recorded_room_is_as_loud_as_the_algorithm(room, recording):
    dry, rate = guitar(recording, 16)
    algorithm, recorded = (
        reverb_lane(file).render(dry, rate, tail=0) for file in ("", media(f"ir/{room}.wav"))
    )
    loudness = pyloudnorm.Meter(rate).integrated_loudness
    assert loudness(recorded) == pytest.approx(loudness(algorithm), abs=1)
    assert rms_db(recorded - algorithm) > rms_db(algorithm)


@pytest.mark.parametrize("level", [-50, 0])
def test_loading_a_response_while_playing_keeps_the_level_second_by_second(tmp_path, level):
    soundfile.write(
        tmp_path / "room.wav", noise(1.0, level) * np.geomspace(1, 1e-3, RATE)[:, None], RATE, "FLOAT"
    )
    dry = signal.sosfilt(signal.butter(1, 800, fs=RATE, output="sos"), noise(5, channels=1, seed=1), axis=0)
    stream = reverb_lane().processor(RATE)
    before = rms_db(stream.process(dry)[2 * RATE :])
    stream.set("ir.file", tmp_path / "room.wav")
    assert [rms_db(each) for each in np.split(stream.process(dry), 5)] == pytest.approx([before] * 5, abs=1)
