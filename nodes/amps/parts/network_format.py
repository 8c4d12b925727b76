"""The tables in which a neural network reaches the kernel.

A network is a list of *operations* on *signals*. A signal has a row for each channel, with time along the
row, and all rows lie in one flat array of float32. Time passes in blocks of BLOCK frames. A row is a ring of
whole blocks, after a guard that repeats the ring's end, so that any delayed block is contiguous:

    | guard | block | block | ... | block |

An operation names each row that it reads or writes by a *cursor*: the address of the present block in that
row, at some delay. All cursors move on together after each block, so an operation works out no address.
"""

from engine import LANES

BLOCK = 4 * LANES
GROUP = 4
"""Output channels that a convolution works on at once. Signals are padded to a multiple of it."""
UNITS = 8
"""LSTM units that are worked on at once."""
GATES = 4
MAX_CHANNELS = 256

# The rows of the table of cursors. One starts at ORIGIN, and goes back by RING when it reaches LIMIT.
ORIGIN, LIMIT, RING, GUARD = range(4)

# The first cursors, which every network has.
AUDIO, KNOB, OUTPUT = range(3)

# The columns of the table of operations. From OUT on they are cursors, and each list ends where the next
# begins. The first three are as long as each other, and padded to a multiple of GROUP.
KIND, CHANNELS, WEIGHTS, CELLS, OUT, SUM, ADDEND, INPUTS, END = range(9)

CONVOLVE = 0
"""out = addend + bias + weights · inputs. For each GROUP: its biases, then its weights for each input row."""
MULTIPLY = 1
"""out = addend + first input × second input."""
LSTM = 2
"""out = the hidden state. For each UNITS units: the gates' biases, then their weights for each input row and
for each unit. The gates are in the order input, forget, cell, output, and the sigmoids' weights are halved.
From CELLS on, the state is h and then c."""

# Activations: out = f(input), and sum = addend + out.
TANH, PIECEWISE, SIGMOID, SILU, HARDSWISH, SOFTSIGN, FAST_TANH = range(3, 10)
TANH_SCALE = 0.02775234905
"""TANH takes its input already multiplied by this."""
PIECEWISE_WEIGHTS = 4
"""For each row, the ends of the part that is left alone, and the slopes below and above it."""
