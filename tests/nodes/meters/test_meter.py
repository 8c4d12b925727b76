import numpy as np
import pytest

from nodes.internal.tap import HISTORY_FRAMES, recent
from tests.support import RATE, effect, noise, tone


def test_the_meter_reads_a_sine_s_peak_and_power_and_falls_while_asleep():
    running = effect("meter", release=1000).processor(RATE, 1)
    audio = tone(1000, 3, level=0)
    assert np.array_equal(running.process(audio)[:, 0], audio)
    meter = running.stream.instances["fx"]
    assert meter.state("peak") == pytest.approx(1, abs=0.01) and meter.state("power") == pytest.approx(
        0.5, abs=0.01
    )
    running.process(RATE)
    assert meter.state("peak") == pytest.approx(1 / np.e, abs=0.01)


@pytest.mark.parametrize("kind", ["scope", "spectrum"])
def test_a_display_remembers_the_latest_frames_even_with_nothing_after_it(kind):
    patch = effect(kind)
    patch.remove("speakers")
    running, audio = patch.processor(RATE), noise(1)
    running.process(audio, block=37)
    assert np.array_equal(recent(running.stream.instances["fx"], HISTORY_FRAMES), audio[-HISTORY_FRAMES:])
