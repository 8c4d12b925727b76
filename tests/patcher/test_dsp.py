"""`patcher.dsp` inside users' nodes, whose indices are all checked, against scipy."""

import numpy as np
import pytest
from scipy import interpolate, signal

import patcher
from nodes import registry
from patcher import AudioIn, AudioOut, Node, Param, Setting, dsp, kernel
from patcher.dsp import DelayLine, delay_memory, delay_read, delay_write
from tests.harmonics import aliasing_db, harmonics
from tests.nodes import cookbook
from tests.support import RATE, effect, noise, tone

BLOCK, SAMPLE, ONE_POLE = range(3)


class UserFilter(Node):
    in_, out = AudioIn(), AudioOut()
    form, kind = Setting(0, range=(0, 2), whole=True), Setting(0, range=(0, 8), whole=True)
    frequency, q = Param(900, range=(-10, 1e5)), Param(2, range=(0, 9))
    biquad, one_pole = dsp.Biquad(), dsp.OnePole()

    @kernel
    def update(io, p, s):
        patcher.dsp.set_biquad(s.biquad, p.kind, p.frequency, p.q, 7, io.rate)
        dsp.set_one_pole(s.one_pole, p.frequency, io.rate)

    @kernel
    def process(io, p, s):
        if p.form == BLOCK:
            dsp.biquad_block(s.biquad, io.in_, io.out, io.frames)
            return
        for i in range(io.frames):
            for channel in range(2):
                if p.form == SAMPLE:
                    io.out[channel, i] = dsp.biquad_sample(s.biquad, channel, io.in_[channel, i])
                else:
                    io.out[channel, i] = dsp.one_pole_sample(s.one_pole, channel, io.in_[channel, i])


class UserDelay(Node):
    in_, out = AudioIn(), AudioOut()
    delay, feedback = Param(10, range=(-10, 1e6)), Param(0, range=(0, 1))
    channels = Setting(2, range=(2, 3), whole=True)
    line = DelayLine()

    def prepare(self):
        self.line = delay_memory(448)

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            for channel in range(p.channels):
                x = io.in_[channel % 2, i] + p.feedback * delay_read(s.line, channel, io.clock + i, p.delay)
                delay_write(s.line, channel, io.clock + i, x)
                io.out[channel % 2, i] = delay_read(s.line, channel, io.clock + i, p.delay)


class UserCuber(Node):
    in_, out = AudioIn(), AudioOut()
    factor = Setting(1, range=(0, 16), whole=True)
    oversampler = dsp.Oversampler()

    @kernel
    def process(io, p, s):
        samples = dsp.upsample(s.oversampler, io.in_, p.factor, io.frames)
        for i in range(0, len(samples), 2):
            samples[i] = samples[i] ** 3
        dsp.downsample(s.oversampler, io.out, io.frames)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(
        registry, "_added", {node.type_name: node for node in (UserFilter, UserDelay, UserCuber)}
    )


def played(node, audio, block=128, **settings):
    running = effect(node, **settings).processor(RATE)
    output = running.process(audio, block)
    assert registry.find(node).checks_bounds and not running.faults
    return output


@pytest.mark.parametrize(("form", "block"), [(BLOCK, 128), (BLOCK, 37), (SAMPLE, 128)])
@pytest.mark.parametrize("kind", "lowpass highpass bandpass notch allpass peak low_shelf high_shelf".split())  # noqa: SIM905
def test_a_biquad_is_the_cookbooks(kind, form, block):
    output = played("user_filter", noise(0.1), block, form=form, kind=getattr(dsp, kind.upper()))
    expected = signal.lfilter(*cookbook.coefficients(kind, 900, 7, 2, RATE), noise(0.1), axis=0)
    np.testing.assert_allclose(output, expected, atol=1e-5)


def test_a_one_pole_is_three_decibels_down_at_its_cutoff():
    response = played("user_filter", np.eye(2000, 1), form=ONE_POLE, frequency=5000)[:, 0]
    np.testing.assert_allclose(abs(signal.freqz(response, worN=[0, 5000], fs=RATE)[1]), [1, 0.5**0.5], 1e-5)
    np.testing.assert_allclose(response[1:20] / response[:19], 1 - response[0], 1e-5)


@pytest.mark.parametrize("form", [BLOCK, ONE_POLE])
@pytest.mark.parametrize("settings", [{"frequency": -10}, {"frequency": 1e5}, {"q": 0}])
def test_a_filter_stays_stable_at_impossible_settings(form, settings):
    assert np.abs(played("user_filter", noise(0.1), form=form, **settings)).max() < 2


@pytest.mark.parametrize(
    ("delay", "feedback"), [(1, 0), (1.5, 0), (2, 0.7), (2.25, 0.7), (447.5, 0.7), (448, 0)]
)
def test_a_delay_is_lagranges_cubic(delay, feedback):
    taps, places = np.zeros(460), np.arange(-1, 3)
    taps[int(delay) + places] = [interpolate.lagrange(places, unit)(delay % 1) for unit in np.eye(4)]
    expected = signal.lfilter(taps, np.eye(1, 460)[0] - feedback * taps, noise(0.1), axis=0)
    output = played("user_delay", noise(0.1), delay=delay, feedback=feedback)
    np.testing.assert_allclose(output, expected, atol=1e-5)


@pytest.mark.parametrize(("delay", "nearest"), [(-10, 1), (1e6, 448)])
def test_a_delay_outside_the_line_is_brought_within_it(delay, nearest):
    np.testing.assert_array_equal(
        played("user_delay", noise(0.1), delay=delay)[nearest:], noise(0.1)[:-nearest]
    )


def test_a_third_channel_is_a_fault():
    running = effect("user_delay", channels=3).processor(RATE)
    assert not running.process(noise(0.01)).any() and "fx" in running.faults


@pytest.mark.parametrize("block", [128, 37])
@pytest.mark.parametrize("factor", [2, 4, 8, 16])
def test_oversampling_keeps_the_band_and_drops_what_would_alias(factor, block):
    """sin³ is (3·sin x − sin 3x) / 4. Only the left is cubed, and 3 × 10.01 kHz is beyond the band."""
    output = played("user_cuber", np.tile(tone(10010, 0.2, 0)[:, None], 2), block, factor=factor)
    assert harmonics(output[:, 0], 10010)[0] == pytest.approx(0.75, abs=1e-3)
    assert harmonics(output[:, 1], 10010)[0] == pytest.approx(1, abs=1e-3)
    assert aliasing_db(output, 10010) < -70


def test_a_factor_of_one_leaves_the_rate_alone():
    np.testing.assert_allclose(played("user_cuber", noise(0.01)), noise(0.01) ** [3, 1], atol=1e-7)
