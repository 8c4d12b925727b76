import numpy as np
import pytest

from patcher.midi.performance import explain_unheard_notes, perform
from patcher.midi.score import Score, read_score
from patcher.model.parts import MidiBinding
from tests.nodes.wiring import cents, onsets
from tests.notes import bend, cc, hertz, instrument, off, on, part, pitch_near, sounding
from tests.patcher.midi.midi_files import content, saved, tempo, track
from tests.support import RATE, media, peak_db

END = 1000, (0xFF, 1, 0)
CHORD = (0, on(60)), (0, on(64)), (0, on(67, channel=1))


def sines(**settings):
    return instrument("wavetable_synth", wave="sine", attack=1, sustain=1, release=20, **settings)


@pytest.fixture
def render(tmp_path):
    def rendered(patch, *events, rate=RATE, **options):
        return patch.render(None, rate, midi=saved(tmp_path, content(track(*events))), **options)[:, 0]

    return rendered


@pytest.mark.parametrize("block", [1, 37, 128])
@pytest.mark.parametrize("rate", [44100, 96000])
def test_events_land_on_their_exact_sample(render, block, rate):
    events = (0, tempo(437_001)), (13, on(60)), (77, off(60)), (301, on(62)), (333, on(62, 0)), END
    gate = render(instrument("note_to_control", "gate"), *events, rate=rate, block=block, tail=0)
    edges = sorted(onsets(gate) + onsets(1 - gate)[1:])
    assert edges == [round(tick * 0.437001 / 500 * rate) for tick in (13, 77, 301, 333)]


def test_a_limiter_after_the_instrument_does_not_make_it_late(render):
    patch = sines()
    patch.disconnect("synth", "speakers")
    patch.connect("synth", patch.add("limiter"))
    patch.connect("limiter", "speakers")
    np.testing.assert_allclose(
        *(render(each, (100, on(60)), END, tail=0) for each in (patch, sines())), atol=1e-6
    )


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([(100, on(64, 0))], [60, 67]),
        ([(50, cc(64, 127)), (100, off(64)), (100, off(67, 1))], [60, 64]),
        ([(50, cc(64, 127)), (100, off(64)), (200, cc(64, 63))], [60, 67]),
        ([(100, cc(123, 0))], [67]),
        ([(50, cc(64, 127)), (100, cc(123, 0))], [60, 64, 67]),
        ([(50, cc(64, 127)), (100, cc(120, 0))], [67]),
        ([(100, bend(-1))], [58, 62, 67]),
        ([(50, cc(101, 0)), (50, cc(100, 0)), (50, cc(6, 5)), (100, bend(1))], [65, 67, 69]),
        ([(50, cc(99, 0)), (50, cc(98, 0)), (50, cc(6, 5)), (100, bend(1))], [62, 66, 67]),
        ([(100, bend(1)), (200, cc(121, 0))], [60, 64, 67]),
        ([(100, on(72, channel=9))], [60, 64, 67]),
    ],
    ids=[
        *("velocity 0", "pedal down", "pedal up", "all notes off", "all notes off under the pedal"),
        *("all sound off", "bend", "bend range", "not the bend range", "reset", "drums"),
    ],
)
def test_messages_mean_what_the_standard_says(render, events, expected):
    assert sounding(part(render(sines(), *CHORD, *events, END), 0.4, 1), range(55, 75)) == expected


@pytest.mark.parametrize(
    ("address", "value", "expected"),
    [("channel", 2, [67]), ("channel", 10, [72]), ("drums", True, [60, 64, 67, 72])],
)
def test_channels_can_be_chosen(render, address, value, expected):
    patch = sines()
    patch.set(f"keys.{address}", value)
    output = render(patch, *CHORD, (0, on(72, channel=9)), END)
    assert sounding(part(output, 0.4, 1), range(55, 75)) == expected


def test_the_bend_range_has_cents(render):
    events = [(0, each) for each in (cc(101, 0), cc(100, 0), cc(6, 1), cc(38, 25), bend(1), on(60))]
    assert (
        abs(cents(pitch_near(part(render(sines(), *events, END), 0.1, 1), hertz(61.25)), hertz(61.25))) < 0.1
    )


def test_the_conformance_file_bends_as_far_as_its_ranges_say():
    path = media("midi/f0-pitch-bend-range.mid")
    notes = 69 + 120 * instrument("note_to_control", "pitch").render(None, 8000, midi=path, tail=0)[:, 0]
    assert (notes.min(), notes.max()) == pytest.approx((60 - 36, 60 + 36), abs=0.1)


def test_a_bound_controller_turns_its_knob_from_its_own_sample(render):
    patch = sines(level=-60)
    patch.midi["synth.level"] = MidiBinding(7)
    moved, still = render(patch, (0, on(69)), (300, cc(7, 127)), END), render(patch, (0, on(69)), END)
    np.testing.assert_array_equal(part(moved, 0, 0.3), part(still, 0, 0.3))
    assert peak_db(part(moved, 0.32, 0.33)) == pytest.approx(6, abs=0.1)


def test_a_program_change_selects_a_preset_unless_the_file_is_an_arrangement(render):
    patch = sines()
    patch.presets = {"Down": {"synth.tune": -200}, "Up": {"synth.tune": 200}}
    solo = (0, (0xC0, 0)), (0, on(60)), (500, (0xC0, 1))
    output = render(patch, *solo, END)
    assert [sounding(part(output, start, start + 0.4), range(55, 66)) for start in (0.1, 0.6)] == [[60], [62]]
    assert sounding(part(render(patch, *solo, (500, on(80, channel=1)), END), 0.6, 1), range(55, 66)) == [60]


@pytest.mark.parametrize(("settings", "says"), [({}, "set its channel to 10"), ({"drums": True}, "")])
def test_notes_that_the_patch_leaves_out_are_explained(settings, says):
    patch = instrument("wavetable_synth")
    for name, value in settings.items():
        patch.set(f"keys.{name}", value)
    notices = explain_unheard_notes(patch.processor(RATE), Score.from_events([(0, on(40, channel=9))], 1))
    assert says in "".join(notices) and len(notices) == bool(says)


def test_a_files_tempo_map_sets_the_streams_tempo(tmp_path):
    processor = instrument("wavetable_synth").processor(RATE)
    score = read_score(saved(tmp_path, content(track((500, tempo(250_000)), (1500, on(60))))))
    for piece in perform(processor, score):
        processor.process(piece)
    assert (processor.stream.tempo, processor.stream.beat) == pytest.approx((240, 3))
