"""What the WinMM, CoreMIDI and ALSA ports share: a monotonic clock, and the order of opening and closing."""

import abc
import collections
import ctypes
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from engine.api.kernel import Kernel
from engine.compiler.cache import entry_address
from engine.devices.direct_midi import DirectInputs, DirectPort, address_of_function
from engine.runtime.fields import allocate
from engine.runtime.midi_input import MAX_PORTS
from engine.runtime.monotonic_clock import CLOCK, read_clock
from engine.stream.held_notes import Message
from engine.system.memory import address_of

MIN_CLOCK_RATE = 100_000
"""A time is kept to 10 µs or better, and then wraps after 6 hours or more."""

_closed: collections.deque["NativeInput"] = collections.deque(maxlen=2 * MAX_PORTS)
"""Their memory is kept for a while, since no system promises that its last callback has returned."""
_abandoned: list["NativeInput"] = []
"""Those that a driver would not let go of, and so may call at any time."""


class SystemClock(NamedTuple):
    """A MONOTONIC_CLOCK's function and kind, and its counts in a second."""

    read: Any
    kind: int
    rate: float


class Source(NamedTuple):
    """A port's place in RtMidi's list, which is in the system's own order, and its name there."""

    position: int
    listed_name: str


def load_library(name: str | None) -> Any:
    """A handle of our own, so that types declared on it affect no one else. None is the C library."""
    return ctypes.CDLL(name)


def check(status: int) -> None:
    """Raises RuntimeError unless a call returned 0."""
    if status:
        raise RuntimeError(f"the MIDI system gave error {status}")


class NativeInput(abc.ABC):
    """A port whose messages compiled code receives. Raises RuntimeError or OSError if it will not open."""

    receiver: ClassVar[Kernel]

    def __init__(self, client_name: str, source: Source, inputs: DirectInputs) -> None:
        clock = self._find_clock()
        shift = max(int(clock.rate / MIN_CLOCK_RATE).bit_length() - 1, 0)
        self._clock = allocate(CLOCK, read=address_of_function(clock.read), kind=clock.kind, shift=shift)
        self._inputs = inputs
        self._port = DirectPort(
            inputs, address_of(self._clock), entry_address(read_clock), clock.rate / 2**shift
        )
        receiver = ctypes.c_void_p(entry_address(type(self).receiver))
        inputs.add(self._port)
        try:
            self._connect(client_name.encode(), source, receiver)
        except BaseException:
            self.close()
            raise

    @classmethod
    def list_kernels(cls) -> list[Kernel]:
        """What must be compiled for such a port to open at once."""
        return [cls.receiver, read_clock]

    def read(self) -> Iterator[tuple[Message, bool]]:
        """As `DirectPort.read`. It still works after `close`, but must not be called during it."""
        return self._port.read()

    def close(self) -> None:
        """Stops receiving, and returns once the audio thread has let go."""
        (_closed if self._disconnect() else _abandoned).append(self)
        self._inputs.remove(self._port)

    @abc.abstractmethod
    def _find_clock(self) -> SystemClock: ...

    @abc.abstractmethod
    def _connect(self, client_name: bytes, source: Source, receiver: ctypes.c_void_p) -> None: ...

    @abc.abstractmethod
    def _disconnect(self) -> bool:
        """Undoes as much as `_connect` did. False if the system refused."""
