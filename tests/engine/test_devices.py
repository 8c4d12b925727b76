"""Choosing and opening devices, on the list that PortAudio gives for a Windows laptop with an interface."""

import threading
from types import SimpleNamespace

import pytest

from engine.devices import audio, portaudio
from engine.devices.selection import AudioDevice, AudioSettings, select_devices
from engine.errors import PatchError
from patcher.editor.model.audio_choices import AudioChoices
from patcher.live import connection

LAPTOP, MICROPHONE = "Speakers (Realtek(R) Audio)", "Microphone (Realtek(R) Audio)"
OUT, IN = "Speakers (2- Focusrite USB Audio)", "Analogue 1 + 2 (2- Focusrite USB Audio)"
DRIVER = "Focusrite USB ASIO"
ENDPOINTS = [(MICROPHONE, 2, 0), (IN, 4, 0), (OUT, 0, 4), (LAPTOP, 0, 2)]
LISTING = {
    "MME": [(name[:31], *channels) for name, *channels in ENDPOINTS],
    "Windows DirectSound": ENDPOINTS,
    "ASIO": [("ASIO4ALL v2", 2, 2), (DRIVER, 4, 4)],
    "Windows WASAPI": ENDPOINTS,
}


class PortAudioError(Exception):
    pass


@pytest.fixture
def windows(monkeypatch):
    """Stands in for sounddevice, and keeps what each stream was opened with and on which thread."""
    devices, host_apis, opened = [], [], []
    for host_api, rows in LISTING.items():
        numbers = range(len(devices), len(devices) + len(rows))
        devices += [
            {"name": name, "index": n, "max_input_channels": inputs, "max_output_channels": outputs}
            | {"default_samplerate": 48000.0}
            for n, (name, inputs, outputs) in zip(numbers, rows, strict=True)
        ]
        defaults = {"default_input_device": numbers[0], "default_output_device": numbers[-1]}
        host_apis.append({"name": host_api, "devices": numbers, **defaults})

    def open_stream(kind, **asked):
        opened.append({**asked, "thread": threading.current_thread()})
        latency = (0.010, 0.0125) if kind == "duplex" else 0.0125
        return SimpleNamespace(
            latency=latency, blocksize=asked["blocksize"], close=lambda ignore_errors: None
        )

    fake = SimpleNamespace(
        _initialized=1,
        _StreamBase=open_stream,
        _ffi=SimpleNamespace(cast=lambda kind, value: value),
        PortAudioError=PortAudioError,
        WasapiSettings=dict,
        query_devices=lambda: devices,
        query_hostapis=lambda: host_apis,
        opened=opened,
    )
    monkeypatch.setattr(portaudio, "sounddevice", lambda: fake)
    monkeypatch.setattr(portaudio, "restart", lambda: None)
    monkeypatch.setattr(portaudio, "read_wasapi_buffer", lambda stream: 480)
    monkeypatch.setattr(portaudio, "open_streams", set())
    monkeypatch.setattr(portaudio, "_wants_asio", False)
    monkeypatch.setattr(audio, "_scanned", [])
    return fake


def open_stream(live_input=False, **settings):
    return audio.PortAudioStream(AudioSettings(**settings), live_input, 0, 0)


@pytest.mark.parametrize(
    ("settings", "host_api", "output", "source"),
    [
        ({}, "WASAPI", LAPTOP, MICROPHONE),
        ({"output": OUT, "input": IN}, "WASAPI", OUT, IN),
        ({"output": OUT[:31], "input": IN[:31]}, "WASAPI", OUT, IN),
        ({"output": "focusrite"}, "WASAPI", OUT, IN),
        ({"input": "Analogue"}, "WASAPI", LAPTOP, IN),
        ({"output": OUT, "input": IN, "host_api": "mme"}, "MME", OUT[:31], IN[:31]),
        ({"output": OUT, "host_api": "Windows DirectSound"}, "DirectSound", OUT, MICROPHONE),
        ({"output": "Focusrite", "host_api": "asio"}, "ASIO", DRIVER, DRIVER),
        ({"input": "4ALL", "host_api": "ASIO"}, "ASIO", "ASIO4ALL v2", "ASIO4ALL v2"),
        ({"output": DRIVER}, "ASIO", DRIVER, DRIVER),
    ],
)
def test_a_device_is_its_host_api_and_its_name(windows, settings, host_api, output, source):
    info = open_stream(True, **settings).info
    assert (info.host_api, info.output, info.input) == (host_api, output, source)
    numbers = windows.opened[0]["device"]
    (owner,) = (each for each in windows.query_hostapis() if set(numbers) <= set(each["devices"]))
    assert owner["name"].endswith(host_api)
    assert [windows.query_devices()[number]["name"] for number in numbers] == [source, output]


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"output": "Speakers (Realtek Audio)"}, r"Did you mean 'Speakers \(Realtek\(R\) Audio\)'"),
        ({"host_api": "wasap"}, "Did you mean 'WASAPI'"),
        ({"host_api": "MME", "exclusive": True}, "only WASAPI has an exclusive mode"),
        ({"output": DRIVER, "input": "4ALL"}, "with ASIO the same driver"),
        ({"output": DRIVER, "input": IN}, "both from one host API"),
        ({"input": IN, "input_channel": 4, "stereo_input": True}, "no input 5. Choose from 1 to 4"),
    ],
)
def test_settings_that_cannot_be_met_are_explained(windows, settings, says):
    with pytest.raises(PatchError, match=says):
        open_stream(True, **settings)


