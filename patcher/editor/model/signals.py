"""How a part tells those above it that something has happened, without knowing them."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec

Arguments = ParamSpec("Arguments")


class Signal(Generic[Arguments]):
    """Slots are called in the order that they connected, so a part hears after those that it was given."""

    def __init__(self) -> None:
        self._slots: list[Callable[Arguments, Any]] = []

    def connect(self, slot: Callable[Arguments, Any]) -> None:
        self._slots.append(slot)

    def emit(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        for slot in self._slots:
            slot(*arguments, **named)
