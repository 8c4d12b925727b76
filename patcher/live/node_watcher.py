"""Keeps node types ready to play: reloads users' nodes as they are saved, and compiles the rest ahead."""

from collections.abc import Callable

from engine.compiler.background import BackgroundCompiler
from engine.system.worker import Worker
from nodes import registry
from patcher.live.reloader import Reloader

RELOAD_SECONDS, IMPORT_SECONDS = 0.3, 0.05


class NodeWatcher:
    """`on_reload` is called when a type has changed. Kernels are compiled ahead only while `is_idle`."""

    def __init__(
        self, compiler: BackgroundCompiler, on_reload: Callable[[], None], is_idle: Callable[[], bool]
    ) -> None:
        self._compiler, self._on_reload, self._is_idle = compiler, on_reload, is_idle
        self._reloader = Reloader(compiler)
        self._uncompiled: list[str] | None = None
        self.worker = Worker("node watcher", self._poll)

    def _poll(self) -> float:
        if self._reloader.poll():
            self._on_reload()
        return IMPORT_SECONDS if self._is_idle() and self._compile_next() else RELOAD_SECONDS

    def _compile_next(self) -> bool:
        """One at a time: importing every node at once would hold the GIL and stutter the window."""
        if self._uncompiled is None:
            self._uncompiled = list(registry.names())
        node = registry.find(self._uncompiled.pop(0)) if self._uncompiled else None
        if node and hasattr(node, "process"):
            self._compiler.request([node], urgent=False)
        return bool(self._uncompiled)
