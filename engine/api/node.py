"""The node declaration, from which the kernel, the editor, the file format and the docs all follow."""

import enum
import re
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, TypeVar

from numpy.typing import NDArray

from engine.api.kernel import Kernel
from engine.api.params import Option, Param
from engine.api.ports import Field, Inlet, Kind, Outlet
from engine.api.sizes import MAX_PARAMS
from engine.api.state import Array, State

Declared = TypeVar("Declared", bound=Field)

HOOKS = ("start", "update", "write_input", "process", "idle", "available_frames")
"""The kernels that a node may have, each taking `(io, p, s)`.

start: once, and again after a reset, with all state at zero.
update: after `start`, and whenever a numeric `p.name` or the tempo has changed.
process: fills every output for `io.frames` frames.
idle: instead of `process` while the node sleeps, to keep phases and envelopes moving.
write_input, available_frames: for a pure delay, whose loops can then run many frames at a time. `write_input`
alone reads the inputs, and may run before or after `process`. `available_frames` returns how many frames, at
least 1, `process` can give before their input is written.
"""

FORMER_HOOK_NAMES = {"write_input": "absorb", "available_frames": "lead"}

OWN_PACKAGES = ("engine", "nodes")
RESERVED_PORTS = {"frames", "rate", "clock", "seed", "channels", "moving"}
RESERVED_OPTIONS = {"type", "bypass"}
NEWER_ATTRIBUTES = {"smooths_changes", "tail_seconds", "caption", "state_key", "persistent"}
"""Nodes were once free to declare fields of these names, and still are; see `read_attribute`."""


class Picture(enum.StrEnum):
    """What the inspector draws for a node. Each is measured by running the node."""

    RESPONSE = "response"
    """Gain against frequency."""
    TRANSFER = "transfer"
    """Output sample against input sample."""
    LEVELS = "levels"
    """Output level against input level, in dB."""
    IMPULSE = "impulse"
    """The answer to a click, against time."""
    WAVEFORM = "waveform"
    """A few cycles of the output, and their harmonics."""
    ENVELOPE = "envelope"
    """The output for one note, gate or burst."""


class Node:
    """A type of node. Its docstring is its help, and its name in patches is the class name in snake case."""

    type_name: ClassVar[str]
    family: ClassVar[str] = "user"
    synonyms: ClassVar[tuple[str, ...]] = ()
    picture: ClassVar[Picture | None] = None
    sink: ClassVar[bool] = False
    """Runs even if it reaches no output, as a meter must."""

    static: ClassVar[bool] = False
    """Its outputs stand still whenever its knobs do, so it never keeps a silent patch awake."""

    persistent: ClassVar[bool] = False
    """Its state is the user's work, as a looper's is, so it is kept through bypass, renaming and an undo."""

    smooths_changes: ClassVar[bool] = False
    """Its kernel glides to a new choice or table by itself, so a large one needs no fade for that."""

    checks_bounds: ClassVar[bool] = True
    """A stray index is a fault that names its line. Without this it would corrupt memory."""

    inlets: ClassVar[dict[str, Inlet]]
    outlets: ClassVar[dict[str, Outlet]]
    options: ClassVar[dict[str, Option[Any]]]
    params: ClassVar[dict[str, Param]]
    states: ClassVar[dict[str, State]]
    declared_arrays: ClassVar[dict[str, Array]]

    latency: int = 0
    """Frames by which the outputs lag; the engine aligns parallel paths."""
    tail_seconds: float | None = None
    """Seconds of silence, in and out, after which the node has no more to say and sleeps. None: never."""
    widens: bool = False
    """Whether outputs of open width are stereo even when the input is mono."""
    notice: str = ""
    """Something that the user should know, such as how a file was understood."""
    caption: str = ""
    """What the node has loaded, as plain text for the inspector. Unlike a notice, it is no warning."""
    state_key: Hashable = None
    """A node takes over the state of the one that it replaces only if their keys are equal."""

    __hash__: ClassVar[Any]  # or mypy doubts that a node class can be a key

    def __init__(self, settings: Mapping[str, Any], sample_rate: float) -> None:
        self.settings = settings
        self.sample_rate = sample_rate
        self.arrays: dict[str, NDArray[Any]] = {}

    @property
    def memory(self) -> float | None:
        """The former name of `tail_seconds`."""
        return self.tail_seconds

    @memory.setter
    def memory(self, seconds: float | None) -> None:
        self.tail_seconds = seconds

    def prepare(self) -> None:
        """Runs in Python before the node first plays: read files, assign buffers and tables, set latency.

        It runs again when anything but a `Param` changes, and raises PatchError for bad input.
        """

    def __init_subclass__(cls) -> None:
        if "type_name" not in vars(cls):
            cls.type_name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
        _adopt_former_names(cls)
        package, _, rest = cls.__module__.partition(".")
        if package == "nodes" and "family" not in vars(cls):
            cls.family = rest.partition(".")[0]
        if "checks_bounds" not in vars(cls):
            cls.checks_bounds = package not in OWN_PACKAGES
        cls.inlets, cls.outlets = _find_fields(cls, Inlet), _find_fields(cls, Outlet)
        cls.options, cls.params = _find_fields(cls, Option), _find_fields(cls, Param)
        cls.states, cls.declared_arrays = _find_fields(cls, State), _find_fields(cls, Array)
        _check(cls)


