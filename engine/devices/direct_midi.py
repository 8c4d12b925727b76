"""Python's side of the MIDI ports that the audio thread reads itself. See `engine.runtime.midi_input`."""

import ctypes
import time
from collections.abc import Callable, Iterator, Set
from typing import Any

import numpy as np

from engine.api import events
from engine.compiler.cache import native
from engine.runtime import midi_input
from engine.runtime.commands import observe, publish
from engine.runtime.fields import allocate, offset_of
from engine.runtime.midi_input import MAX_PORTS, READ, RING_ENTRIES, WORD, WRITTEN
from engine.runtime.records import NEVER
from engine.stream.held_notes import Message
from engine.system.memory import address_of, aligned_zeros

POLL_SECONDS = 0.002
SIZES = {events.PROGRAM_CHANGE: 2, events.CHANNEL_PRESSURE: 2, events.SYSTEM: 1}


def address_of_function(function: Any) -> int:
    """Where a function of a C library lies."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _publish(place: int, value: int) -> None:
    native(publish, brief=True)(place, value)


def _observe(place: int) -> int:
    return native(observe, brief=True)(place)


class _Ring:
    """A MIDI_RING and its entries."""

    def __init__(self) -> None:
        self._entries = aligned_zeros(RING_ENTRIES, np.int64)
        self._record = allocate(midi_input.RING, entries=address_of(self._entries))
        self.address = address_of(self._record)

    @property
    def is_empty(self) -> bool:
        return _observe(self.address + READ) == _observe(self.address + WRITTEN)

    def take(self) -> Iterator[int]:
        for read in range(_observe(self.address + READ), _observe(self.address + WRITTEN)):
            entry = int(self._entries[read % RING_ENTRIES])
            _publish(self.address + READ, read + 1)
            yield entry


class DirectPort:
    """A MIDI_PORT. `read_clock` is the address of a C function of `client`, which counts `rate` a second."""

    def __init__(self, inputs: "DirectInputs", client: int, read_clock: int, rate: float) -> None:
        self.to_audio, self._to_python = _Ring(), _Ring()
        self._record = allocate(
            midi_input.PORT,
            to_audio=self.to_audio.address,
            to_python=self._to_python.address,
            reserved=address_of(inputs.masks),
            client=client,
            read_clock=read_clock,
            rate=rate,
            delay=-NEVER,
        )
        self.address = address_of(self._record)
        self.stopped_address = self.address + offset_of(midi_input.PORT, "stopped")

    @property
    def is_stopped(self) -> bool:
        return bool(_observe(self.stopped_address))

    def read(self) -> Iterator[tuple[Message, bool]]:
        """The messages since the last call, each with whether the audio thread has it too."""
        for entry in self._to_python.take():
            data = tuple((entry & events.MESSAGE_MASK).to_bytes(3))
            size = 3 if data[0] == events.SONG_POSITION else SIZES.get(data[0] & 0xF0, 3)
            yield data[:size], bool(entry & midi_input.PLAYED)


class DirectInputs:
    """A MIDI_INPUTS, which outlasts devices and streams. One thread at a time may add and remove ports."""

    def __init__(self) -> None:
        self.masks = aligned_zeros(events.MAX_VALUE + 1, np.int64)
        self.find_reserved: Callable[[], Set[tuple[int, int]]] = frozenset
        """The controllers to keep for Python. Each is a number, and a channel from 1 or 0 for all."""
        self._reserved: Set[tuple[int, int]] = frozenset()
        self._addresses = aligned_zeros(MAX_PORTS, np.int64)
        self._ports: list[DirectPort | None] = [None] * MAX_PORTS
        self._record = allocate(midi_input.INPUTS, ports=address_of(self._addresses))
        self.address = address_of(self._record)

    @property
    def has_room(self) -> bool:
        return None in self._ports

    def update_reserved(self) -> None:
        """Tells the ports what `find_reserved` gives now."""
        if (controllers := self.find_reserved()) != self._reserved:
            masks = np.zeros_like(self.masks)
            for number, channel in controllers:
                masks[number] |= 1 << channel - 1 if channel else -1
            self.masks[:], self._reserved = masks, controllers

    def add(self, port: DirectPort) -> None:
        """Has the audio thread play a port."""
        self.update_reserved()
        self._fill(self._ports.index(None), port)

    def remove(self, port: DirectPort) -> None:
        """Returns once the audio thread has let go of a port that receives no more.

        It may first play what is on its way, so that a note cannot start after Python has released it.
        """
        deadline = time.monotonic() + midi_input.MAX_WAIT_SECONDS
        while not port.to_audio.is_empty and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
        self._fill(self._ports.index(port), None)
        # The first sleep lets a callback that has just found the port be seen to have begun.
        time.sleep(POLL_SECONDS)
        while _observe(self.address + midi_input.IN_USE):
            time.sleep(POLL_SECONDS)

    def _fill(self, slot: int, port: DirectPort | None) -> None:
        self._ports[slot] = port
        _publish(address_of(self._addresses) + WORD * slot, port.address if port else 0)
