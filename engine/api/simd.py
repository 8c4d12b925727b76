"""Portable SIMD for kernels. LLVM maps a vector of any width onto whatever registers the CPU has.

Vectors take `+ - * /`, comparisons, `abs`, `min`, `max`, `v[lane]` and `len`; integer vectors and masks also
take `& | ^ << >>`. A number beside a vector takes the vector's type, so float32 stays float32.
`lanes` is a constant, or a vector whose width is to be matched.
"""

from typing import Any

from engine.api.kernel import Span, Vec, builtin


@builtin
def load(span: Span, index: int, lanes: Any) -> Vec:
    """`span[index : index + lanes]`, of the span's own type."""


@builtin
def store(span: Span, index: int, vector: Vec) -> None:
    """Writes the lanes from `span[index]` on, converted to the span's type."""


@builtin
def gather(span: Span, indices: Vec) -> Vec:
    """`span[index]` for each lane of an integer vector."""


@builtin
def splat(number: float, lanes: Any) -> Vec:
    """One number in every lane: as float32, or of the type of `lanes` if that is a vector."""


@builtin
def vector(*numbers: float) -> Vec:
    """The numbers as float32 lanes."""


@builtin
def vector64(*numbers: float) -> Vec:
    """The numbers as float64 lanes."""


@builtin
def lane_numbers(lanes: Any) -> Vec:
    """0, 1, 2, … as int32."""


@builtin
def with_lane(vector: Vec, lane: int, number: float) -> Vec:
    """A copy with one lane replaced."""


@builtin
def shuffle(first: Vec, second: Vec, *lanes: int) -> Vec:
    """Picks constant lanes from the two vectors laid end to end."""


@builtin
def slide(first: Vec, second: Vec, by: int) -> Vec:
    """One vector's worth of the two laid end to end, starting at the constant lane `by`."""


@builtin
def join(first: Vec, second: Vec) -> Vec:
    """The two laid end to end."""


@builtin
def interleave(first: Vec, second: Vec) -> Vec:
    """Lanes from each in turn, in a vector twice as wide."""


@builtin
def low_half(vector: Vec) -> Vec:
    """The first half of the lanes."""


@builtin
def high_half(vector: Vec) -> Vec:
    """The second half of the lanes."""


@builtin
def evens(vector: Vec) -> Vec:
    """Lanes 0, 2, 4, …"""


@builtin
def odds(vector: Vec) -> Vec:
    """Lanes 1, 3, 5, …"""


@builtin
def total(vector: Vec) -> Any:
    """The sum of the lanes."""


@builtin
def largest(vector: Vec) -> Any:
    """The greatest lane; of a mask, whether any lane is true."""


@builtin
def select(mask: Any, if_true: Any, if_false: Any) -> Any:
    """Chooses lane by lane, or between two numbers, without a branch."""


@builtin
def multiply_add(first: Any, second: Any, addend: Vec) -> Vec:
    """`first * second + addend`, which is never regrouped, so that a recursion keeps its short path."""


@builtin
def floor(x: Any) -> Any:
    """Rounds down, keeping the floating type. Takes a number or a vector, as do all below."""


@builtin
def sqrt(x: Any) -> Any:
    """The square root."""


@builtin
def to_f32(x: Any) -> Any:
    """Converts to float32."""


@builtin
def to_f64(x: Any) -> Any:
    """Converts to float64."""


@builtin
def to_int(x: Any) -> Any:
    """Converts to int32, towards zero."""


@builtin
def bits(x: Any) -> Any:
    """The bit pattern of a float32, as int32."""


@builtin
def from_bits(x: Any) -> Any:
    """The float32 with this bit pattern."""


@builtin
def scratch(*shape: int) -> Span:
    """Uninitialised float32 on the stack, of a constant shape. It lasts until its function returns."""


@builtin
def scratch64(*shape: int) -> Span:
    """`scratch` of float64."""
