"""The former home of `load` and `loads`, for the editor."""

from patcher.patch import load, loads
from patcher.patch import read_patch as read

__all__ = ["load", "loads", "read"]
