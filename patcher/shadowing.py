"""Imported first: explains it when a user's own file stands in the way of one of Patcher's packages."""

import importlib.util
import sys
from pathlib import Path

LANDMARKS = {"engine": "stream/program.py", "nodes": "registry.py"}
"""Something that each of our packages holds, and another of its name hardly would."""


def check(name: str, landmark: str) -> None:
    """Raises ImportError if one of our package names would find something else."""
    spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
    folders = list(spec.submodule_search_locations or ()) if spec else []
    if not spec or any(Path(folder, landmark).exists() for folder in folders):
        return
    if spec.origin is None and name not in sys.modules:
        # A plain folder hides an editable install, but gives way to a package that is on the path.
        sys.path.append(str(Path(__file__).parents[1]))
        return
    raise ImportError(
        f"'{folders[0] if folders else spec.origin}' shadows Patcher's own '{name}' package. "
        f"Rename it, to my_{name}{'' if folders else '.py'} for instance."
    )


for package in LANDMARKS.items():
    check(*package)
