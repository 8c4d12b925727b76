"""Lets `from patcher.fast import ...` work. Type checkers see the names, and Python the module itself."""

import sys

from nodes.dsp import fast
from nodes.dsp.fast import *  # noqa: F403

sys.modules[__name__] = fast
