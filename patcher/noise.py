"""Lets `from patcher.noise import ...` work. Type checkers see the names, and Python the module itself."""

import sys

from nodes.dsp import noise
from nodes.dsp.noise import *  # noqa: F403

sys.modules[__name__] = noise
