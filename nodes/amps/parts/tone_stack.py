"""The passive tone stack of most guitar amplifiers, whose three controls interact.

    in ─┬─ C1 ──────── treble pot (R1), whose wiper is the output
        │                 │
        R4 ─┬─ C2 ─────── ┤
            │          bass pot (R2), as a variable resistor
            │             │
            └─ C3 ──── wiper of the middle pot (R3), whose other end is grounded

With a stiff source and no load, nodal analysis gives a third-order response:

    H(s) = (b₁s + b₂s² + b₃s³) / (1 + a₁s + a₂s² + a₃s³)

See Yeh and Smith, Discretization of the '59 Fender Bassman Tone Stack, 2006. A direct form would be useless
in float32 at 384 kHz. But a network of resistors and capacitors has only real poles, so H is a weighted sum
of the input and the outputs of three one-pole low-passes in series. Those run a vector at a time, can be
retuned while they play, and unlike partial fractions have weights that stay small when two poles come close.
"""

import math
from typing import Any, NamedTuple

from engine import LANES, Span, Vec, kernel
from engine.api.simd import slide, splat
from nodes.dsp.filters import one_pole

ORDER = 3
LAST_LANE = LANES - 1
END_OHMS = 100.0
"""What is left of the bass pot at zero. With none, C2 and C3 could merge, and a pole would vanish."""
AUDIO_TAPER = 81.0
"""The bass pot is logarithmic: (81^x − 1) / 80 is a tenth at half its travel."""


class Circuit(NamedTuple):
    """Ohms and farads."""

    r1: float
    r2: float
    r3: float
    r4: float
    c1: float
    c2: float
    c3: float


@kernel
def design(poles: Span, weights: Span, circuit: Span, knobs: Any, rate: float) -> None:
    """Fills ORDER rows of `one_pole` coefficients, and ORDER + 1 weights.

    `knobs` is (bass, middle, treble), each from 0 to 1.
    """
    (b1, b2, b3), (a1, a2, a3) = _derive_transfer_function(circuit, knobs)
    short, medium, long = _find_time_constants(a1, a2, a3)
    for index, seconds in enumerate((short, medium, long)):
        frames = 2 * seconds * rate
        one_pole.set_pole(poles[index], (frames - 1) / (frames + 1))
    # Long division of the numerator by (1 + s·τ), for each τ in turn.
    direct = b3 / a3
    first = (b2 - direct * a2) / (medium * long)
    second = (b1 - direct * a1 - first * (medium + long)) / long
    weights[0], weights[1], weights[2], weights[3] = direct, first, second, -(direct + first + second)


@kernel
def process(x: Vec, poles: Span, weights: Span, states: Span) -> Vec:
    """Filters one whole vector. `states` is ORDER float32."""
    y = weights[0] * x
    for index in range(ORDER):
        # The mean of two successive outputs adds the bilinear transform's zero.
        last = splat(states[index], LANES)
        x = one_pole.low_pass(x, LANES, poles[index], states, index)
        x = 0.5 * (x + slide(last, x, LAST_LANE))
        y += weights[index + 1] * x
    return y


@kernel
def _derive_transfer_function(circuit: Span, knobs: Any) -> Any:
    r1, r2, r3, r4 = circuit[0], circuit[1], circuit[2], circuit[3]
    c1, c2, c3 = circuit[4], circuit[5], circuit[6]
    bass, middle, treble = knobs
    # The resistances above and below the middle pot's wiper.
    upper = END_OHMS + r2 * (AUDIO_TAPER**bass - 1) / (AUDIO_TAPER - 1) + (1 - middle) * r3
    lower = middle * r3
    # The numerator is linear in the treble pot's position: these terms, and that position times the next.
    b1 = lower * c3 + (upper + lower) * (c1 + c2)
    b2 = lower * c3 * (upper * (c1 + c2) + c1 * r1) + (upper + lower) * c1 * (c2 * r1 + (c2 + c3) * r4)
    b3 = c1 * c2 * c3 * upper * lower * (r1 + r4)
    t1, t2, t3 = c1 * r1, c1 * r1 * (c2 + c3) * r4, c1 * c2 * c3 * upper * r1 * r4
    denominator = b1 + t1 + (c2 + c3) * r4, b2 + t2 + c2 * c3 * upper * r4, b3 + t3
    return (b1 + treble * t1, b2 + treble * t2, b3 + treble * t3), denominator


@kernel
def _find_time_constants(a1: float, a2: float, a3: float) -> tuple[float, float, float]:
    """The roots of τ³ − a₁τ² + a₂τ − a₃, shortest first."""
    # Viète's formula gives the longest. It would round the others away, so their sum and product give them.
    radius = math.sqrt(a1 * a1 - 3 * a2) / 3
    cosine = (2 * a1**3 - 9 * a1 * a2 + 27 * a3) / (54 * radius**3)
    long = a1 / 3 + 2 * radius * math.cos(math.acos(min(max(cosine, -1.0), 1.0)) / 3)
    product = a3 / long
    half_sum = 0.5 * (a2 - product) / long
    medium = half_sum + math.sqrt(max(half_sum * half_sum - product, 0.0))
    return product / medium, medium, long
