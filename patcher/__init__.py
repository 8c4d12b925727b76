"""Patcher: a modular audio environment.

Load or build a `Patch`, then render it or run it block by block. The other names declare nodes of your own.
"""

import importlib
from typing import TYPE_CHECKING, Any

from patcher import shadowing  # noqa: F401

# isort: split
from engine import *  # noqa: F403  (the node declaration)
from engine.api import events, simd
from nodes.dsp import fast, noise, units
from patcher import dsp
from patcher.patch import Patch, load, loads
from patcher.processor import Processor
from patcher.user_nodes.discovery import register

if TYPE_CHECKING:
    from patcher import capture
    from patcher.analysis import analyze
    from patcher.export import export_plugin
    from patcher.timbre import nearest_timbre, timbre_wave

# ruff: noqa: F405
__all__ = [
    "LANES", "LINEAR", "LOG", "MAX_FRAMES", "SAMPLE", "SIGNAL", "SQUARE", "TICK", "TICK_FRAMES", "AudioIn",
    "AudioOut", "Band", "Buffer", "Choice", "ControlIn", "ControlOut", "File", "GateIn", "GateOut",
    "LevelDisplay", "Node", "NotesIn", "NotesOut", "Param", "Params", "Patch", "PatchError", "Picture",
    "PlotDisplay", "Ports", "Processor", "RunningNode", "ScopeDisplay", "Setting", "Span", "SpectrumDisplay",
    "State", "States", "Table", "Text", "Toggle", "TunerDisplay", "Vec", "analyze", "capture", "dsp",
    "events", "export_plugin", "fast", "kernel", "load", "loads", "nearest_timbre", "noise", "register",
    "simd", "timbre_wave", "units",
]  # fmt: skip

_IMPORTED_ON_FIRST_USE = {
    "analyze": "analysis",
    "export_plugin": "export",
    "nearest_timbre": "timbre",
    "timbre_wave": "timbre",
}


def __getattr__(name: str) -> Any:
    if name == "capture":
        return importlib.import_module("patcher.capture")
    if name in _IMPORTED_ON_FIRST_USE:
        return getattr(importlib.import_module(f"patcher.{_IMPORTED_ON_FIRST_USE[name]}"), name)
    raise AttributeError(f"module 'patcher' has no attribute '{name}'")
