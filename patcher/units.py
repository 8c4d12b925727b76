"""Lets `from patcher.units import ...` work. Type checkers see the names, and Python the module itself."""

import sys

from nodes.dsp import units
from nodes.dsp.units import *  # noqa: F403

sys.modules[__name__] = units
