import itertools

import numpy as np
import pytest

from nodes.instruments.parts.space_filling import CURVES
from nodes.instruments.parts.spheres import SPHERES
from patcher.timbre import timbre_wave
from tests.notes import amplitude_at, hertz, instrument, on, part, played, started
from tests.support import RATE, click_db, db, rms_db

STEADY = {"attack": 1, "sustain": 1, "level": 0}
SINE_DB = db(np.sqrt(0.5))
WHOLE_CYCLES_RATE, A3_PERIOD = 44000, 200
EVERY_MAPPING = pytest.mark.parametrize(("curve", "sphere"), list(itertools.product(CURVES, SPHERES)))


def cycle(**settings):
    output = played(instrument("curve_synth", **STEADY, **settings), [(0, on(57))], 0.05, WHOLE_CYCLES_RATE)
    return output[-A3_PERIOD:]


@EVERY_MAPPING
@pytest.mark.parametrize(("note", "dimensions"), [(45, 7), (69, 15), (93, 7)])
def test_the_level_is_the_same_along_the_whole_knob(curve, sphere, note, dimensions):
    patch = instrument("curve_synth", curve=curve, sphere=sphere, dimensions=dimensions, **STEADY)
    processor, levels = started(patch, [(0, on(note))], WHOLE_CYCLES_RATE), []
    for timbre in np.linspace(0, 1, 150):
        processor.set("synth.timbre", timbre)
        levels.append(rms_db(processor.process(4000)[-400:]))
    np.testing.assert_allclose(levels, SINE_DB, atol=0.1)


@EVERY_MAPPING
def test_the_level_holds_while_the_knob_is_swept(curve, sphere):
    patch = instrument("curve_synth", curve=curve, sphere=sphere, timbre=0.5, **STEADY)
    patch.connect(patch.add("lfo", wave="triangle", rate=0.5), "synth.timbre", 0.5)
    pieces = played(patch, [(0, on(69))], 2, WHOLE_CYCLES_RATE).reshape(-1, 1000)[1:]
    assert np.ptp([rms_db(piece) for piece in pieces]) < 1


@EVERY_MAPPING
def test_it_plays_the_wave_that_the_mapping_gives(curve, sphere):
    for timbre, dimensions in (0.137, 7), (0.618034, 15), (1, 3):
        settings = {"curve": curve, "sphere": sphere, "dimensions": dimensions}
        expected = timbre_wave(timbre, points=A3_PERIOD, **settings)
        np.testing.assert_allclose(cycle(timbre=timbre, **settings), expected, atol=1e-4)


@pytest.mark.parametrize("note", [84, 99, 108])
def test_high_notes_do_not_alias(note):
    patch = instrument("curve_synth", sphere="time", timbre=0.93, dimensions=15, **STEADY)
    output = part(played(patch, [(0, on(note))], 0.2), 0.01)
    folded = [
        abs((n * hertz(note) + RATE / 2) % RATE - RATE / 2) for n in range(int(24000 / hertz(note)) + 1, 65)
    ]
    clear = [each for each in folded if 30 < each % hertz(note) < hertz(note) - 30]
    assert db(max(amplitude_at(output, each) for each in clear)) < -90


@pytest.mark.parametrize("curve", CURVES)
def test_a_curve_that_leaps_does_not_click(curve):
    patch = instrument("curve_synth", curve=curve, timbre=0.5, **STEADY)
    patch.connect(patch.add("lfo", wave="square", rate=5), "synth.timbre", 0.4)
    assert click_db(played(patch, [(0, on(45))], 1)) < -70


@pytest.mark.parametrize("timbre", [0.3, 0.6, 0.9])
def test_fine_changes_the_wave_gradually_anywhere_on_the_hilbert_curve(timbre):
    waves = np.array([cycle(timbre=timbre, fine=fine) for fine in np.linspace(0, 0.01, 30)])
    nudges = np.linalg.norm(np.diff(waves, axis=0), axis=1) / np.linalg.norm(waves[0])
    assert nudges.min() > 0 and nudges.max() < 0.1
