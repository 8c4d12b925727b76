"""Linear interpolation, smoothstep, dry/wet mixes and crossfades."""

from engine import LANES, Span, Vec, kernel
from engine.api.simd import lane_numbers, load, store, to_f32
from engine.api.sizes import FADE_SECONDS


@kernel
def lerp(first: Vec, second: Vec, fraction: Vec) -> Vec:
    """Exactly `first` at 0 and exactly `second` at 1."""
    return first * (1 - fraction) + second * fraction


@kernel
def smoothstep(x: Vec) -> Vec:
    """3x² − 2x³: a ramp from 0 to 1 with no corners."""
    return x * x * (3 - 2 * x)


@kernel
def write_mix(out: Span, dry: Span, wet: Vec, mix: Span, i: int) -> None:
    """Writes one channel's dry/wet mix for the vector of frames from `i`."""
    store(out, i, lerp(load(dry, i, LANES), wet, load(mix, i, LANES)))


@kernel
def write_stereo_mix(out: Span, dry: Span, left: Vec, right: Vec, mix: Span, width: Span, i: int) -> None:
    """`write_mix` for both channels, with the wet signal's stereo image scaled by `width`."""
    crossfeed = 0.5 - 0.5 * load(width, i, LANES)
    write_mix(out[0], dry[0], lerp(left, right, crossfeed), mix, i)
    write_mix(out[1], dry[1], lerp(right, left, crossfeed), mix, i)


@kernel
def advance_fade(fades: Span, index: int, is_on: bool, count: int, rate: float) -> Vec:
    """Moves `fades[index]` towards 1 or 0 for `count` frames, and gives its smoothstep in each.

    The engine crossfades a node's output when a choice changes, but what the node feeds back into a delay
    must change gradually too, or the step is heard one repeat later.
    """
    step, fraction = (1 if is_on else -1) / (FADE_SECONDS * rate), fades[index]
    fades[index] = min(max(fraction + step * count, 0.0), 1.0)
    return smoothstep(min(max(fraction + step * to_f32(lane_numbers(LANES)), 0.0), 1.0))
