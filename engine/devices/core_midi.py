"""A macOS MIDI source, connected to a CoreMIDI input port with a compiled read proc."""

import contextlib
import ctypes
import functools
from collections.abc import Iterator
from platform import machine

from engine.devices import native_midi
from engine.devices.direct_midi import DirectInputs
from engine.devices.native_midi import NativeInput, Source, SystemClock, check
from engine.runtime.fields import allocate
from engine.runtime.midi_receivers import CORE_PORT, receive_core_midi
from engine.runtime.monotonic_clock import MACH, NANOSECONDS
from engine.system.memory import address_of

CORE_MIDI = "/System/Library/Frameworks/CoreMIDI.framework/CoreMIDI"
CORE_FOUNDATION = "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation"
LIBSYSTEM = "/usr/lib/libSystem.B.dylib"
UTF8 = 0x08000100
MIDIObjectRef = ctypes.c_uint32


@contextlib.contextmanager
def _cf_string(text: bytes) -> Iterator[ctypes.c_void_p]:
    foundation = native_midi.load_library(CORE_FOUNDATION)
    foundation.CFStringCreateWithCString.restype = ctypes.c_void_p
    string = ctypes.c_void_p(foundation.CFStringCreateWithCString(None, text, UTF8))
    try:
        yield string
    finally:
        foundation.CFRelease(string)


@functools.cache
def _client(name: bytes) -> MIDIObjectRef:
    """It is never disposed of: the MIDI server may then exit, after which this process can make no other."""
    client = MIDIObjectRef()
    with _cf_string(name) as string:
        check(native_midi.load_library(CORE_MIDI).MIDIClientCreate(string, None, None, ctypes.byref(client)))
    return client


class CoreMidiInput(NativeInput):
    """Packets are stamped on the clock of `mach_absolute_time`, so the audio thread follows that."""

    receiver = receive_core_midi

    def __init__(self, client_name: str, source: Source, inputs: DirectInputs) -> None:
        self._core, self._handle = native_midi.load_library(CORE_MIDI), MIDIObjectRef()
        self._core.MIDIGetSource.restype = MIDIObjectRef
        super().__init__(client_name, source, inputs)

    def _find_clock(self) -> SystemClock:
        system, timebase = native_midi.load_library(LIBSYSTEM), (ctypes.c_uint32 * 2)()
        check(system.mach_timebase_info(timebase))
        numerator, denominator = timebase
        return SystemClock(system.mach_absolute_time, MACH, NANOSECONDS * denominator / numerator)

    def _connect(self, client_name: bytes, source: Source, receiver: ctypes.c_void_p) -> None:
        core, client, handle = self._core, _client(client_name), MIDIObjectRef()
        endpoint = MIDIObjectRef(core.MIDIGetSource(ctypes.c_ulong(source.position)))
        if not endpoint:
            raise RuntimeError(f"'{source.listed_name}' has gone")
        alignment = 4 if machine() == "arm64" else 1
        self._user_data = allocate(CORE_PORT, port=self._port.address, alignment=alignment)
        user_data = ctypes.c_void_p(address_of(self._user_data))
        with _cf_string(b"in") as name:
            check(core.MIDIInputPortCreate(client, name, receiver, user_data, ctypes.byref(handle)))
        self._handle = handle
        check(core.MIDIPortConnectSource(handle, endpoint, None))

    def _disconnect(self) -> bool:
        handle, self._handle = self._handle, MIDIObjectRef()
        return not handle or not self._core.MIDIPortDispose(handle)