def read_attribute(node: Node, name: str) -> Any:
    """One of NEWER_ATTRIBUTES, even if the node has a port, an option or a state of that name."""
    if not isinstance(getattr(type(node), name), Field):
        return getattr(node, name)
    return node.memory if name == "tail_seconds" else getattr(Node, name)


def find_hooks(node: type[Node]) -> dict[str, Kernel]:
    """The hooks that a node has, by their names in `HOOKS` and in that order."""
    found = {}
    for hook in HOOKS:
        for name in (hook, FORMER_HOOK_NAMES.get(hook, hook)):
            if _is_hook(getattr(node, name, None)):
                found[hook] = getattr(node, name)
    return found


def _is_hook(member: object) -> bool:
    return isinstance(member, Kernel) and member.function.__code__.co_argcount == 3


def _adopt_former_names(node: type[Node]) -> None:
    """A class that still declares `memory`, itself or through a mixin, has its tail read from there."""
    if isinstance(node.tail_seconds, Field):
        if node.memory is Node.memory:
            node.memory = None
        return
    for base in node.__mro__:
        if "tail_seconds" in vars(base):
            return
        if "memory" in vars(base):
            node.tail_seconds = property(  # type: ignore[assignment]
                lambda self: self.memory, lambda self, seconds: setattr(self, "memory", seconds)
            )
            return


def _find_fields(node: type[Node], kind: type[Declared]) -> dict[str, Declared]:
    members = {name: member for base in reversed(node.__mro__) for name, member in vars(base).items()}
    return {member.name: member for member in members.values() if isinstance(member, kind)}


def _check(node: type[Node]) -> None:
    taken = RESERVED_PORTS & {*node.inlets, *node.outlets} | RESERVED_OPTIONS & {*node.options}
    own = {*vars(Node), *Node.__annotations__, "settings", "sample_rate", "arrays"} - NEWER_ATTRIBUTES
    taken |= {field.attribute for field in _find_fields(node, Field).values()} & own
    if taken:
        raise TypeError(f"{node.__name__} cannot declare '{min(taken)}': the engine uses that name")
    # The newer names are hooks only where they name kernels, since nodes were once free to use them.
    for hook in (FORMER_HOOK_NAMES.get(name, name) for name in HOOKS):
        if isinstance(getattr(node, hook, None), Field):
            raise TypeError(
                f"{node.__name__} cannot declare '{hook}', which is the name of a hook. "
                f"Write `{hook}_`: patches still call it '{hook}'"
            )
        if getattr(node, hook, None) and not _is_hook(getattr(node, hook)):
            raise TypeError(f"write {node.__name__}.{hook} as `@kernel def {hook}(io, p, s)`, with no self")
    if len(node.params) > MAX_PARAMS:
        raise TypeError(f"{node.__name__} has more than {MAX_PARAMS} parameters")
    if sum(port.kind is Kind.NOTES for port in node.inlets.values()) > 1:
        raise TypeError(f"{node.__name__} can have only one notes input")
