"""Bounds checking: which kernels get it, and how a failed check names its line."""

import contextvars
import inspect
import os
from typing import Any

from engine.api.node import OWN_PACKAGES
from engine.runtime.records import OUT_OF_BOUNDS

checking = contextvars.ContextVar("checking", default=False)
"""Whether the code now being generated tests every index."""


def checks_bounds(subject: Any) -> bool:
    """Users' nodes are checked unless they opt out, and all code is with PATCHER_CHECK_BOUNDS=1."""
    return os.environ.get("PATCHER_CHECK_BOUNDS", "0") != "0" or getattr(subject, "checks_bounds", False)


def fault_here() -> int:
    """The fault code for the statement that numba is lowering: OUT_OF_BOUNDS, plus its line if a user's."""
    # numba gives an emitter no source position, but the lowering pass that called it holds one.
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "lower_inst":
        frame = frame.f_back
    lowering = frame.f_locals["self"] if frame else None
    if lowering is None or lowering.fndesc.modname.partition(".")[0] in OWN_PACKAGES:
        return OUT_OF_BOUNDS
    return int(OUT_OF_BOUNDS + lowering.loc.line)
