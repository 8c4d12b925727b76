"""Swaps in a user's node when its file is saved, but only once the new version is known to work."""

from pathlib import Path

from engine.api.node import Node
from engine.compiler.background import BackgroundCompiler
from engine.compiler.cache import require_passed_trial
from engine.errors import PatchError
from nodes import registry
from patcher.user_nodes import discovery


class Reloader:
    """Watches the user's node folder. Mistakes go to `user_nodes.faults`, and the old type stays."""

    def __init__(self, compiler: BackgroundCompiler) -> None:
        self._compiler = compiler
        self._compiling: dict[Path, list[type[Node]]] = {}

    def poll(self) -> bool:
        """Moves things on without waiting. True if any type has changed."""
        registry.names()  # so that the first versions have been loaded
        versions = discovery.folder_versions()
        for path in discovery.loaded_versions.keys() - versions.keys():
            del discovery.loaded_versions[path]
            discovery.faults.pop(str(path), None)
        changed = False
        for path, version in versions.items():
            try:
                if discovery.loaded_versions.get(path) != version:
                    discovery.loaded_versions[path] = version
                    self._compiling.pop(path, None)
                    self._compiling[path] = discovery.read_types(path)
                if path in self._compiling and self._compiler.request(self._compiling[path]):
                    self._adopt(path, self._compiling.pop(path))
                    changed = True
            except PatchError as error:
                error.file = error.file or str(path)
                discovery.faults[str(path)] = error
        return changed

    def _adopt(self, path: Path, types: list[type[Node]]) -> None:
        for node in types:
            require_passed_trial(node)
        for node in types:
            registry.add(node)
        discovery.faults.pop(str(path), None)
