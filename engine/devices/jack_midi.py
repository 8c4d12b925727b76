"""A JACK client that hands a MIDI port's events to the audio thread, each with its frame."""

import ctypes
from collections.abc import Iterator

import numpy as np

from engine.compiler.cache import entry_address
from engine.devices import jack
from engine.devices.direct_midi import DirectInputs, DirectPort, address_of_function
from engine.runtime.fields import allocate
from engine.runtime.midi_input import JACK_EVENT, JACK_PORT, receive_jack
from engine.stream.held_notes import Message
from engine.system.memory import address_of

MIDI_TYPE, IS_INPUT = b"8 bit raw midi", 1


class JackInput:
    """Raises RuntimeError if the server or the port called `source` has gone."""

    def __init__(self, client_name: str, source: str, inputs: DirectInputs) -> None:
        library, process, pointer = jack.library(), entry_address(receive_jack), ctypes.c_void_p
        self._client = pointer(library.jack_client_open(client_name.encode(), jack.NO_START_SERVER, None))
        if not self._client.value:
            raise RuntimeError("the JACK server has gone")
        clock, rate = library.jack_last_frame_time, library.jack_get_sample_rate(self._client)
        self._inputs = inputs
        self._port = DirectPort(inputs, self._client.value, address_of_function(clock), rate)
        self._event = np.zeros(1, JACK_EVENT)
        flags, size = ctypes.c_ulong(IS_INPUT), ctypes.c_ulong(0)
        handle = library.jack_port_register(self._client, b"in", MIDI_TYPE, flags, size)
        self._user_data = allocate(
            JACK_PORT,
            port=self._port.address,
            handle=handle or 0,
            event=address_of(self._event),
            get_buffer=address_of_function(library.jack_port_get_buffer),
            get_event_count=address_of_function(library.jack_midi_get_event_count),
            get_event=address_of_function(library.jack_midi_event_get),
        )
        library.jack_set_process_callback(
            self._client, pointer(process), pointer(address_of(self._user_data))
        )
        # C's `time` stores a number other than 0 at its argument, which is all that this callback must do.
        library.jack_on_shutdown(self._client, ctypes.CDLL(None).time, pointer(self._port.stopped_address))
        inputs.add(self._port)
        if (
            not handle
            or library.jack_activate(self._client)
            or library.jack_connect(self._client, source.encode(), library.jack_port_name(pointer(handle)))
        ):
            self.close()
            raise RuntimeError(f"JACK would not connect '{source}'")

    def read(self) -> Iterator[tuple[Message, bool]]:
        """As `DirectPort.read`. It still works after `close`."""
        return self._port.read()

    def close(self) -> None:
        """Leaves the server. If that has died, the next client to open frees this one, or has."""
        if not self._port.is_stopped:
            jack.library().jack_deactivate(self._client)
        self._inputs.remove(self._port)
        if not self._port.is_stopped:
            jack.library().jack_client_close(self._client)
