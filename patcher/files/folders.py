"""Where a user's own things are kept. PATCHER_HOME moves them all."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The folder for settings, autosaves and the folders below. It may not exist yet."""
    return Path(os.environ.get("PATCHER_HOME") or platformdirs.user_data_dir("patcher", appauthor=False))


def user_nodes() -> Path:
    """Python files here are loaded as node types."""
    return home() / "nodes"


def user_patches() -> Path:
    """Where the editor offers to save patches."""
    return home() / "patches"


def results() -> Path:
    """The folder for renders, recordings and reports, which is one that people look in."""
    return home() if os.environ.get("PATCHER_HOME") else platformdirs.user_music_path() / "Patcher"
