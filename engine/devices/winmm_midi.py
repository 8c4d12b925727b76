"""A Windows MIDI port, opened through WinMM with a compiled callback."""

import ctypes
from collections.abc import Iterator

import numpy as np

from engine.devices import native_midi
from engine.devices.direct_midi import DirectInputs
from engine.devices.native_midi import NativeInput, Source, SystemClock, check
from engine.runtime.midi_receivers import receive_winmm
from engine.runtime.monotonic_clock import WINDOWS
from engine.stream.held_notes import Message
from engine.system.memory import address_of, aligned_zeros

CALLBACK_FUNCTION, MHDR_DONE, MHDR_INQUEUE = 0x30000, 1, 4
HEADER = np.dtype(
    [("data", "u8"), ("length", "u4"), ("recorded", "u4"), ("user", "u8"), ("flags", "u4"), ("own", "u1", 84)]
)
"""`MIDIHDR`, which is packed. Its last fields are the driver's own."""
SYSEX_BUFFERS, SYSEX_BYTES = 32, 1024


class WinMMInput(NativeInput):
    """SysEx is dropped, but needs buffers: Windows MIDI Services holds up a port while it waits for one.

    A callback that calls WinMM can deadlock, so it is `read` that hands the used buffers back.
    """

    receiver = receive_winmm

    def __init__(self, client_name: str, source: Source, inputs: DirectInputs) -> None:
        self._winmm, self._handle = native_midi.load_library("winmm"), ctypes.c_void_p()
        self._buffers = aligned_zeros((SYSEX_BUFFERS, SYSEX_BYTES), np.uint8)
        self._headers = aligned_zeros(SYSEX_BUFFERS, HEADER)
        self._headers["data"] = [address_of(buffer) for buffer in self._buffers]
        self._headers["length"] = SYSEX_BYTES
        self._prepared: list[ctypes.c_void_p] = []
        super().__init__(client_name, source, inputs)

    def read(self) -> Iterator[tuple[Message, bool]]:
        if self._handle:
            for index, flags in enumerate(self._headers["flags"].tolist()):
                if flags & (MHDR_DONE | MHDR_INQUEUE) == MHDR_DONE:
                    self._headers["recorded"][index] = 0
                    self._winmm.midiInAddBuffer(self._handle, self._prepared[index], HEADER.itemsize)
        return super().read()

    def _find_clock(self) -> SystemClock:
        kernel32, rate = native_midi.load_library("kernel32"), ctypes.c_int64()
        kernel32.QueryPerformanceFrequency(ctypes.byref(rate))
        return SystemClock(kernel32.QueryPerformanceCounter, WINDOWS, rate.value)

    def _connect(self, client_name: bytes, source: Source, receiver: ctypes.c_void_p) -> None:
        winmm, handle, user_data = self._winmm, ctypes.c_void_p(), ctypes.c_void_p(self._port.address)
        check(winmm.midiInOpen(ctypes.byref(handle), source.position, receiver, user_data, CALLBACK_FUNCTION))
        self._handle = handle
        for index in range(SYSEX_BUFFERS):
            header = ctypes.c_void_p(address_of(self._headers[index:]))
            check(winmm.midiInPrepareHeader(handle, header, HEADER.itemsize))
            self._prepared.append(header)
            check(winmm.midiInAddBuffer(handle, header, HEADER.itemsize))
        check(winmm.midiInStart(handle))

    def _disconnect(self) -> bool:
        handle, self._handle = self._handle, ctypes.c_void_p()
        if not handle:
            return True
        self._winmm.midiInStop(handle)
        self._winmm.midiInReset(handle)
        for header in self._prepared:
            self._winmm.midiInUnprepareHeader(handle, header, HEADER.itemsize)
        return not self._winmm.midiInClose(handle)
