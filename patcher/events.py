"""Lets `from patcher.events import ...` work. Type checkers see the names, and Python the module itself."""

import sys

from engine.api import events
from engine.api.events import *  # noqa: F403

sys.modules[__name__] = events
