import numpy as np
import pytest
from scipy import signal

from engine import LANES, AudioIn, AudioOut, Node, Param, Setting, State, Table, kernel
from engine.api.simd import load, store
from nodes import registry
from nodes.amps.parts import tone_stack
from nodes.amps.parts.voicings import VOICINGS
from nodes.dsp.convolution.cabinet import CABINETS
from nodes.dsp.filters import one_pole
from scripts.amp_comparison import GAINS, amplifier, measure
from tests.harmonics import aliasing_db, harmonics, thd
from tests.support import RATE, db, guitar, impulse, media, noise, peak_db, rms_db, through, tone

FREQUENCIES = np.geomspace(20, 20000, 61)
CORNERS = [(bass, middle, treble) for bass in (0, 10) for middle in (0, 10) for treble in (0, 10)]
TONE_SETTINGS = [*CORNERS, (5, 5, 5), (2, 7, 4), (8, 3, 6)]

each_voicing = pytest.mark.parametrize("voicing", VOICINGS)


def head(audio, rate=RATE, **settings):
    return through("amp", audio, rate, cabinet="none", **settings)[:, 0]


def gains_db(response, frequencies=FREQUENCIES, rate=RATE):
    return db(np.abs(signal.freqz(response, worN=frequencies, fs=rate)[1]))


def nodal_analysis_db(circuit, bass, middle, treble):
    """Kirchhoff's current law at each junction of the tone stack, solved numerically from its parts list."""
    source, top, out, foot, slope, junction, wiper, ground = range(8)
    resistors = [
        (top, out, circuit.r1 * (1 - treble / 10)),
        (out, foot, circuit.r1 * treble / 10),
        (foot, junction, 100 + circuit.r2 * (81 ** (bass / 10) - 1) / 80),
        (junction, wiper, circuit.r3 * (1 - middle / 10)),
        (wiper, ground, circuit.r3 * middle / 10),
        (source, slope, circuit.r4),
    ]
    capacitors = [(source, top, circuit.c1), (slope, foot, circuit.c2), (slope, wiper, circuit.c3)]
    parts = [(a, b, 1 / max(ohms, 0.01)) for a, b, ohms in resistors]
    parts += [(a, b, 2j * np.pi * FREQUENCIES * farads) for a, b, farads in capacitors]
    matrix = np.zeros((len(FREQUENCIES), 8, 8), complex)
    for a, b, siemens in parts:
        for row, column, sign in (a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1):
            matrix[:, row, column] += sign * siemens
    volts = np.linalg.solve(matrix[:, 1:-1, 1:-1], -matrix[:, 1:-1, :1])
    return db(np.abs(volts[:, out - 1, 0]))


class ToneStackAlone(Node):
    in_, out = AudioIn(1), AudioOut(1)
    voicing = Setting(0, range=(0, 2), whole=True)
    bass, middle, treble = Param(5, range=(0, 10)), Param(5, range=(0, 10)), Param(5, range=(0, 10))
    circuit = Table(np.float64)
    poles, weights, states = State(np.float32, (3, one_pole.SIZE)), State(np.float32, 4), State(np.float32, 3)

    def prepare(self):
        self.circuit = np.array(list(VOICINGS.values())[self.voicing].tone_stack)

    @kernel
    def process(io, p, s):
        tone_stack.design(
            s.poles, s.weights, s.circuit, (p.bass / 10, p.middle / 10, p.treble / 10), 8 * io.rate
        )
        for i in range(0, io.frames, LANES):
            store(io.out, i, tone_stack.process(load(io.in_, i, LANES), s.poles, s.weights, s.states))


@each_voicing
def test_the_tone_stack_is_the_circuit(voicing, monkeypatch):
    monkeypatch.setattr(registry, "_added", {"tone_stack_alone": ToneStackAlone})
    for bass, middle, treble in TONE_SETTINGS:
        knobs = {"voicing": list(VOICINGS).index(voicing), "bass": bass, "middle": middle, "treble": treble}
        response = through("tone_stack_alone", impulse(1 << 17), **knobs)[:, 0]
        expected = nodal_analysis_db(VOICINGS[voicing].tone_stack, bass, middle, treble)
        np.testing.assert_allclose(gains_db(response, rate=8 * RATE), expected, atol=0.15)


