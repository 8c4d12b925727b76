"""Swaps in a user's node when its file is saved, but only once the new version is known to work."""

from pathlib import Path

from engine.compiler.background import BackgroundCompiler
from engine.compiler.cache import entry_address
from engine.devices.output import DEFAULT_RATE
from engine.errors import PatchError, blamed_on
from engine.node import Node
from nodes import registry
from patcher import user_nodes


class Reloader:
    """Watches the user's node folder. Mistakes go to `user_nodes.faults`, and the old type stays."""

    def __init__(self, compiler: BackgroundCompiler) -> None:
        self._compiler = compiler
        self._compiling: dict[Path, list[type[Node]]] = {}

    def poll(self) -> bool:
        """Moves things on without waiting. True if any type has changed."""
        registry.names()  # so that the first versions have been loaded
        versions = user_nodes.folder_versions()
        for path in user_nodes.loaded_versions.keys() - versions.keys():
            del user_nodes.loaded_versions[path]
            user_nodes.faults.pop(str(path), None)
        changed = False
        for path, version in versions.items():
            try:
                if user_nodes.loaded_versions.get(path) != version:
                    user_nodes.loaded_versions[path] = version
                    self._compiling.pop(path, None)
                    self._compiling[path] = user_nodes.read_types(path)
                if path in self._compiling and self._compiler.request(self._compiling[path]):
                    self._adopt(path, self._compiling.pop(path))
                    changed = True
            except PatchError as error:
                error.file = error.file or str(path)
                user_nodes.faults[str(path)] = error
        return changed

    def _adopt(self, path: Path, types: list[type[Node]]) -> None:
        for node in types:
            entry_address(node)
            try:
                node({}, DEFAULT_RATE).prepare()
            except PatchError:
                pass  # It may only want a file, which the patch will name.
            except Exception as error:
                raise blamed_on(error, str(path)) from error
        for node in types:
            registry.add(node)
        user_nodes.faults.pop(str(path), None)
