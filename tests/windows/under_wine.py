"""Patcher on Windows Python, as the user José. `.ci/check-wine` runs these; `./run test` does not."""

import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import patcher
from tests.command import succeeds
from tests.patcher.editor.remote import display
from tests.support import effect, tone
from tests.windows.pulseaudio import INPUT, OUTPUT, RATE, PulseAudio
from tests.wine import WINE, windows_path

pytestmark = pytest.mark.timeout(900)
SAUCE = "stringsauce/rhythm"
EXCERPT = 256


@pytest.fixture(scope="module")
def card():
    with tempfile.TemporaryDirectory() as folder, PulseAudio(folder) as server:
        yield server


@pytest.fixture(scope="module", autouse=True)
def desktop(card):
    with display(1400, 900) as screen, pytest.MonkeyPatch.context() as patch:
        for name, value in {"DISPLAY": screen, **card.env}.items():
            patch.setenv(name, value)
        subprocess.run([WINE, "--wait"], check=True)
        yield
        subprocess.run([WINE, "--wait"], check=True)


@pytest.fixture
def folder(monkeypatch):
    """A folder in C:\\users\\José, whose name no single code page can spell, as the working directory."""
    profile = subprocess.run([WINE, "--setup"], stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory(prefix="Música 音楽 ", dir=os.fsdecode(profile.strip())) as made:
        monkeypatch.chdir(made)
        monkeypatch.setenv("PATCHER_HOME", windows_path(Path(made, "home")))
        yield Path(made)


def stop_wine():
    """Ends every program in the tests' own prefix, which would otherwise keep the run waiting."""
    subprocess.run([WINE, "wineboot", "--kill"], stdin=subprocess.DEVNULL, timeout=60)


def run_on_windows(*words):
    done = subprocess.run([WINE, "python", *map(str, words)], stdin=subprocess.DEVNULL, capture_output=True)
    printed = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == 0 and "Traceback" not in printed, printed
    return printed


def run_patcher(*words):
    return run_on_windows("-m", "patcher", *words)


def render_on_linux(folder):
    succeeds("render", SAUCE, "-o", folder / "linux.wav", "--bits", "float")
    return soundfile.read(folder / "linux.wav")[0]


def measure_error_db(sound, reference):
    return 10 * np.log10(np.sum((sound - reference) ** 2) / np.sum(reference**2) + 1e-30)


def count_matching_seconds(heard, reference):
    """How much of `heard` is found in `reference`, to within -60 dB. It goes by excerpts, since a busy
    machine leaves gaps."""
    heard, reference = heard[:, 0].astype(float), reference[:, 0]
    starts = [n for n in range(0, len(heard) - EXCERPT, RATE // 20) if heard[n : n + EXCERPT].std() > 0.003]
    size = 1 << len(reference).bit_length()
    spectrum, energy = np.fft.rfft(reference, size), np.convolve(reference**2, np.ones(EXCERPT), "valid")
    found = 0
    for start in starts:
        excerpt = heard[start : start + EXCERPT]
        correlation = np.fft.irfft(spectrum * np.fft.rfft(excerpt, size).conj())[: len(energy)]
        at = np.argmin(energy - 2 * correlation)
        found += measure_error_db(excerpt, reference[at : at + EXCERPT] + 1e-12) < -60
    print(f"{found} of {len(starts)} excerpts match")
    return found / 20


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.25)
    return result


def test_stringsauce_renders_as_on_linux(folder):
    assert "riff ü 音.wav" in run_patcher("render", SAUCE, "-o", "riff ü 音.wav", "--bits", "float")
    error = measure_error_db(soundfile.read(folder / "riff ü 音.wav")[0], render_on_linux(folder))
    print(f"The renders differ by {error:.0f} dB")
    assert error < -80


def test_stringsauce_plays_through_wasapi_though_the_name_is_mmes(folder, card):
    listing = run_patcher("devices")
    cut = re.search(r"^  (.*Line Out.*?) +MME", listing, re.MULTILINE)[1]
    assert OUTPUT in listing and OUTPUT not in cut
    with card.record_output() as read:
        printed = run_patcher("play", SAUCE, "--device", cut, "--seconds", 4, "--record", "take.wav")
        heard = read()
    print(printed)
    assert f"{OUTPUT} (WASAPI) at 48000 Hz" in printed and re.search(r"latency [\d.]+ ms out", printed)
    assert count_matching_seconds(heard, render_on_linux(folder)) > 1


@pytest.mark.parametrize(("host_api", "channel", "hertz"), [("WASAPI", 2, 3000), ("MME", 1, 440)])
def test_one_input_of_a_pair_is_played_alone_at_its_own_level(folder, card, host_api, channel, hertz):
    effect("gain").save(folder / "through.toml")
    with card.feed_input(np.stack([tone(440, 120), tone(3000, 120)], axis=1)):
        choice = "--host-api", host_api, "--input-device", INPUT, "--input-channel", channel
        print(
            run_patcher(
                "play", "through.toml", "--live-input", *choice, "--seconds", 2, "--record", "take.wav"
            )
        )
    frames, rate = soundfile.read(folder / "take.wav")
    take = frames[:, 0]
    power = np.abs(np.fft.rfft(take)) ** 2
    is_wanted = np.abs(np.fft.rfftfreq(len(take), 1 / rate) - hertz) < 300
    assert power[is_wanted].sum() > 0.9 * power.sum()
    assert np.abs(take).max() == pytest.approx(np.abs(tone(hertz)).max(), rel=0.01)


def test_asking_for_asio_loads_the_build_that_has_it(folder):
    script = (
        "from engine.devices import audio, portaudio\n"
        "for wanted in (None, 'asio', None):\n"
        "    audio.load_host_api(wanted)\n"
        "    assert audio.audio_devices(rescan=True)[0].host_api == 'WASAPI'\n"
        "    print('ASIO' in [each['name'] for each in portaudio.sounddevice().query_hostapis()])\n"
    )
    assert run_on_windows("-c", script).split() == ["False", "True", "False"]


def test_space_plays_stringsauce_in_the_editor(folder, card):
    patch, title = patcher.load(SAUCE), "Rhythm à José 音"
    patch.name = title
    patch.save(folder / "rhythm.toml")

    def xdotool(*words):
        return subprocess.run(["xdotool", *words], capture_output=True, text=True).stdout.strip()

    command = [WINE, "python", "-m", "patcher", "rhythm.toml"]
    with (
        card.record_output() as read,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as editor,
    ):

        def find_window():
            assert editor.poll() is None, editor.stderr.read()
            return xdotool("search", "--onlyvisible", "--name", "^Rhythm")

        window = wait_for(find_window)
        try:
            assert xdotool("getwindowname", window) == f"{title} – Patcher"
            xdotool("windowfocus", "--sync", window, "mousemove", "700", "400", "key", "space")
            wait_for(lambda: np.count_nonzero(read()[:, 0]) > 4 * RATE)
            heard = read()
            # xdotool's own chords let go of the modifier first, and a slow frame then sees a bare Q.
            xdotool("keydown", "ctrl", "sleep", "1", "keydown", "q")
            errors = editor.communicate(timeout=60)[1]
        finally:
            xdotool("keyup", "q", "keyup", "ctrl")
            if editor.poll() is None:
                stop_wine()
    assert editor.returncode == 0 and "Traceback" not in errors, errors
    assert count_matching_seconds(heard, render_on_linux(folder)) > 1


def test_the_tests_that_only_windows_can_run(monkeypatch):
    monkeypatch.chdir(WINE.parents[1])
    files = "tests/patcher/files/test_windows_files.py", "tests/patcher/editor/test_native_window.py"
    printed = run_on_windows("-m", "pytest", "-q", "-p", "no:cacheprovider", *files)
    assert " passed" in printed and "skipped" not in printed
