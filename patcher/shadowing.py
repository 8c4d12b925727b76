"""Imported first: explains it when a user's own file stands in the way of one of Patcher's packages."""

import importlib.util
import sys
from pathlib import Path

LANDMARKS = {"engine": "stream.py", "nodes": "registry.py", "patches": "stringsauce"}
"""Something that each of our packages holds, and another of its name hardly would."""


def check() -> None:
    """Raises ImportError if one of our package names would find something else."""
    for name, landmark in LANDMARKS.items():
        spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
        folders = list(spec.submodule_search_locations or ()) if spec else []
        if spec and not any(Path(folder, landmark).exists() for folder in folders):
            raise ImportError(
                f"'{folders[0] if folders else spec.origin}' shadows Patcher's own '{name}' package. "
                f"Rename it, to my_{name}{'' if folders else '.py'} for instance."
            )


check()