def test_a_whole_name_beats_part_of_one_and_jack_beats_alsa():
    rows = [("USB Audio 2", "ALSA"), ("USB Audio", "ALSA"), ("system", "JACK")]
    devices = [AudioDevice(name, host_api, 0, 2, 48000, False, 0) for name, host_api in rows]
    for name, number in ((None, 2), ("USB Audio", 1), ("audio 2", 0)):
        assert select_devices(devices, AudioSettings(name), False).output == devices[number]


def test_identical_interfaces_can_be_told_apart(windows):
    windows.query_devices()[-2]["name"] = LAPTOP
    assert open_stream(output=f"{LAPTOP} #2").info.output == f"{LAPTOP} #2"
    assert windows.opened[0]["device"] == len(windows.query_devices()) - 1


@pytest.mark.parametrize(
    ("settings", "channels"),
    [
        ({"host_api": "MME"}, (2, 2)),
        ({"host_api": "MME", "input_channel": 3}, (3, 2)),
        ({}, (4, 2)),
        ({"exclusive": True}, (4, 4)),
    ],
)
def test_no_input_is_opened_as_mono_for_the_system_to_mix_down(windows, settings, channels):
    open_stream(True, output="Focusrite", input="Analogue", **settings)
    assert windows.opened[0]["channels"] == channels


def test_wasapi_is_shared_and_converts_unless_it_is_exclusive(windows):
    for settings in ({}, {"exclusive": True}, {"host_api": "MME"}):
        open_stream(**settings)
    assert [each["extra_settings"] for each in windows.opened] == [
        {"exclusive": False, "auto_convert": True},
        {"exclusive": True, "auto_convert": False},
        None,
    ]


def test_asio_drivers_are_loaded_only_on_request(windows):
    for host_api in ("asio", None):
        open_stream(host_api=host_api)
        assert portaudio._wants_asio == bool(host_api)


def test_the_streams_own_latency_and_buffer_are_reported(windows):
    assert open_stream(True).info.describe_timing() == (
        "Blocks of 128 frames, in a device buffer of 480; latency 10.0 ms in + 12.5 ms out = 22.5 ms."
    )
    assert open_stream(host_api="MME").info.describe_timing() == "Blocks of 128 frames; latency 12.5 ms out."


def test_streams_are_opened_on_one_thread_that_outlives_their_callers(windows):
    (caller := threading.Thread(target=open_stream)).start()
    caller.join()
    open_stream()
    (thread,) = {each["thread"] for each in windows.opened}
    assert thread.is_alive() and thread is not threading.current_thread()


def test_a_refused_exclusive_mode_falls_back_to_shared_and_says_so(monkeypatch):
    def open_output(settings, live_input):
        if settings.exclusive:
            raise PatchError("it is in use.")
        return SimpleNamespace(rate=settings.rate, live_input=live_input)

    monkeypatch.setattr(connection, "DeviceOutput", open_output)
    opened = connection.Connection(AudioSettings(rate=44100, exclusive=True), True, forgiving=True)
    assert opened.problem == "It is in use. Playing in shared mode."
    assert (opened.output.rate, opened.output.live_input) == (44100, True)


def test_the_editor_offers_one_host_apis_devices_and_remembers_both(windows):
    devices = audio.audio_devices()
    offer = AudioChoices(devices, AudioSettings())
    assert list(offer.list_host_apis().values())[:4] == [
        "Automatic (WASAPI)", "WASAPI", "WASAPI, exclusive mode", "ASIO",
    ]  # fmt: skip
    assert list(offer.list_outputs()) == [None, LAPTOP, OUT]
    chosen = offer.choose_output(OUT)
    assert chosen == AudioSettings(OUT, host_api="WASAPI")
    on_mme = AudioChoices(devices, chosen).choose_host_api("MME", False)
    assert on_mme == AudioSettings(OUT[:31], host_api="MME")
    assert AudioChoices(devices, on_mme).choose_host_api("WASAPI", False) == chosen
    assert AudioChoices(devices, chosen).choose_host_api("ASIO", False) == AudioSettings(host_api="ASIO")
    assert (4, False) in AudioChoices(devices, AudioSettings(input=IN)).list_input_channels()
    assert (3, False) not in offer.list_input_channels()
