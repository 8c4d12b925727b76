"""Patcher: a modular audio environment. Load or build a patch, then render it or run it block by block."""

from engine import *  # noqa: F403  (the names that a node is declared with)
from patcher.files.reader import load, loads  # noqa: F401
from patcher.patch import Patch  # noqa: F401
from patcher.processor import Processor  # noqa: F401
