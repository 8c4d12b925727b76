import json
import shutil
import sys

import pytest

from engine.devices.midi import MidiListener, midi_ports
from patcher import PatchError
from tests.jack import Jack
from tests.patcher.midi.sequenced import HELD_NOTE, TWO_NOTES, notes_in


@pytest.fixture
def jack():
    if not shutil.which("jack_midiseq"):
        pytest.skip("needs jack_midiseq (Debian: jackd2)")
    with Jack(period=256) as server:
        yield server


def listening(jack, port):
    child = jack.python("-m", "tests.patcher.midi.listening", port)

    def ask(command):
        child.stdin.write(f"{command}\n")
        child.stdin.flush()
        return child.stdout.readline() or child.stderr.read()

    return child, ask


def test_patcher_play_hears_jack_midiseq(jack, tmp_path):
    jack.spawn("jack_midiseq", "pedalboard", *TWO_NOTES)
    jack.port("pedalboard:out")
    options = "--midi", "PEDALBOARD", "--seconds", 3, "--record", tmp_path / "take.wav", "--set", "motion=0"
    child = jack.python("-m", "patcher", "play", "synth/wavetable", *options)
    assert child.wait(300) == 0, child.stderr.read()
    assert {60, 67} <= set(notes_in(tmp_path / "take.wav"))


def test_notes_sound_while_python_is_busy_and_ports_may_come_and_go(jack, tmp_path):
    child, ask = listening(jack, "keyboard")
    assert "There is no MIDI port 'keyboard' yet" in ask("await no MIDI port")

    keyboard = jack.spawn("jack_midiseq", "keyboard", *HELD_NOTE)
    assert ask("await sounding").startswith("sounding; hearing ['keyboard:out']")
    keyboard.terminate()
    assert "'keyboard:out' was unplugged" in ask("await unplugged")
    assert ask("await silent").startswith("silent")

    jack.spawn("jack_midiseq", "keyboard", *TWO_NOTES)
    assert ask("await sounding").strip() == "sounding; hearing ['keyboard:out'];"
    ask(f"record {tmp_path / 'busy.wav'} 2")
    assert notes_in(tmp_path / "busy.wav") == [60, 67]

    jack.crash()
    assert "unplugged" in ask("await unplugged")
    child.stdin.close()
    assert child.wait(60) == 0 and "Traceback" not in child.stderr.read()


def test_notes_bypass_python_while_knobs_switches_presets_and_clock_reach_it(jack):
    out, errors = jack.python("-m", "tests.patcher.midi.controlling").communicate(timeout=300)
    assert out, errors
    clock, release = [0xF8], [0x80, 60, 0]
    expected = {"by_python": [clock, release], "switched": [[0xB0, 80, 127]], "settings": [0, 0.75]}
    assert json.loads(out) == expected


def test_with_no_midi_system_there_is_a_message(monkeypatch):
    monkeypatch.setitem(sys.modules, "supriya_midi", None)
    with pytest.raises(PatchError, match="no MIDI system"):
        midi_ports()
    listener = MidiListener(print)
    assert listener.scanned.wait(60) and listener.problem.startswith("There is no MIDI system")
    listener.close()
