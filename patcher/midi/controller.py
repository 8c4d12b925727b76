"""Live MIDI for a player: notes, bound knobs, presets and MIDI learn, none of it waiting for a window."""

import collections
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

from engine.api.events import (
    ALL_SOUND_OFF,
    BANK_SELECT,
    BANK_SELECT_FINE,
    CLOCK_MESSAGES,
    CONTROL_CHANGE,
    DATA_ENTRY,
    DATA_ENTRY_FINE,
    NRPN_FINE,
    RPN_COARSE,
    unpack,
)
from engine.devices.direct_midi import DirectInputs
from engine.devices.midi import MidiListener
from engine.system.worker import describe_error, log_unexpected
from patcher.midi.bindings import find_presses, find_turns, preset_for, value_for
from patcher.model.addresses import is_button
from patcher.model.parts import MidiBinding
from patcher.model.patch import PatchModel

NOT_LEARNED = {BANK_SELECT, BANK_SELECT_FINE, DATA_ENTRY, DATA_ENTRY_FINE, *range(NRPN_FINE, RPN_COARSE + 1)}
"""Controllers that come as parts of other commands, not from a knob."""
LEARNABLE = frozenset(MidiBinding(cc) for cc in range(ALL_SOUND_OFF) if cc not in NOT_LEARNED)
GESTURE_SECONDS = 0.8
"""Turns that follow each other this closely are undone together."""
MAX_EVENTS = 64


class Recalled(NamedTuple):
    """A program change has recalled a preset."""

    preset: str


class Learned(NamedTuple):
    """A controller has been bound to a setting."""

    address: str
    binding: MidiBinding


class PatchOwner(Protocol):
    """What a controller needs of `patcher.live.store.PatchStore`."""

    @property
    def patch(self) -> PatchModel: ...
    def perform(self, settings: Mapping[str, Any], label: str, gesture: object) -> None: ...
    def recall(self, preset: str) -> None: ...
    def apply(self, edit: Callable[[PatchModel], Any], *, label: str) -> None: ...


class MidiController:
    """Changes the patch in its store, and gives `press` the bound buttons and `play` all other messages.

    Ports that can are given to `direct`. The audio thread then has their notes and unbound controllers before
    Python sees them, so those do not go to `play`.
    """

    def __init__(
        self,
        store: PatchOwner,
        play: Callable[[Sequence[int]], Any],
        press: Callable[[str, bool], Any] = lambda address, is_down: None,
        direct: DirectInputs | None = None,
    ) -> None:
        self.listener: MidiListener | None = None
        self.learning: str | None = None
        """The address that the next controller to move will be bound to."""
        self.intercept: Callable[[Sequence[int]], bool] = lambda message: False
        """Sees each message first, and returns True to keep it from the patch."""
        self.intercepted: Callable[[], Iterable[MidiBinding]] = tuple
        """The controllers that `intercept` would keep. It cannot keep a direct port's notes."""
        self.watch: Callable[[Sequence[int]], Any] = lambda message: None
        """Sees each message that reaches the instruments, by either path."""
        self.received = 0
        """Counts messages, for an activity light."""
        self._store, self._play, self._press, self._fault = store, play, press, ""
        self._events: collections.deque[Recalled | Learned] = collections.deque(maxlen=MAX_EVENTS)
        self._gesture, self._turned_at = object(), -math.inf
        self._direct = direct
        if direct:
            direct.find_reserved = self._find_reserved

    def listen(self, name: str | None = "") -> None:
        """Hears the ports with `name` in theirs, now or when they appear: all for "", and none for None."""
        if name is None:
            self.close()
        elif self.listener:
            self.listener.name = name
        else:
            self.listener = MidiListener(
                self.receive, name, self._direct, partial(self.receive, is_played=True)
            )

    def close(self) -> None:
        """Stops listening."""
        listener, self.listener = self.listener, None
        if listener:
            listener.close()

    @property
    def failure(self) -> str:
        """An error met while taking messages, as a sentence, or empty."""
        return self._fault

    @property
    def problem(self) -> str:
        """A sentence for the user, or empty."""
        return self._fault or (self.listener.problem if self.listener else "")

    def learn(self, address: str | None) -> None:
        """Binds the next controller that moves to a setting or a button. None cancels."""
        if address is not None and not is_button(self._store.patch, address):
            value_for(self._store.patch, address, 0)
        self.learning = address

    def take_events(self) -> list[Recalled | Learned]:
        """What the user may want to be told of since the last call. The patch has it already."""
        return [self._events.popleft() for _ in range(len(self._events))]

    def receive(self, message: Sequence[int], is_played: bool = False) -> None:
        """Takes one message, from any thread. A bound controller goes to its knobs, and no further."""
        self.received += message[0] not in CLOCK_MESSAGES
        try:
            if self.intercept(message):
                return
            # The press that binds a foot switch must not work it.
            pressed = find_presses(self._store.patch, message)
            for address, is_down in pressed.items():
                self._press(address, is_down)
            self._learn_from(message)
            patch = self._store.patch
            if settings := find_turns(patch, message):
                self._turn(settings)
            elif (preset := preset_for(patch, message)) is not None:
                self._store.recall(preset)
                self._events.append(Recalled(preset))
                self._fault = ""
            elif not pressed:
                self.watch(message)
                if not is_played:
                    self._play(message)
        except Exception as error:  # The next message must still be heard.
            log_unexpected(error)
            self._fault = f"MIDI could not change the patch: {describe_error(error)}"

    def _find_reserved(self) -> frozenset[MidiBinding]:
        bound = frozenset((*self._store.patch.midi.values(), *self.intercepted()))
        return bound | LEARNABLE if self.learning else bound

    def _turn(self, settings: Mapping[str, Any]) -> None:
        before, self._turned_at = self._turned_at, time.monotonic()
        if self._turned_at - before > GESTURE_SECONDS:
            self._gesture = object()
        self._store.perform(settings, "Turn a controller", self._gesture)
        self._fault = ""

    def _learn_from(self, message: Sequence[int]) -> None:
        if (address := self.learning) and (binding := binding_for(message)):
            self.learning = None
            self._store.apply(lambda draft: draft.midi.update({address: binding}), label="MIDI learn")
            self._events.append(Learned(address, binding))


def binding_for(message: Sequence[int]) -> MidiBinding | None:
    """What MIDI learn makes of a message: its controller, if that is a knob's or a switch's."""
    kind, channel, controller, _ = unpack(message)
    is_learned = kind == CONTROL_CHANGE and MidiBinding(controller) in LEARNABLE
    return MidiBinding(controller, channel + 1) if is_learned else None