@each_voicing
@pytest.mark.parametrize("rate", [44100, 192000])
def test_the_tone_knobs_move_the_whole_amp_as_the_circuit_says(voicing, rate):
    def measured(bass, middle, treble):
        knobs = {"bass": bass, "middle": middle, "treble": treble}
        response = head(
            rate * 1e-7 * impulse(rate // 2), rate, voicing=voicing, gain=0, master=0, sag=0, **knobs
        )
        return gains_db(response, rate=rate) - nodal_analysis_db(VOICINGS[voicing].tone_stack, **knobs)

    guitar_range = FREQUENCIES > 60
    rest = np.array([measured(*knobs)[guitar_range] for knobs in TONE_SETTINGS])
    assert np.ptp(rest, axis=0).max() < 0.5


@each_voicing
@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("level", [-20, 0])
def test_at_full_gain_it_does_not_alias(voicing, rate, level):
    assert aliasing_db(head(tone(1300, 1, level, rate), rate, voicing=voicing, gain=10), 1300, rate) < -60


def test_each_voicing_distorts_more_than_the_last():
    clean, crunch, lead = (thd(head(tone(220, 0.5, -30), voicing=voicing), 220) for voicing in VOICINGS)
    assert clean < 0.005 and 0.03 < crunch < lead and lead > 0.2


@pytest.mark.parametrize("voicing", ["clean", "crunch"])
def test_it_cleans_up_when_played_softly_or_turned_down(voicing):
    def distortion(level, gain):
        return thd(head(tone(220, 0.5, level), voicing=voicing, gain=gain), 220)

    assert distortion(-6, 10) > 0.05
    assert distortion(-60, 10) < distortion(-6, 10) / 5
    assert distortion(-30, 0) < distortion(-30, 10) / 5


def test_the_triodes_make_even_harmonics_and_leave_no_dc():
    output = head(tone(440, 1, -40), voicing="crunch")
    first, second = harmonics(output, 440, 2)
    assert second > 0.01 * first and abs(output[-4800:].mean()) < 1e-6


def test_the_supply_sags_under_load_and_recovers():
    """Against no sag, the gain is full at the attack, then down, and back after a soft passage."""
    dry = np.concatenate([tone(1000, 0.4, -6), tone(1000, 0.4, -90)])
    stiff, sagging = (head(dry, voicing="crunch", master=10, sag=sag) for sag in (0, 10))
    at = [slice(round(ms * 48), round(ms * 48) + 96) for ms in (0, 390, 790)]
    attack, held, after = (rms_db(sagging[span]) - rms_db(stiff[span]) for span in at)
    assert attack > -0.5 and -6.1 < held < -4.5 and after > -0.1


def test_presence_is_a_shelf_above_the_mids():
    dull, bright = (head(1e-3 * impulse(9600), voicing="clean", presence=presence) for presence in (0, 10))
    s = 1j * FREQUENCIES / 4500
    shelf = db(np.abs((1 + 10 ** (12 / 20) * s) / (1 + s)))
    np.testing.assert_allclose((gains_db(bright) - gains_db(dull))[10:], shelf[10:], atol=0.5)


def test_the_master_drives_the_power_stage():
    """The tone stack turns the preamp's square wave into spikes, and the power stage flattens those."""
    soft, hard = (head(tone(440, 0.5), voicing="lead", master=master)[-4800:] for master in (0, 10))
    assert peak_db(hard) - rms_db(hard) < peak_db(soft) - rms_db(soft) - 3


@pytest.mark.parametrize("cabinet", CABINETS)
def test_a_cabinet_takes_the_fizz_away_and_keeps_the_level(cabinet):
    dry = 1e-3 * impulse(24000)
    change = gains_db(through("amp", dry, voicing="clean", cabinet=cabinet)[:, 0])
    change -= gains_db(head(dry, voicing="clean"))
    assert change[FREQUENCIES > 12000].max() < -25
    assert np.abs(change[(FREQUENCIES > 120) & (FREQUENCIES < 250)]).max() < 7


@each_voicing
def test_silence_stays_silent_and_a_wild_input_stays_bounded(voicing):
    assert not through("amp", np.zeros(4800), voicing=voicing, gain=10).any()
    assert np.abs(through("amp", noise(0.1, 60), voicing=voicing)).max() < 20


@each_voicing
def test_it_is_about_as_loud_as_the_guitar(voicing):
    dry, rate = guitar("di-riff", 4)
    assert abs(rms_db(through("amp", dry, rate, voicing=voicing)) - rms_db(dry)) < 4


@pytest.mark.parametrize(("voicing", "capture"), [("clean", "standard-twin"), ("lead", "standard-5150")])
def test_it_is_close_to_a_capture_on_a_take_that_it_was_not_fitted_to(voicing, capture):
    dry = guitar("di-power-chords", 3)[0][:, 0]
    ours = measure(amplifier("amp", voicing=voicing, gain=GAINS[voicing], cabinet="none"), dry)
    theirs = measure(amplifier("neural_amp", file=str(media(f"amps/{capture}.nam"))), dry)
    assert np.sqrt(np.mean((ours.spectra - theirs.spectra) ** 2)) < 1.5
    assert np.sqrt(np.mean((ours.harmonics - theirs.harmonics) ** 2)) < 4
    np.testing.assert_allclose(ours.levels, theirs.levels, atol=1)
