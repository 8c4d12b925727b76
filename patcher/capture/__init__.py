"""Captures a pedal, plug-in or patch as a model for the volterra node.

Play `make_probe()` through the effect and `fit` the recording, or let `fit_patch` do both on a patch.
"""

from patcher.capture.fitting import fit, fit_patch
from patcher.capture.probe import make_probe
from patcher.capture.result import Capture

__all__ = ["Capture", "fit", "fit_patch", "make_probe"]
