import contextlib
import tracemalloc

import mido
import numpy as np
import pytest

from patcher import PatchError
from patcher.midi.container import MAX_BYTES, is_midi_file
from patcher.midi.score import read_score
from tests.notes import cc, off, on
from tests.patcher.midi.midi_files import chunk, content, saved, tempo, track
from tests.support import MIDI_FILES, media

NOTE = track((100, on(60)), (600, off(60)))
PLAIN = content(NOTE)


@pytest.fixture
def events(tmp_path):
    return lambda data: [
        (round(time, 9), message) for time, message in read_score(saved(tmp_path, data)).events
    ]


def test_a_tempo_map_in_one_track_times_the_others(events):
    conductor = track((500, tempo(250_000)), (1500, tempo(1_000_000)))
    notes = track((250, on(60)), (1000, off(60)), (1750, on(62)), (2000, off(62)))
    assert [time for time, _ in events(content(conductor, notes))] == [0.25, 0.75, 1.5, 2]


def test_formats_0_and_1_agree_and_format_2_plays_its_tracks_in_turn(events):
    second = track((300, on(64)), (400, off(64)))
    merged = track((100, on(60)), (300, on(64)), (400, off(64)), (600, off(60)))
    assert events(content(NOTE, second)) == events(content(merged))
    assert [time for time, _ in events(content(NOTE, second, layout=2))] == [0.1, 0.6, 0.9, 1]


def test_running_status_carries_on_across_a_meta_event(events):
    data = content(track((0, on(60)), (10, (64, 127)), (15, (0xFF, 1, 1, 65)), (20, (60, 0)), (30, (64, 0))))
    assert events(data) == [(0, on(60)), (0.01, on(64)), (0.02, on(60, 0)), (0.03, on(64, 0))]


def test_smpte_time_ignores_the_tempo(events):
    assert events(
        content(track((0, tempo(9)), (100, on(60)), (600, off(60))), division=-25 << 8 | 40)
    ) == events(PLAIN)


def test_keys_and_pedals_left_down_are_lifted_at_the_end(events):
    data = content(track((0, cc(64, 127, 2)), (0, on(60, channel=2)), (200, (0xFF, 1, 0))))
    assert events(data)[2:] == [(0.2, cc(64, 0, 2)), (0.2, off(60, 2))]


def test_a_note_that_ends_just_after_it_restarts_is_not_cut_short(events):
    data = content(track((0, on(60)), (100, on(60)), (100, off(60)), (200, off(60))))
    assert [message for _, message in events(data)] == [on(60), off(60), on(60), off(60)]


