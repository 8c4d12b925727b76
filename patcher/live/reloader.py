"""Swaps in a user's node when its file is saved, but only once the new version is known to work."""

import threading
from pathlib import Path

import numpy as np

from engine.api.node import Node
from engine.api.ports import Kind
from engine.compiler.background import BackgroundCompiler
from engine.compiler.cache import entry_address
from engine.devices.output import DEFAULT_RATE
from engine.errors import PatchError, blamed_on
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream.stream import Stream
from nodes import registry
from patcher.user_nodes import discovery

REHEARSAL_FRAMES, REHEARSAL_PATIENCE_SECONDS = 4096, 5.0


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
            _rehearse(node)
        for node in types:
            registry.add(node)
        discovery.faults.pop(str(path), None)


def _rehearse(node: type[Node]) -> None:
    """Plays a little noise through a type, off the audio thread, and raises what goes wrong."""
    entry_address(node)
    code = node.process.function.__code__  # type: ignore[attr-defined]
    try:
        node({}, DEFAULT_RATE).prepare()
    except PatchError:
        return  # It may only want a file, which the patch will name.
    except Exception as error:
        raise blamed_on(error, code.co_filename) from error
    name, graph = node.type_name, Graph()
    graph.nodes[name] = Spec(node)
    signals = [port.name for port in node.outlets.values() if port.kind is not Kind.NOTES]
    graph.wires += [Edge(name, port, HOST_OUT, "audio") for port in signals]
    audio = [port.name for port in node.inlets.values() if port.kind is Kind.AUDIO]
    graph.wires += [Edge(HOST_IN, "audio", name, port) for port in audio]
    stream = Stream(graph, DEFAULT_RATE, 2)
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (REHEARSAL_FRAMES, 2)).astype(np.float32)
    trial = threading.Thread(target=stream.process, args=(noise, len(noise)), daemon=True)
    trial.start()
    trial.join(REHEARSAL_PATIENCE_SECONDS)
    if trial.is_alive():
        raise PatchError("this kernel never returns. Look for an endless loop.", line=code.co_firstlineno)
    for fault in stream.faults().values():
        raise PatchError(f"in a trial, {fault.message}", line=fault.line or code.co_firstlineno)
