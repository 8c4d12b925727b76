"""The engine: node declarations, the scheduler, the kernel compiler, the runtime and the devices.

The names here are the ones that a node is declared with.
"""

from engine.api.display import (
    Band,
    LevelDisplay,
    PlotDisplay,
    RunningNode,
    ScopeDisplay,
    SpectrumDisplay,
    TunerDisplay,
)
from engine.api.kernel import Params, Ports, Span, States, Vec, kernel
from engine.api.node import Node, Picture
from engine.api.params import (
    LINEAR,
    LOG,
    SAMPLE,
    SIGNAL,
    SQUARE,
    TICK,
    Choice,
    File,
    Param,
    Setting,
    Text,
    Toggle,
)
from engine.api.ports import AudioIn, AudioOut, ControlIn, ControlOut, GateIn, GateOut, NotesIn, NotesOut
from engine.api.sizes import LANES, MAX_FRAMES, TICK_FRAMES
from engine.api.state import Buffer, State, Table
from engine.errors import PatchError

__all__ = [
    "LANES", "LINEAR", "LOG", "MAX_FRAMES", "SAMPLE", "SIGNAL", "SQUARE", "TICK", "TICK_FRAMES", "AudioIn",
    "AudioOut", "Band", "Buffer", "Choice", "ControlIn", "ControlOut", "File", "GateIn", "GateOut",
    "LevelDisplay", "Node", "NotesIn", "NotesOut", "Param", "Params", "PatchError", "Picture", "PlotDisplay",
    "Ports", "RunningNode", "ScopeDisplay", "Setting", "Span", "SpectrumDisplay", "State", "States", "Table",
    "Text", "Toggle", "TunerDisplay", "Vec", "kernel",
]  # fmt: skip
