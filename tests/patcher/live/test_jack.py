"""Playing through a real JACK server."""

import json
import re
import signal as signals
import textwrap
import time

import numpy as np
import pytest
import soundfile
from scipy import signal

import patcher
from engine.compiler.background import compile_now
from patcher.live.headless import PlaySource
from tests.jack import Jack
from tests.support import RATE, effect, noise, peak_db

PRELUDE = """
import json, sys, time
from pathlib import Path
import patcher
from engine.devices.audio import AudioSettings
from patcher.live.monitor import LIVE_INPUT, Monitor
from patcher.live.player import Player

def say(value):
    print(json.dumps(value), flush=True)

def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
"""


@pytest.fixture(autouse=True, scope="module")
def kernels():
    compile_now(PlaySource().kernels)


def client(jack, script, *arguments):
    return jack.python("-c", PRELUDE + textwrap.dedent(script), *arguments)


def answer(child):
    line = child.stdout.readline()
    assert line, child.stderr.read()
    return json.loads(line)


def play(jack, *words):
    return jack.python("-m", "patcher", "play", *words)


def started(child):
    for line in child.stderr:
        if line.startswith("Playing"):
            return child
    pytest.fail("it never played")


def quieter(folder):
    effect("gain", gain=-6).save(folder / "quieter.toml")
    return folder / "quieter.toml"


def test_what_jack_records_is_the_offline_render_while_python_is_busy(tmp_path):
    dry = noise(1.5)
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    patch = patcher.load("stringsauce/lead")
    for macro in patch.macros():
        patch.set(macro, 0.8)
    patch.save(tmp_path / "lead.toml")
    wet = patch.render(dry, RATE, tail=0)
    script = """
        monitor = Monitor(Path(sys.argv[1], "dry.wav"), loop=False)
        with Player(patcher.load(Path(sys.argv[1], "lead.toml")), monitor=monitor, forgiving=False) as player:
            player.wait_until_ready()
            say("ready")
            input()
            player.play()
            while player.stream.clock < 2 * 48000:
                sum(range(10**6))  # holds the GIL for many blocks at a time
            say("done")
            input()
    """
    with Jack() as jack:
        child = client(jack, script, tmp_path)
        answer(child)
        ports = jack.port("PortAudio:out_0"), jack.port("PortAudio:out_1")
        recorder = jack.spawn(
            "jack_rec", "-f", tmp_path / "heard.wav", "-d", 4, "-b", 32, "-B", 1 << 18, *ports
        )
        while "jackrec:input2" not in jack.run("jack_lsp", "-c", ports[1]):
            time.sleep(0.02)
        time.sleep(0.2)  # it starts to record just after it connects
        print(file=child.stdin, flush=True)
        answer(child)
        recorder.wait(60)
    heard, _ = soundfile.read(tmp_path / "heard.wav")
    start = np.argmax(signal.correlate(heard[:, 0], wet[:, 0], "valid"))
    assert peak_db(heard[start : start + len(wet)] - wet) < -100


def test_live_input_comes_from_the_chosen_channel_of_a_large_interface(tmp_path):
    take = tmp_path / "take.wav"
    with Jack(inputs=8, outputs=6) as jack:
        words = "--live-input", "--input-channel", 5, "--record", take
        child = started(play(jack, quieter(tmp_path), *words))
        jack.spawn("jack_metro", "-n", "metro", "-b", 600, "-f", 1000, "-A", 0.5, "-D", 50)
        jack.run("jack_connect", jack.port("metro:"), jack.port("PortAudio:in_4"))
        wanted = soundfile.info(take).frames + RATE // 2
        while soundfile.info(take).frames < wanted:
            time.sleep(0.05)
        child.send_signal(signals.SIGINT)
        printed = child.communicate(timeout=60)[0]
    assert child.returncode == 0 and re.match(
        r"Played [\d,]+ blocks, \d+ dropouts?, peak load [\d.]+%", printed
    )
    heard, _ = soundfile.read(take)
    assert peak_db(heard) == pytest.approx(peak_db(0.5) - 6, abs=0.05)
    assert np.array_equal(heard[:, 0], heard[:, 1])


def test_a_file_plays_once_on_a_mono_device_and_rings_out(tmp_path):
    dry, take = noise(0.2), tmp_path / "tāke.WAV"
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    patch = effect("delay", time=300, feedback=0, mix=0.5)
    patch.save(tmp_path / "echo.toml")
    take.write_text("an earlier take")
    with Jack(inputs=1, outputs=1) as jack:
        assert play(jack, tmp_path / "echo.toml", tmp_path / "dry.wav", "--record", take).wait(120) == 0
    wet = patch.render(dry, RATE)
    assert len(wet) > 0.49 * RATE and peak_db(soundfile.read(take)[0][: len(wet)] - wet) < -100
    assert take.read_bytes()[:4] == b"RIFF" and len(list(tmp_path.glob("tāke*"))) == 1


def test_a_killed_recording_is_readable_and_spares_the_earlier_one(tmp_path):
    take, spare = tmp_path / "take.wav", tmp_path / "take take 2.wav"
    take.write_text("an earlier take")
    with Jack() as jack:
        child = started(play(jack, quieter(tmp_path), "--live-input", "--record", take))
        while spare.stat().st_size < 100_000:
            time.sleep(0.05)
        child.kill()
    assert take.read_text() == "an earlier take" and len(soundfile.read(spare)[0]) > 5000


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["--rate", "22050"], "Try its own rate, 48000 Hz"),
        (["--device", "Scarlett"], "no audio device 'Scarlett'"),
        (["--input-channel", "3"], "Choose from 1 to 2"),
    ],
)
def test_a_device_that_refuses_is_one_message(tmp_path, words, says):
    with Jack() as jack:
        child = play(jack, quieter(tmp_path), "--live-input", *words)
        complaint = child.communicate(timeout=120)[1]
    assert child.returncode == 1 and says in complaint and "Traceback" not in complaint


def test_the_player_outlives_its_server_and_reconnects(tmp_path):
    script = """
        with Player(patcher.load(sys.argv[1]), AudioSettings(rate=22050), Monitor(LIVE_INPUT)) as player:
            player.wait_until_ready()
            player.play()
            say(player.status._asdict())
            until(lambda: player.status.silent)
            player.store.set({"fx.gain": -12})
            say(player.status._asdict())
            until(lambda: not player.status.silent and player.status.blocks > 100)
            say(player.readings.value("fx.gain"))
    """
    with Jack() as jack:
        child = client(jack, script, quieter(tmp_path))
        status = answer(child)
        assert status["rate"] == RATE and "would not open at 22050 Hz" in status["problem"]
        jack.crash()
        assert "has stopped" in answer(child)["problem"]
        jack.start()
        assert answer(child) == pytest.approx(-12)
        assert child.wait(60) == 0


@pytest.mark.parametrize("then", ["exit", "rescan"])
def test_a_server_that_dies_with_no_stream_open_aborts_nothing(then):
    script = """
        from engine.devices.audio import audio_devices
        say(audio_devices()[0].name)
        if input() == "rescan":
            say(audio_devices(rescan=True)[0].name)
    """
    with Jack() as jack:
        child = client(jack, script)
        assert answer(child) == "system"
        jack.crash()
        if then == "rescan":
            jack.start()
        printed = child.communicate(then, timeout=60)[0]
    assert (child.returncode, "system" in printed) == (0, then == "rescan")
