"""Models of guitar cabinets, each with a dynamic microphone close to one cone."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nodes.dsp.filters.minimum_phase import minimum_phase_log

SECONDS = 0.06
DESIGN_SECONDS = 0.5
"""Long enough that the cepstrum does not wrap round."""

FLOOR = 1e-4


class Cabinet(NamedTuple):
    """A cabinet's magnitude response, as a product of analogue filters and a few reflections."""

    box_resonance: tuple[float, float]
    """Hz and Q of the high-pass that the speakers make with the box's air: the thump."""
    cone_roll_off: tuple[tuple[float, float], ...]
    """Hz and Q of the low-passes that stand for the cone's mass and the coil's inductance: no fizz."""
    resonances: tuple[tuple[float, float, float], ...]
    """Hz, Q and dB of the cone's break-up modes and the microphone's colour."""
    arrivals: tuple[tuple[float, float, float], ...]
    """Milliseconds, gain and bandwidth in Hz of the other speakers and the walls."""


FOUR_SPEAKERS = (0.85, 0.2, 900), (1.3, 0.08, 700), (1.9, -0.13, 1500), (3.3, 0.06, 1200), (5.6, 0.04, 2500)
"""The two near speakers, the far one, the back wall and the floor."""
TWO_SPEAKERS = (0.85, 0.12, 900), (1.7, -0.12, 1500), (4.4, 0.05, 2500)
ONE_SPEAKER = (1.5, -0.12, 1500), (3.9, 0.06, 2500)

CABINETS = {
    "4x12": Cabinet(
        box_resonance=(105, 1.25),
        cone_roll_off=((4300, 1.1), (5200, 0.8), (9000, 0.6)),
        resonances=(
            (190, 1.2, 1.5),  # the microphone's proximity effect
            (430, 1.1, -3.0),  # the scoop between thump and bark
            (820, 3.0, 1.5),
            (1450, 3.2, -5.5),  # the cone's edge moves against its centre
            (2350, 2.4, 5.0),  # the cone's first break-up modes: bite
            (3000, 7.0, -2.5),
            (3600, 4.5, 3.0),
            (4700, 8.0, -3.0),
            (6100, 6.0, 3.0),
            (7600, 4.0, -7.0),
        ),
        arrivals=FOUR_SPEAKERS,
    ),
    "4x12_dark": Cabinet(
        box_resonance=(89, 1.9),
        cone_roll_off=((5100, 1.2), (9000, 0.5)),
        resonances=(
            (160, 1.9, 9.0),
            (620, 3.2, -4.5),
            (820, 4.7, -4.5),
            (1080, 5.8, -3.5),
            (1160, 0.5, -6.5),
            (2380, 6.5, 3.5),
            (2750, 4.2, -5.0),
            (3640, 7.0, -4.0),
            (5410, 6.2, -7.5),
            (6770, 1.7, -6.0),
            (8730, 3.0, -5.0),
        ),
        arrivals=FOUR_SPEAKERS,
    ),
    "2x12": Cabinet(
        box_resonance=(105, 1.2),
        cone_roll_off=((3500, 1.1), (9000, 0.68)),
        resonances=(
            (160, 2.5, 1.0),
            (560, 6.0, -3.5),
            (640, 4.2, 4.5),
            (910, 2.4, -5.0),
            (1760, 0.95, -4.5),
            (2280, 7.0, 5.0),
            (3020, 7.0, -4.0),
            (3320, 7.0, 4.0),
            (5660, 3.2, 5.5),
            (7960, 3.4, -12.0),
            (11370, 7.0, -8.5),
        ),
        arrivals=TWO_SPEAKERS,
    ),
    "1x12": Cabinet(
        box_resonance=(125, 2.0),
        cone_roll_off=((3700, 1.6), (9000, 1.6)),
        resonances=(
            (160, 0.73, 7.5),
            (510, 6.8, -4.5),
            (580, 0.5, 9.0),
            (900, 3.3, -8.5),
            (1470, 6.6, -6.5),
            (1760, 0.5, 9.0),
            (2900, 7.0, -4.5),
            (3790, 6.8, -3.0),
            (5280, 3.7, 7.5),
            (8250, 7.0, -6.5),
            (10340, 3.7, 9.0),
        ),
        arrivals=ONE_SPEAKER,
    ),
}


@functools.cache
def cabinet_response(rate: float, name: str = "4x12") -> NDArray[Any]:
    """The impulse response, of minimum phase so that it adds no delay."""
    size = 1 << int(DESIGN_SECONDS * rate).bit_length()
    log_gains = np.log(np.abs(_compute_gain(CABINETS[name], np.fft.rfftfreq(size, 1 / rate))) + FLOOR)
    response = np.fft.irfft(np.exp(minimum_phase_log(log_gains)))[: round(SECONDS * rate)]
    return response * np.sin(np.pi / 2 * np.minimum(np.linspace(2, 0, len(response)), 1)) ** 2


def _compute_gain(cabinet: Cabinet, frequencies: NDArray[Any]) -> NDArray[Any]:
    s = 1j * frequencies

    def resonator(centre: float, q: float) -> NDArray[Any]:
        return (s / centre) ** 2 + s / (centre * q) + 1

    gain = (s / cabinet.box_resonance[0]) ** 2 / resonator(*cabinet.box_resonance)
    for centre, q in cabinet.cone_roll_off:
        gain /= resonator(centre, q)
    for centre, q, decibels in cabinet.resonances:
        half = 10 ** (decibels / 40)
        gain *= resonator(centre, q / half) / resonator(centre, q * half)
    later = (
        level * np.exp(-2 * np.pi * s * ms / 1000) / (1 + s / width) for ms, level, width in cabinet.arrivals
    )
    return gain * (1 + sum(later))
