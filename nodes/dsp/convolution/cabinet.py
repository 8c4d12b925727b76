"""A model of a closed 4x12 guitar cabinet with a dynamic microphone close to one cone."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.dsp.filters.minimum_phase import minimum_phase_log

SECONDS = 0.06
DESIGN_SECONDS = 0.5
"""Long enough that the cepstrum does not wrap round."""

BOX_RESONANCE = 105, 1.25
"""Hz and Q of the speakers on the sealed box's air: the thump, with nothing much below it."""

CONE_ROLL_OFF = (4300, 1.1), (5200, 0.8), (9000, 0.6)
"""Hz and Q of the low-passes that stand for the cone's mass and the coil's inductance: no fizz."""

RESONANCES = (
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
)
"""Hz, Q and dB."""

ARRIVALS = (0.85, 0.2, 900), (1.3, 0.08, 700), (1.9, -0.13, 1500), (3.3, 0.06, 1200), (5.6, 0.04, 2500)
"""Milliseconds, gain and bandwidth in Hz of the two near speakers, the far one, the back wall, the floor."""

FLOOR = 1e-4


@functools.cache
def cabinet_response(rate: float) -> NDArray[Any]:
    """The impulse response, of minimum phase so that it adds no delay."""
    size = 1 << int(DESIGN_SECONDS * rate).bit_length()
    log_gains = np.log(np.abs(_gain(np.fft.rfftfreq(size, 1 / rate))) + FLOOR)
    response = np.fft.irfft(np.exp(minimum_phase_log(log_gains)))[: round(SECONDS * rate)]
    return response * np.sin(np.pi / 2 * np.minimum(np.linspace(2, 0, len(response)), 1)) ** 2


def _gain(frequencies: NDArray[Any]) -> NDArray[Any]:
    s = 1j * frequencies

    def resonator(centre: float, q: float) -> NDArray[Any]:
        return (s / centre) ** 2 + s / (centre * q) + 1

    gain = (s / BOX_RESONANCE[0]) ** 2 / resonator(*BOX_RESONANCE)
    for centre, q in CONE_ROLL_OFF:
        gain /= resonator(centre, q)
    for centre, q, decibels in RESONANCES:
        half = 10 ** (decibels / 40)
        gain *= resonator(centre, q / half) / resonator(centre, q * half)
    later = (level * np.exp(-2 * np.pi * s * ms / 1000) / (1 + s / width) for ms, level, width in ARRIVALS)
    return gain * (1 + sum(later))
