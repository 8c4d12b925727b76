import numpy as np
import pytest
from scipy import integrate, optimize, signal

from tests.harmonics import aliasing_db, harmonics
from tests.support import RATE, effect, through, tone

THERMAL = 0.02585


def diode_amps(v):
    return 1e-9 * np.expm1(v / THERMAL) - 50e-9 * np.expm1(-v / THERMAL)


def circuit(volts, frequency, ohms=2200, farads=10e-9, rate=RATE):
    """A tenth of a second of the steady answer to a sine, from a stiff solver."""

    def slope(t, v):
        return (
            (volts * np.sin(2 * np.pi * frequency * t) - v) / ohms - diode_amps(np.clip(v, -1, 1))
        ) / farads

    period = 1 / frequency
    solved = integrate.solve_ivp(
        slope, (0, 3 * period), [0.0], "LSODA", dense_output=True, rtol=1e-7, atol=1e-9
    )
    return solved.sol(2 * period + np.arange(rate // 10) / rate % period)[0]


def before_dc_blocker(out, rate):
    return out + 2 * np.pi * 5 * integrate.cumulative_trapezoid(out, dx=1 / rate, initial=0)


@pytest.mark.parametrize(("volts", "settled"), [(1, 0.3265), (-1, -0.2289), (10, 0.3952), (-10, -0.2944)])
def test_a_steady_voltage_settles_where_the_diodes_say(volts, settled):
    out = through("diode_clipper", np.full(1000, float(volts)), drive=0)[:, 0]
    assert before_dc_blocker(out, RATE)[-1] == pytest.approx(settled, abs=1e-4)


@pytest.mark.parametrize("ohms", [100, 47000])
@pytest.mark.parametrize("volts", [-30, -0.2, 0.01, 0.3])
def test_newton_reaches_the_root_in_any_circuit(ohms, volts):
    root = optimize.brentq(lambda v: v + ohms * diode_amps(v) - volts, -1, 1)
    out = through("diode_clipper", np.full(4000, float(volts)), drive=0, resistance=ohms)[:, 0]
    assert before_dc_blocker(out, RATE)[-1] == pytest.approx(root, abs=1e-4)


@pytest.mark.parametrize(("volts", "frequency"), [(0.1, 1000), (1, 200), (1, 1000), (4, 500)])
def test_the_wave_is_within_one_percent_of_the_differential_equation(volts, frequency):
    rate = 4 * RATE
    dry = volts * tone(frequency, 0.1, 0, rate)
    out = before_dc_blocker(through("diode_clipper", dry, rate, drive=0, oversample=1)[:, 0], rate)
    expected = circuit(volts, frequency, rate=rate)
    assert np.linalg.norm((out - expected)[1000:]) < 0.01 * np.linalg.norm(expected[1000:])


@pytest.mark.parametrize(("volts", "ohms", "nanofarads"), [(1, 2200, 10), (5, 2200, 10), (2, 4700, 22)])
def test_oversampled_it_has_the_circuits_harmonics_even_ones_too(volts, ohms, nanofarads):
    out = through(
        "diode_clipper", volts * tone(500, 0.6, 0), drive=0, resistance=ohms, capacitance=nanofarads
    )
    expected = harmonics(circuit(volts, 500, ohms, nanofarads * 1e-9, 8 * RATE), 500, 20, 8 * RATE)
    assert np.linalg.norm(harmonics(out, 500, 20) - expected) < 0.01 * expected[0]
    assert harmonics(out, 500)[1] > 0.005 * expected[0]
    assert abs(out[-4800:].mean()) < 1e-5


@pytest.mark.parametrize("oversample", [1, 8])
@pytest.mark.parametrize("drive", [0, 48])
def test_a_thousand_volts_stay_under_two(oversample, drive):
    dry = 1000 * signal.square(np.arange(4800) * 0.3)
    assert 0.3 < np.abs(through("diode_clipper", dry, drive=drive, oversample=oversample)).max() < 2


def test_silence_stays_silent():
    assert np.abs(through("diode_clipper", np.zeros(1000))).max() < 1e-12


def test_oversampling_lowers_aliasing():
    plain, raised = (through("diode_clipper", tone(2510, 0.6), oversample=factor) for factor in (1, 4))
    assert aliasing_db(raised, 2510) < aliasing_db(plain, 2510) - 20


@pytest.mark.parametrize("drive", [0, 18, 48])
def test_the_tabulated_curve_agrees_with_solving_each_sample(drive):
    """A resistor that never stands still keeps the table out of use. At 48 dB the waves run off its ends."""
    dry, restless = tone(220, 0.3), effect("diode_clipper", drive=drive)
    restless.connect(restless.add("lfo", rate=5), "fx.resistance", 1e-6)
    difference = restless.render(dry, RATE, tail=0) - through("diode_clipper", dry, drive=drive)
    assert 0 < np.abs(difference).max() < 1e-5


def test_the_curve_follows_a_change_of_the_circuit():
    dry, settings = tone(500, 0.6), {"resistance": 10000, "capacitance": 47}
    running = effect("diode_clipper").processor(RATE)
    running.process(dry[:960])
    for name, value in settings.items():
        running.set(f"fx.{name}", value)
    expected = harmonics(through("diode_clipper", dry, **settings), 500)
    np.testing.assert_allclose(harmonics(running.process(dry), 500), expected, atol=1e-5)