@pytest.mark.parametrize(
    "data",
    [
        b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + PLAIN,
        bytes(128) + PLAIN,
        PLAIN + b"\x1a" * 50,
        PLAIN[:14] + chunk(b"XFIH", b"extra") + PLAIN[14:],
        content(track((0, (0xFF, 0x59, 2, 40, 9)), (0, (0xF0, 2, 1, 0xF7)), (100, on(60)), (600, off(60)))),
    ],
    ids=["riff", "macbinary", "padded", "strange chunk", "odd key and sysex"],
)
def test_files_as_they_are_really_saved_read_like_clean_ones(events, data):
    assert events(data) == events(PLAIN)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (PLAIN[:-5], "is cut off"),
        (b"RIFF\0\0\0\0WAVEfmt ", "is WAV audio, not a MIDI file"),
        (content(NOTE, division=0), "no unit of time"),
        (content(track((0, (60, 100)))), "is damaged"),
        (content(track((0xFFFFFFF, on(60)))), "more than 12 hours"),
        (PLAIN + bytes(MAX_BYTES), "larger than 8 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(events, data, cause):
    with pytest.raises(PatchError, match=f"tüne.mid.*{cause}"):
        events(data)


def test_a_missing_file_a_folder_and_a_number_are_refused(tmp_path):
    for source in tmp_path / "gone.mid", tmp_path, 3:
        with pytest.raises(PatchError):
            read_score(source)


def test_damage_lets_out_nothing_but_a_patch_error(events):
    random, read = np.random.default_rng(0), 0
    whole = np.frombuffer(content(track((0, tempo(400_000)), (5, cc(7, 90))), NOTE), np.uint8)
    for _ in range(500):
        data = whole.copy()
        data[random.integers(len(data), size=2)] = random.integers(256, size=2)
        with contextlib.suppress(PatchError):
            read += all(time >= 0 and message[0] < 0xF0 for time, message in events(data.tobytes()))
    assert 50 < read < 450


def test_midi_is_known_by_its_content_before_its_name(tmp_path):
    assert is_midi_file(saved(tmp_path, PLAIN, "tune.wav")) and is_midi_file(saved(tmp_path, b"", "TUNE.MID"))
    assert not is_midi_file(saved(tmp_path, b"RIFF\0\0\0\0WAVEfmt "))


@pytest.mark.parametrize("name", MIDI_FILES)
def test_real_files_are_timed_as_mido_plays_them(name):
    path, now, expected = media(f"midi/{name}.mid"), 0, []
    for message in mido.MidiFile(path):
        now += message.time
        expected += [now] * (message.type == "note_on" and message.velocity > 0)
    starts = [time for time, message in read_score(path).events if message[0] >> 4 == 9 and message[2]]
    np.testing.assert_allclose(starts, expected, atol=1e-6)


@pytest.mark.parametrize(
    "extra",
    [
        (0xFF, 0x08, 1, 65),
        (0xFF, 0x60, 0),
        (0xFF, 0x21, 0),
        (0xF0, 2, 1, 0xF7),
        (0xF7, 1, 0xF8),
        (0xF2, 1, 2),
    ],
    ids=["program name", "unknown meta", "empty port", "sysex", "escape", "song position"],
)
def test_other_events_keep_their_time_and_the_running_status(events, extra):
    assert events(content(track((100, on(60)), (350, extra), (600, (60, 0))))) == [
        (0.1, on(60)),
        (0.6, on(60, 0)),
    ]


def test_padding_after_the_end_of_a_track_is_no_event(events):
    assert events(content(chunk(b"MTrk", NOTE[8:] + bytes(7)))) == events(PLAIN)


@pytest.mark.parametrize(
    ("written", "played"),
    [
        ("+ + - -", "+ + . -"),
        ("+ + - + - -", "+ + . + . -"),
        ("+ - + -", "+ - + -"),
        ("+ + - + -", "+ + - + -"),
        ("+ - - + -", "+ - - + -"),
        ("+ + - ! -", "+ + - ! -"),
    ],
)
def test_overlapping_notes_of_one_pitch_sound_until_the_last_ends(events, written, played):
    def spell(signs):
        messages = {"+": on(60), "-": off(60), "!": cc(123, 0)}
        return [(100 * index, messages[sign]) for index, sign in enumerate(signs.split()) if sign != "."]

    assert events(content(track(*spell(written)))) == [(tick / 1000, each) for tick, each in spell(played)]


def test_the_tempo_map_is_given_in_seconds_and_beats_a_minute(tmp_path):
    conductor = track((500, tempo(9)), (500, tempo(250_000)), (1500, tempo(1_000_000)))
    assert read_score(saved(tmp_path, content(conductor, NOTE))).tempos == ((0, 120), (0.5, 240), (1, 60))
    assert read_score(saved(tmp_path, PLAIN)).tempos == ()


def test_a_mido_file_reads_as_its_path_does(tmp_path):
    path = saved(tmp_path, content(track((50, tempo(250_000)), (60, (0xC0, 3))), NOTE))
    assert list(read_score(mido.MidiFile(path)).events) == list(read_score(path).events)


def test_a_score_cut_short_lifts_both_pedals_and_its_keys(tmp_path):
    data = content(track((0, on(60)), (1, cc(66, 127)), (2, cc(64, 127)), (900, off(60))))
    ending = list(read_score(saved(tmp_path, data)).until(0.5).events)[3:]
    assert ending == [(0.5, cc(64, 0)), (0.5, cc(66, 0)), (0.5, off(60))]


def test_reading_keeps_no_object_for_each_event(tmp_path):
    notes = 10_000
    path = saved(tmp_path, content(chunk(b"MTrk", b"\1\x90\x3c\x40\1\x80\x3c\0" * notes)))
    tracemalloc.start()
    try:
        score = read_score(path)
        kept, peak = tracemalloc.get_traced_memory()
        # Half a million notes then fit in 150 MB. Reading asks for room for the largest file.
        assert len(score.times) == 2 * notes and kept < 30 * notes and peak < MAX_BYTES + 300 * notes
    finally:
        tracemalloc.stop()
