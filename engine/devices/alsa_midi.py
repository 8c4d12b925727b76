"""A client of the ALSA sequencer, read by a thread that runs only compiled code."""

import ctypes

import numpy as np

from engine.compiler.cache import native
from engine.devices import native_midi
from engine.devices.direct_midi import DirectInputs, address_of_function
from engine.devices.native_midi import NativeInput, Source, SystemClock, check
from engine.runtime.commands import publish
from engine.runtime.fields import allocate
from engine.runtime.midi_receivers import ALSA_PORT, CLOSING, POLL_DESCRIPTOR, POLLIN, receive_alsa
from engine.runtime.monotonic_clock import NANOSECONDS, POSIX
from engine.system.memory import address_of

OPEN_INPUT, NONBLOCK = 2, 1
CAP_WRITE, CAP_SUBS_WRITE, TYPE_MIDI_GENERIC, TYPE_APPLICATION = 1 << 1, 1 << 6, 1 << 1, 1 << 20
SCHED_FIFO, PRIORITY = 1, 1
"""Above every ordinary thread, since an event is stamped when this one wakes, and below the audio thread."""


class AlsaInput(NativeInput):
    """RtMidi's name for a source ends with its address, as `CLIENT:PORT`."""

    receiver = receive_alsa

    def __init__(self, client_name: str, source: Source, inputs: DirectInputs) -> None:
        self._alsa = native_midi.load_library("libasound.so.2")
        self._libc = native_midi.load_library(None)
        self._sequencer, self._decoder, self._thread = (ctypes.c_void_p() for _ in range(3))
        self._descriptor = np.zeros(1, POLL_DESCRIPTOR)
        super().__init__(client_name, source, inputs)

    def _find_clock(self) -> SystemClock:
        return SystemClock(self._libc.clock_gettime, POSIX, NANOSECONDS)

    def _connect(self, client_name: bytes, source: Source, receiver: ctypes.c_void_p) -> None:
        alsa, sequencer = self._alsa, self._sequencer
        client, port = map(int, source.listed_name.rpartition(" ")[2].split(":"))
        check(alsa.snd_seq_open(ctypes.byref(sequencer), b"default", OPEN_INPUT, NONBLOCK))
        check(alsa.snd_seq_set_client_name(sequencer, client_name))
        check(alsa.snd_midi_event_new(ctypes.c_size_t(0), ctypes.byref(self._decoder)))
        alsa.snd_midi_event_no_status(self._decoder, 1)
        descriptor = ctypes.c_void_p(address_of(self._descriptor))
        if alsa.snd_seq_poll_descriptors(sequencer, descriptor, 1, POLLIN) != 1:
            raise RuntimeError("the ALSA sequencer cannot be waited on")
        own_port = alsa.snd_seq_create_simple_port(
            sequencer, b"in", CAP_WRITE | CAP_SUBS_WRITE, TYPE_MIDI_GENERIC | TYPE_APPLICATION
        )
        check(min(own_port, 0))
        check(alsa.snd_seq_connect_from(sequencer, own_port, client, port))
        self._start_thread(receiver)

    def _start_thread(self, receiver: ctypes.c_void_p) -> None:
        self._argument = allocate(
            ALSA_PORT,
            port=self._port.address,
            sequencer=self._sequencer.value or 0,
            decoder=self._decoder.value or 0,
            descriptor=address_of(self._descriptor),
            poll=address_of_function(self._libc.poll),
            event_input=address_of_function(self._alsa.snd_seq_event_input),
            decode=address_of_function(self._alsa.snd_midi_event_decode),
        )
        thread, argument = ctypes.c_void_p(), ctypes.c_void_p(address_of(self._argument))
        check(self._libc.pthread_create(ctypes.byref(thread), None, receiver, argument))
        self._thread = thread
        # This fails, harmlessly, for a user who may not have real-time priority.
        self._libc.pthread_setschedparam(thread, SCHED_FIFO, ctypes.byref(ctypes.c_int(PRIORITY)))

    def _disconnect(self) -> bool:
        if self._thread:
            native(publish, brief=True)(address_of(self._argument) + CLOSING, 1)
            self._libc.pthread_join(self._thread, None)
        if self._decoder:
            self._alsa.snd_midi_event_free(self._decoder)
        if self._sequencer:
            self._alsa.snd_seq_close(self._sequencer)
        self._thread.value = self._decoder.value = self._sequencer.value = None
        return True
