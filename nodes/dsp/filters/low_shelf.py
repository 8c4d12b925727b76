"""A first-order low shelf on interleaved stereo: the tone control and the DC blocker after a waveshaper.

y = x − amount·lowpass(x), where the low-pass is 1 / (1 + s/ω) under the bilinear transform
"""

import math

from engine import Span, Vec, kernel
from engine.api.simd import join, largest, load, low_half, multiply_add, store, to_f64, vector64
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
def _load_twice(audio: Span, i: int) -> Vec:
    frame = load(audio, i, 2)
    return to_f64(join(frame, frame))


@kernel
def _cut_two_at_a_time(audio: Span, state: Vec, feed: float, keep: float, frames: int) -> Vec:
    """The loop of `cut_lows`, multiplied out for two frames so that it waits on its state half as often."""
    passed, taken = 1 - 0.5 * feed, -0.5 * (1 + keep)
    of_first = vector64(passed, passed, taken * feed, taken * feed)
    of_second, of_state = vector64(0, 0, passed, passed), vector64(taken, taken, taken * keep, taken * keep)
    states = join(state, state)
    for i in range(0, 2 * frames, 4):
        first, second = _load_twice(audio, i), _load_twice(audio, i + 2)
        store(audio, i, of_first * first + of_second * second + of_state * states)
        states = multiply_add(keep * keep, states, feed * keep * first + feed * second)
    return low_half(states)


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
    state, paired = _cut_two_at_a_time(audio, state, feed, keep, frames & -2), 2 * (frames & -2)
    for i in range(paired, 2 * frames, 2):
        x = to_f64(load(audio, i, 2))
        before, state = state, feed * x + keep * state
        store(audio, i, x - 0.5 * (before + state))
    store(lows, 0, state)
