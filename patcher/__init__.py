"""Patcher: a modular audio environment.

Load or build a `Patch`, then render it or run it block by block. The other names declare nodes of your own.
"""

from patcher import shadowing  # noqa: F401

# isort: split
from engine import (
    LANES,
    LINEAR,
    LOG,
    MAX_FRAMES,
    SAMPLE,
    SIGNAL,
    SQUARE,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Choice,
    ControlIn,
    ControlOut,
    File,
    GateIn,
    GateOut,
    Node,
    NotesIn,
    NotesOut,
    Param,
    Params,
    PatchError,
    Picture,
    Ports,
    Setting,
    Span,
    State,
    States,
    Table,
    Text,
    Toggle,
    Vec,
    events,
    kernel,
    simd,
)  # fmt: skip
from nodes.dsp import fast, noise, units
from patcher.files.reader import load, loads
from patcher.patch import Patch
from patcher.processor import Processor
from patcher.user_nodes import register

__all__ = [
    "LANES", "LINEAR", "LOG", "MAX_FRAMES", "SAMPLE", "SIGNAL", "SQUARE", "TICK", "TICK_FRAMES",
    "AudioIn", "AudioOut", "Buffer", "Choice", "ControlIn", "ControlOut", "File", "GateIn", "GateOut",
    "Node", "NotesIn", "NotesOut", "Param", "Params", "Patch", "PatchError", "Picture", "Ports", "Processor",
    "Setting", "Span", "State", "States", "Table", "Text", "Toggle", "Vec",
    "events", "fast", "kernel", "load", "loads", "noise", "register", "simd", "units",
]  # fmt: skip
