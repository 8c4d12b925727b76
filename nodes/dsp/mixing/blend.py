"""Mixing two signals, and fading between two ways of working."""

from engine import LANES, Params, Ports, Span, Vec, kernel
from engine.api.simd import lane_numbers, load, store, to_f32
from engine.api.sizes import FADE_SECONDS


@kernel
def lerp(first: Vec, second: Vec, share: Vec) -> Vec:
    """Exactly `first` at 0 and exactly `second` at 1."""
    return first * (1 - share) + second * share


@kernel
def smoothstep(x: Vec) -> Vec:
    """Bends a ramp from 0 to 1 so that it has no corners."""
    return x * x * (3 - 2 * x)


@kernel
def write_mixed(io: Ports, p: Params, channel: int, i: int, wet: Vec) -> None:
    """Writes a vector of `io.out`: `io.in_` and the effect, in the proportion that `p.mix` sets."""
    store(io.out[channel], i, lerp(load(io.in_[channel], i, LANES), wet, load(p.mix, i, LANES)))


@kernel
def write_widened(io: Ports, p: Params, i: int, left: Vec, right: Vec) -> None:
    """`put_mixed` for both channels, with the effect's stereo image scaled by `p.width`."""
    crossed = 0.5 - 0.5 * load(p.width, i, LANES)
    write_mixed(io, p, 0, i, lerp(left, right, crossed))
    write_mixed(io, p, 1, i, lerp(right, left, crossed))


@kernel
def advance_fade(shares: Span, index: int, is_on: bool, count: int, rate: float) -> Vec:
    """Moves `shares[index]` towards 1 or 0 for `count` frames, and gives its eased value in each.

    The engine crossfades a node's output when a choice changes, but what the node feeds back into a delay
    must change gradually too, or the step is heard one repeat later.
    """
    step, share = (1 if is_on else -1) / (FADE_SECONDS * rate), shares[index]
    shares[index] = min(max(share + step * count, 0.0), 1.0)
    return smoothstep(min(max(share + step * to_f32(lane_numbers(LANES)), 0.0), 1.0))


# Former names, still in use.
blend = lerp
fade = advance_fade
