import shutil
import sys

import numpy as np
import pytest
import soundfile

from engine.devices.midi import MidiListener, midi_ports
from patcher import PatchError
from tests.jack import Jack
from tests.notes import amplitude_at, hertz
from tests.support import peak_db

TWO_NOTES = 24000, 0, 60, 8000, 12000, 67, 8000
"""For jack_midiseq: the frames in its loop, then each note's start, number and length."""
HELD_NOTE = 24000, 0, 60, 23999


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


def notes_in(path):
    """Those within 6 dB of the loudest."""
    audio, rate = soundfile.read(path)
    assert peak_db(audio) > -30
    # Piece by piece, since the repeats of a note are not in phase.
    pieces = np.array_split(audio[:, 0], round(4 * len(audio) / rate))
    levels = {note: sum(amplitude_at(each, hertz(note), rate) for each in pieces) for note in range(55, 72)}
    return [note for note, level in levels.items() if level > max(levels.values()) / 2]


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


def test_with_no_midi_system_there_is_a_message(monkeypatch):
    monkeypatch.setitem(sys.modules, "supriya_midi", None)
    with pytest.raises(PatchError, match="no MIDI system"):
        midi_ports()
    listener = MidiListener(print)
    assert listener.scanned.wait(60) and listener.problem.startswith("There is no MIDI system")
    listener.close()
