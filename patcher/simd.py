"""Lets `from patcher.simd import ...` work. Type checkers see the names, and Python the module itself."""

import sys

from engine.api import simd
from engine.api.simd import *  # noqa: F403

sys.modules[__name__] = simd
