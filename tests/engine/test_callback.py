"""The device callback, called as PortAudio would call it."""

import numpy as np
import pytest

from engine.compiler.cache import native
from engine.devices import output as output_module
from engine.devices.selection import AudioSettings
from engine.runtime.callback import callback
from engine.stream.stream import Stream
from engine.system.memory import address_of
from tests.engine.toys import graph
from tests.support import RATE, click_db, tone


@pytest.fixture
def card(monkeypatch):
    """Opens an Output on a pretend sound card, and gives a function that plays a buffer through it."""

    def open_card(cables="in out", inputs=1, outputs=2, **settings):
        class Card:
            name, rate = "pretend", RATE

            def __init__(self, _settings, _live, _callback, _user_data):
                self.inputs, self.outputs = inputs, outputs

            def start(self):
                pass

        monkeypatch.setattr(output_module, "PortAudioStream", Card)
        output = output_module.DeviceOutput(AudioSettings(**settings), live_input=True)
        output.attach(Stream(graph(cables), RATE, 2))
        output.play(True)

        def pump(audio, flags=0):
            given = np.ascontiguousarray(audio, np.float32)
            played = np.full((len(given), outputs), np.nan, np.float32)
            native(callback)(address_of(given), address_of(played), len(given), 0, flags, output._address)
            return played

        return output, pump

    return open_card


def test_below_the_ceiling_the_sound_is_untouched(card):
    _, pump = card()
    audio = tone(220, 0.1, level=0)
    assert np.array_equal(pump(audio), np.stack([audio, audio], axis=1))


def test_nothing_passes_the_ceiling_and_the_level_comes_back(card):
    output, pump = card("in out 1000")
    assert np.abs(pump(tone(220, 0.2))).max() <= 1 and output.count("limited") > 0
    assert pump(np.full(2 * RATE, 0.0005))[-1, 0] == pytest.approx(0.5, abs=1e-5)


def test_stopping_and_starting_fade_and_a_stopped_stream_stands_still(card):
    output, pump = card()
    parts = []
    for playing, part in zip((True, False, True), np.array_split(tone(220, 0.65), 3), strict=True):
        output.play(playing)
        parts.append(pump(part)[:, 0])
    assert not parts[1][1000:].any() and click_db(np.concatenate(parts)) < -70


def test_the_chosen_input_channels_are_heard(card):
    frames = np.tile([0.1, 0.2, 0.3, 0.4], (5, 1))
    assert np.allclose(card(inputs=4, input_channel=3)[1](frames), [0.3, 0.3])
    assert np.allclose(card(inputs=4, input_channel=3, stereo_input=True)[1](frames), [0.3, 0.4])
    assert np.allclose(card(inputs=4, outputs=1, input_channel=3, stereo_input=True)[1](frames), 0.35)


def test_blocks_and_dropouts_are_counted(card):
    output, pump = card()
    for flags in (0, 0x4, 0x10):
        pump(np.zeros(128), flags)
    assert (output.count("blocks"), output.count("dropouts")) == (3, 1)


def test_the_record_ring_buffer_holds_what_was_played_across_its_wrap(card):
    output, pump = card()
    output.set_recording(True)
    for _ in range(2):
        played = pump(tone(220, 15))
        assert np.array_equal(output.read_recorded(), played)
