"""The three voicings of `amp`. docs/amp.md says how their numbers were found."""

from typing import NamedTuple

from nodes.amps.parts.tone_stack import Circuit
from nodes.amps.parts.valves import Triode


class Voicing(NamedTuple):
    """An amplifier with every knob at 5. Frequencies are in Hz and gains in dB."""

    first_stage: Triode
    bright: tuple[float, float]
    """The corner and depth of the bass cut from the capacitor across the gain pot."""
    gain_makeup: float
    """The fraction of the gain knob's dB that the output takes back, since a clean amp only gets louder."""
    later_stages: tuple[Triode, ...]
    tone_stack: Circuit
    power_drive: float
    power_swing: float
    """How far a guitar then drives the power stage, where 1 is its knee."""
    speaker_load: tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
    """Frequency and gain of the speaker's resonance, the mids, and the rise from its coil's inductance."""
    level: float
    """Brings a DI guitar back to about its own loudness."""


VOICINGS = {
    "clean": Voicing(
        first_stage=Triode(48, -10, 0.22, 21000),
        bright=(3300, 3),
        gain_makeup=0.7,
        later_stages=(Triode(17, 3, -0.13, 21000),),
        tone_stack=Circuit(250e3, 250e3, 10e3, 100e3, 250e-12, 100e-9, 47e-9),
        power_drive=9,
        power_swing=0.05,
        speaker_load=((95, -1), (790, -5), (5800, 3)),
        level=20,
    ),
    "crunch": Voicing(
        first_stage=Triode(390, 2.5, 0.40, 8100),
        bright=(700, 7),
        gain_makeup=0.1,
        later_stages=(
            Triode(220, 26, -0.51, 2500),
            Triode(51, 19, 0.29, 9600),
        ),
        tone_stack=Circuit(220e3, 1e6, 22e3, 33e3, 470e-12, 22e-9, 22e-9),
        power_drive=2.5,
        power_swing=0.55,
        speaker_load=((110, 3), (640, 3), (6300, 3)),
        level=-16.5,
    ),
    "lead": Voicing(
        first_stage=Triode(230, 11, 0.52, 11000),
        bright=(920, 15.5),
        gain_makeup=0,
        later_stages=(
            Triode(140, 25.5, -0.62, 8300),
            Triode(30, 23, 0.45, 16000),
            Triode(12, 19.5, -0.42, 16000),
        ),
        tone_stack=Circuit(250e3, 1e6, 25e3, 47e3, 470e-12, 22e-9, 22e-9),
        power_drive=0,
        power_swing=0.5,
        speaker_load=((100, 8.5), (840, 2), (5600, 5.5)),
        level=-18,
    ),
}
