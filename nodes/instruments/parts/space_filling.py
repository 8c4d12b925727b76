"""Three ways for one number to visit every cell of a cube. These kernels run from Python too.

The cube has `len(point)` dimensions and SIDE cells along each. A point's coordinates are in cells.
"""

from engine import Span, kernel

CURVES = ("hilbert", "z_order", "diagonal")
HILBERT, Z_ORDER, DIAGONAL = range(3)
BITS, SIDE = 3, 8
MAX_DIMENSIONS = 15
"""With 3 bits each, every cell still has a float64 of its own."""
FINE_STEPS, WIDEST_FINE = 256, 0.01


@kernel
def turn_axis(cell: Span, axis: int, level: int) -> None:
    """Mirrors axis 0 below a level, or swaps it with another axis. Doing it twice undoes it."""
    below = (1 << level) - 1
    if cell[axis] >> level & 1:
        cell[0] ^= below
    else:
        swapped = (cell[0] ^ cell[axis]) & below
        cell[0] ^= swapped
        cell[axis] ^= swapped


@kernel
def hilbert_cell(index: int, cell: Span) -> None:
    """The cell that a Hilbert curve reaches in `index` steps, from the origin to the far end of axis 0.

    This is Skilling's method: deal the index's Gray code out to the axes, then undo each level's turn.
    """
    dimensions, gray = len(cell), index ^ index >> 1
    cell[:] = 0
    for place in range(BITS * dimensions):
        cell[dimensions - 1 - place % dimensions] |= (gray >> place & 1) << place // dimensions
    for level in range(1, BITS):
        for axis in range(dimensions - 1, -1, -1):
            turn_axis(cell, axis, level)


@kernel
def _hilbert(position: float, point: Span, cell: Span) -> None:
    """Curves of 1, 2, 3, … dimensions. Each starts where the last ended, and ends along its new axis."""
    used = min(int(position * len(point)) + 1, len(point))
    steps = (1 << BITS * used) - 1
    travelled = (position * len(point) - (used - 1)) * steps
    index = min(int(travelled), steps - 1)
    for ahead in range(2):
        share = travelled - index if ahead else 1 - (travelled - index)
        hilbert_cell(index + ahead, cell[:used])
        point[used - 1] += share * cell[0]
        for axis in range(1, used):
            point[axis - 1] += share * (SIDE - 1 - cell[axis])


@kernel
def table_entry(curve: int, turn: int) -> tuple[int, int]:
    """The axis and the bit, from the top, that a walk over an endless table of bits meets in its turn."""
    if curve == Z_ORDER:
        axis = bit = 0
        for place in range(4):
            axis |= (turn >> 2 * place & 1) << place
            bit |= (turn >> 2 * place + 1 & 1) << place
        return axis, bit
    diagonal = 0
    while turn > diagonal:
        diagonal += 1
        turn -= diagonal
    return diagonal - turn, turn


@kernel
def _dealt(curve: int, position: float, point: Span) -> None:
    """Deals the position's bits out. In Gray code, each diagonal is a first-order Hilbert curve."""
    left = BITS * len(point)
    index, turn = min(int(position * (1 << left)), (1 << left) - 1), 0
    if curve == DIAGONAL:
        index ^= index >> 1
    while left:
        axis, bit = table_entry(curve, turn)
        if axis < len(point) and bit < BITS:
            left -= 1
            point[axis] += (index >> left & 1) << BITS - 1 - bit
        turn += 1


@kernel
def locate(curve: int, position: float, point: Span, cell: Span) -> None:
    """Fills `point` with where a curve is at a position from 0 to 1. `cell` is room for as many integers."""
    point[:] = 0
    if curve == HILBERT:
        _hilbert(position, point, cell)
    else:
        _dealt(curve, position, point)


@kernel
def position_of(curve: int, dimensions: int, timbre: float, fine: float) -> float:
    """Where two knobs point. `fine` reaches a few hundred steps either way, however short steps are there."""
    step = 1 / (1 << BITS * dimensions)
    if curve == HILBERT:
        step = 2.0 ** (-BITS * (timbre * dimensions + 0.5)) / dimensions
    return min(max(timbre + fine * min(FINE_STEPS * step, WIDEST_FINE), 0.0), 1.0)
