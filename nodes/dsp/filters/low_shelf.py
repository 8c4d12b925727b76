"""A first-order low shelf on interleaved stereo: the tone control and the DC blocker after a waveshaper.

y = x − amount·lowpass(x), where the low-pass is 1 / (1 + s/ω) under the bilinear transform
"""

import math

from engine import Span, kernel
from engine.api.simd import largest, load, store, to_f64
from engine.api.sizes import SILENCE

DC_CORNER_HZ = 5.0
"""Low enough to leave the shape of a bass note alone."""
DC_SETTLING_SECONDS = 0.1
MAX_NORMALIZED_FREQUENCY = 0.45


@kernel
def shelf_coefficient(corner: float, rate: float) -> float:
    """The coefficient for a corner in Hz."""
    warped = math.tan(math.pi * min(corner / rate, MAX_NORMALIZED_FREQUENCY))
    return 2 * warped / (1 + warped)


@kernel
def cut_lows(audio: Span, lows: Span, coefficient: float, amount: float, frames: int) -> None:
    """Takes `amount` of the lows away, in place: 1 blocks DC. `lows` is two float64 of state.

    The amount scales what enters the filter, so it may jump without a click, and at 0 this costs nothing.
    """
    state = load(lows, 0, 2)
    if amount == 0 and largest(abs(state)) < SILENCE:
        lows[:] = 0
        return
    feed, keep = amount * coefficient, 1 - coefficient
    for i in range(0, 2 * frames, 2):
        x = to_f64(load(audio, i, 2))
        before, state = state, feed * x + keep * state
        store(audio, i, x - 0.5 * (before + state))
    store(lows, 0, state)
