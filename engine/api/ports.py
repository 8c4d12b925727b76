"""Port declarations, and which of them a cable may join."""

import enum
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

Range = tuple[float, float]

SIGNAL_ROLES = ("pitch", "envelope", "reduction")


class Kind(enum.StrEnum):
    """What a port carries."""

    AUDIO = "audio"
    CONTROL = "control"
    GATE = "gate"
    NOTES = "notes"


def mismatch(source: Kind, destination: Kind) -> str | None:
    """Why a cable cannot run from one kind of port to the other, or None if it can."""
    if source is destination:
        return None
    if source is Kind.NOTES:
        return "notes only join notes; a note_to_control node turns them into signals"
    if destination is Kind.NOTES:
        return f"this input takes notes, not {source}; feed it from a midi_in or a sequencer"
    if source is Kind.AUDIO and destination is Kind.GATE:
        return "audio cannot drive a gate; put an envelope_follower between them"
    return None


class Field:
    """Anything declared on a node. A trailing underscore, as in `in_`, is dropped from its name."""

    def __init__(self, help: str = "") -> None:
        self.help = help
        self.attribute = self.name = ""

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute
        self.name = attribute.removesuffix("_")


class Port(Field):
    """A jack. `channels` is 1, 2, or None for audio that is as wide as what feeds the node."""

    kind: ClassVar[Kind]
    host: ClassVar[bool] = False
    channels: int | None = 1

    @property
    def rows(self) -> int:
        """Channels in memory. Audio of open width always has two, so widening it never loses state."""
        return self.channels or 2


class Inlet(Port):
    """An input. With no cable of its own it hears the input named by `normal`, or silence."""

    def __init__(self, *, normal: str | None = None, help: str = "") -> None:
        super().__init__(help)
        self.normal = normal


class Outlet(Port):
    """An output."""

    def __init__(self, *, help: str = "") -> None:
        super().__init__(help)


class AudioIn(Inlet):
    """Read as `x[channel, i]`, or as `x[i]`, mixed to mono, with `channels=1`."""

    kind = Kind.AUDIO

    def __init__(self, channels: int | None = None, *, normal: str | None = None, help: str = "") -> None:
        super().__init__(normal=normal, help=help)
        self.channels = channels


class AudioOut(Outlet):
    """Written as `y[channel, i]`, or `y[i]` with `channels=1`. Say `channels=2` if mono comes out stereo."""

    kind = Kind.AUDIO

    def __init__(self, channels: int | None = None, *, help: str = "") -> None:
        super().__init__(help=help)
        self.channels = channels


class ControlIn(Inlet):
    """One channel at audio rate."""

    kind = Kind.CONTROL


class ControlOut(Outlet):
    """One channel at audio rate. The arguments only help the editor to choose a new cable's depth.

    `range` is its lowest and highest value, or a function of the node's settings that returns them. `role` is
    one of `SIGNAL_ROLES`. With `follows`, both are those of what feeds that input, if anything does.
    """

    kind = Kind.CONTROL
    range: Range | Callable[[Mapping[str, Any]], Range] = (-1, 1)
    role = follows = ""

    def __init__(
        self,
        *,
        range: Range | Callable[[Mapping[str, Any]], Range] | None = None,
        role: str = "",
        follows: str = "",
        help: str = "",
    ) -> None:
        super().__init__(help=help)
        if role and role not in SIGNAL_ROLES:
            raise ValueError(f"an output's role is one of {', '.join(SIGNAL_ROLES)}, not {role!r}")
        self.range = range or {"": (-1, 1), "pitch": (-0.5, 0.5)}.get(role, (0, 1))
        self.role, self.follows = role, follows


class GateIn(Inlet):
    """On above 0.5."""

    kind = Kind.GATE


class GateOut(Outlet):
    """1 for on, 0 for off."""

    kind = Kind.GATE


class NotesIn(Inlet):
    """The MIDI events that fall on the first frame of this call; see `engine.api.events`."""

    kind = Kind.NOTES


class NotesOut(Outlet):
    """Written with `engine.api.events.send`."""

    kind = Kind.NOTES


class HostAudioIn(AudioIn):
    """The audio that the patch is given: by the device, a file, or the patch around it."""

    host = True


class HostAudioOut(AudioOut):
    """Adds to the audio that the patch gives back."""

    host = True


class HostNotesIn(NotesIn):
    """The MIDI that the patch is given."""

    host = True
