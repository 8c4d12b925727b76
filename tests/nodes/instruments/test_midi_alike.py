"""A MIDI file means the same to every instrument, to one voice built from parts, and to several."""

import pytest

import patcher
from tests.nodes.dsp.test_polyphony import VOICE, polyphonic
from tests.notes import cc, hertz, instrument, off, on, part, pitch_near, sounding
from tests.patcher.midi.midi_files import content, saved, track
from tests.support import RATE


def nested():
    inner = instrument("subpatch", patch=patcher.loads(VOICE), voices=2)
    return instrument("subpatch", patch=inner, voices=2)


INSTRUMENTS = {
    "wavetable_synth": lambda: instrument("wavetable_synth", wave="sine", release=5),
    "curve_synth": lambda: instrument("curve_synth", timbre=0, release=5),
    "pluck": lambda: instrument("pluck", release=20, decay=30000),
    "one voice": lambda: polyphonic(1),
    "four voices": lambda: polyphonic(4),
    "voices of voices": nested,
}
A, B = 69, 71
SUSTAIN, SOSTENUTO, ALL_NOTES_OFF = 64, 66, 123


@pytest.fixture(params=INSTRUMENTS)
def play(request, tmp_path):
    """Plays messages 10 ms apart, and gives what sounds well after the last."""
    patch = INSTRUMENTS[request.param]()

    def play(*messages, then=()):
        timed = [
            *((10 * index, each) for index, each in enumerate(messages)),
            *((900, each) for each in then),
        ]
        path = saved(tmp_path, content(track(*timed, (900, cc(1, 0)))))
        return part(patch.render(None, RATE, midi=path, seconds=0.8)[:, 0], 0.4)

    return play


def rpn(number, coarse, fine=0, channel=0):
    return [cc(*each, channel) for each in ((101, 0), (100, number), (6, coarse), (38, fine))]


def sysex(text):
    data = bytes.fromhex(text)
    size = len(data) + 1
    return [(0xF0, 0x80 | size >> 7, size & 0x7F, *data, 0xF7)]


def test_pedals_hold_the_notes_that_they_should(play):
    for messages, expected in [
        ([on(A), cc(SUSTAIN, 127), cc(ALL_NOTES_OFF, 0)], [A]),
        ([on(A), cc(SUSTAIN, 127), cc(ALL_NOTES_OFF, 0), cc(SUSTAIN, 0)], []),
        ([on(A), cc(SOSTENUTO, 127), off(A), on(B), off(B)], [A]),
        ([on(A), cc(SOSTENUTO, 127), off(A), on(A), off(A)], [A]),
        ([on(A), cc(SOSTENUTO, 127), cc(ALL_NOTES_OFF, 0)], [A]),
        ([on(A), cc(SOSTENUTO, 127), off(A), cc(SOSTENUTO, 0)], []),
        ([on(A), cc(SOSTENUTO, 127), off(A), cc(121, 0)], []),
        ([cc(SOSTENUTO, 100), on(A), cc(SOSTENUTO, 127), off(A)], []),
        ([on(A), cc(SOSTENUTO, 127), cc(SUSTAIN, 127), off(A), cc(SUSTAIN, 0)], [A]),
        ([on(A), cc(SOSTENUTO, 127), cc(SUSTAIN, 127), off(A), cc(SOSTENUTO, 0)], [A]),
        ([on(A), cc(SOSTENUTO, 127, channel=1), off(A)], []),
    ]:
        assert sounding(play(*messages), [A, B]) == expected, messages


def test_a_note_outlasts_a_shorter_one_of_its_pitch(play):
    assert sounding(play(on(A), on(A), off(A), then=[off(A)]), [A]) == [A]
    assert sounding(play(on(A), on(A), off(A)), [A]) == []


def test_tuning_messages_move_the_pitch(play):
    for messages, semitones in [
        (rpn(2, 71), 7),
        (rpn(1, 96), 0.5),
        (rpn(1, 31, 64) + rpn(2, 62), -2 - 32.5 / 64),
        ([*rpn(2, 71), cc(121, 0), cc(6, 0)], 7),
        ([*rpn(2, 71), cc(99, 0), cc(98, 2), cc(6, 0)], 7),
        (rpn(2, 71, channel=1), 0),
        (sysex("7f7f0403 0060") + sysex("7f7f0404 003d"), -2.5),
        (sysex("7f7f0404 003d") + sysex("7e7f0901"), 0),
        (sysex("7f7f0802 00 02 3c000000 45402000"), -4.75),
        (sysex("7f7f0802 05 01 45402000"), 0),
        (sysex("7e7f0807 00 05 01 45402000") + rpn(3, 5), -4.75),
        (sysex("7e7f0801 00" + "20" * 16 + "7f7f7f" * A + "464000" + "7f7f7f" * 58 + "00"), 1.5),
        (sysex("7e7f0808 000001" + "40" * 9 + "324040"), -0.14),
        (sysex("7e7f0808 000002" + "40" * 9 + "324040"), 0),
        (sysex("7e7f0809 000001" + "4000" * 9 + "2000" + "4000" * 2), -0.5),
        (sysex("41104212 401140" + "40" * 9 + "0e4040 00"), -0.5),
    ]:
        expected = hertz(A + semitones)
        heard = play(*messages, on(A))
        assert sounding(heard, [A + semitones]), messages
        assert pitch_near(heard, expected) == pytest.approx(expected, rel=1e-4), messages


@pytest.mark.parametrize("voices", [1, 2])
def test_a_voice_can_follow_a_pedal_as_a_controller(voices, tmp_path):
    voice = instrument("note_to_control", "controller", cc=SUSTAIN)
    path = saved(tmp_path, content(track((0, cc(SUSTAIN, 127)), (200, cc(SUSTAIN, 0)))))
    output = instrument("subpatch", patch=voice, voices=voices).render(None, RATE, midi=path, seconds=0.1)
    assert output[-1, 0] == pytest.approx(voices)
