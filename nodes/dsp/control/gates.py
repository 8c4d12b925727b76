"""Reading gate inputs."""

from engine import Span, kernel

THRESHOLD = 0.5


@kernel
def is_on(gate: float) -> bool:
    return gate > THRESHOLD


@kernel
def rises(gate: float, was_on: Span) -> bool:
    """Whether a gate has just come on. `was_on` is a `State(bool, 1)`, which this keeps."""
    rising = is_on(gate) and not was_on[0]
    was_on[0] = is_on(gate)
    return rising
