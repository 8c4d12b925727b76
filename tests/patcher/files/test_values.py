import numpy as np
import pytest

from engine.api.params import Number
from engine.api.quantities import parse_number
from engine.errors import PatchError
from nodes import registry


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("1.2 kHz", "Hz", 1200),
        ("1.2k", "Hz", 1200),
        ("1 200 hz", "Hz", 1200),
        ("1,200.5", "Hz", 1200.5),
        ("1.200,5", "Hz", 1200.5),
        ("１２０", "Hz", 120),
        ("0,5", "", 0.5),
        ("0,500", "", 0.5),
        (".5", "", 0.5),
        ("50%", "", 0.5),
        ("−6 dB", "dB", -6),
        ("+3dBFS", "dB", 3),
        ("0.3 s", "ms", 300),
        ("250 MS", "s", 0.25),
        ("1e3", "Hz", 1000),
        ("loud", "dB", None),
        ("1.2.3", "", None),
        ("inf", "", None),
    ],
)
def test_a_number_is_read_as_people_type_it(text, unit, number):
    assert parse_number(text, unit, "knob") == number


@pytest.mark.parametrize(("text", "says"), [("1,200", "could mean 1200 or 1.200"), ("3 dB", "is in Hz")])
def test_a_doubtful_number_is_never_guessed(text, says):
    with pytest.raises(PatchError, match=says):
        parse_number(text, "Hz", "cutoff")


def test_every_knob_reads_back_what_it_shows():
    knobs = [each for node in registry.all_types().values() for each in node.options.values()]
    for knob in (each for each in knobs if isinstance(each, Number) and not each.whole):
        for position in np.linspace(0, 1, 9):
            typed = knob.parse(knob.format(knob.value_at(position)))
            assert knob.position(typed) == pytest.approx(position, abs=0.02), knob.name


@pytest.mark.parametrize(
    ("text", "unit", "advice"),
    [
        ("-12 dB", "", "is 0.251."),
        ("250 ms", "Hz", "is 4 Hz."),
        ("2 kHz", "ms", "is 0.5 ms."),
        ("3 st", "ct", "to ct."),
    ],
)
def test_advice_on_another_unit_gives_the_quantity_that_was_meant(text, unit, advice):
    with pytest.raises(PatchError) as refusal:
        parse_number(text, unit, "knob")
    assert str(refusal.value).endswith(advice)
