"""A momentary switch on a node."""

from engine.api.ports import GateIn
from engine.api.state import State


class Button(GateIn):
    """A gate input that a mouse, a MIDI foot switch or `Stream.press` can hold down too.

    The kernel of a node that never sleeps finds that in `s.NAME_held`. A button is no setting, so no file or
    preset stores it.
    """

    def __set_name__(self, owner: type, attribute: str) -> None:
        super().__set_name__(owner, attribute)
        self.held = State(bool)
        self.held.__set_name__(owner, f"{self.name}_held")
        setattr(owner, self.held.name, self.held)
