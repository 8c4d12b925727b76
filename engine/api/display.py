"""What a node shows of itself in the editor: a live display on its card, and handles on its response plot.

Declare either in the class, under any name. Neither touches the sound.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from engine.api.params import Choice, Number, Text

Declaration = TypeVar("Declaration")


class RunningNode(Protocol):
    """What a display's function is given, about 30 times a second while the patch plays."""

    node: Any

    def state(self, name: str) -> Any:
        """A `State`, `Buffer` or `Table`, which the audio thread may be writing."""

    def value(self, name: str) -> float:
        """A knob as the kernel last saw it."""


class Display:
    """A live display. `read` runs in Python, off the audio thread, and returns what is to be drawn."""

    size: tuple[int, int] = 216, 104
    """On the card, in points."""
    interval = 1
    """It is read at one in this many refreshes."""
    needs_sound = True
    """Whether it is blank while the sound is stopped."""

    def __init__(self, read: Callable[[RunningNode], Any]) -> None:
        self.read = read


class LevelDisplay(Display):
    """Level bars. `read` returns one or two peaks, where 1 is full scale."""

    size = 136, 40


class ScopeDisplay(Display):
    """A waveform, scaled to fit. `read` returns samples, of which half are drawn, from a rising edge.

    The knob `time` labels the axis in ms. The knob `gain`, unless it is at 0 dB, fixes the scale instead.
    """

    def __init__(
        self, read: Callable[[RunningNode], Any], time: Number | None = None, gain: Number | None = None
    ) -> None:
        super().__init__(read)
        self.time, self.gain = time, gain


class SpectrumDisplay(Display):
    """A spectrum. `read` returns the latest samples, 4096 at best. The knob `floor` is its lowest dB."""

    def __init__(self, read: Callable[[RunningNode], Any], floor: Number | None = None) -> None:
        super().__init__(read)
        self.floor = floor


class TunerDisplay(Display):
    """A note and a needle. `read` returns the note's name and the cents off it, or None."""

    size, interval = (184, 84), 3


class LooperDisplay(Display):
    """A looper's state, position and buttons. `read` returns its `Status`."""

    size, interval, needs_sound = (228, 114), 2, False


class StepsDisplay(Display):
    """A sequencer's `steps` as a grid, which a click opens. `read` returns the playing step, from 0."""

    size = 152, 52

    def __init__(self, read: Callable[[RunningNode], Any], steps: Text) -> None:
        super().__init__(read)
        self.steps = steps


class PlotDisplay(Display):
    """The node's `picture`, measured again whenever a setting changes."""

    size = 248, 84

    def __init__(self) -> None:
        super().__init__(lambda _: None)


class Band:
    """A handle on a response plot: sideways is `frequency`, upwards `gain`, and the wheel `q`.

    `shape` is its filter type, of which those in `without_gain` ignore the gain, and "off" turns it off.
    Its label is the name that it is declared under, less any "_band".
    """

    def __init__(
        self,
        frequency: Number,
        gain: Number | None = None,
        q: Number | None = None,
        shape: Choice | None = None,
        without_gain: tuple[str, ...] = ("off", "bandpass", "highpass", "lowpass", "notch"),
    ) -> None:
        self.frequency, self.gain, self.q, self.shape = frequency, gain, q, shape
        self.without_gain = without_gain

    def __set_name__(self, owner: type, name: str) -> None:
        self.label = name.removesuffix("_band")


def find_declared(node: type, kind: type[Declaration]) -> list[Declaration]:
    """A node type's displays or bands, its bases' first."""
    members = {name: member for base in reversed(node.__mro__) for name, member in vars(base).items()}
    return [member for member in members.values() if isinstance(member, kind)]
