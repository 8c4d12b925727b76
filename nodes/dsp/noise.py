"""Noise that is a pure function of a seed and a position, so that no block size or sleep can change it."""

from engine import kernel

WORD = 0xFFFFFFFF


@kernel
def white(seed: int, position: int) -> float:
    """A uniform value in [-1, 1), new for each seed and position. Pass `io.seed` and `io.clock + i`."""
    x = (seed + (position & WORD) * 0x61C88647) & WORD
    for multiplier in (0x45D9F3B, 0x2C1B3C6D, 0x297A2D39):
        x = ((x ^ x >> 15) * multiplier + seed) & WORD
    return (x ^ x >> 16) / 0x80000000 - 1
