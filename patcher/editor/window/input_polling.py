"""Reads the pointer and the keys after each frame, and tells the editor what has changed."""

import string

from dearpygui import _dearpygui as dpg

from patcher.editor.inputs import Inputs
from patcher.editor.ui.events import LEFT, MIDDLE, RIGHT, Pointer

NAMED = {
    "Spacebar": "Space", "Return": "Enter", "NumPadEnter": "Enter", "Back": "Backspace",
    "Comma": ",", "Period": ".", "Slash": "/", "Minus": "-", "Subtract": "-", "Add": "=",
    "Open_Brace": "[", "Close_Brace": "]",
}  # fmt: skip
PLAIN = (*string.ascii_uppercase, *string.digits, "F1", "F2", "Tab", "Escape", "Delete", "Home")
KEYS = {
    getattr(dpg, f"mvKey_{name}"): NAMED.get(name, name)
    for name in (*PLAIN, *NAMED, "Left", "Right", "Up", "Down")
}
# Dear PyGui's own names for these keys hold stale codes.
KEYS |= {dpg.mvKey_Slash + 2: "=", dpg.mvKey_Down + 1: "PageUp", dpg.mvKey_Down + 2: "PageDown"}


class InputPoller:
    """Dear ImGui spreads quick presses over several frames, so polling misses none."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._buttons: set[int] = set()
        self._keys: set[int] = set()

    def read(self, scale: float) -> bool:
        """Returns whether the user is doing anything."""
        inputs, is_down = self._inputs, dpg.is_key_down
        x, y = dpg.get_mouse_pos(local=False)
        ctrl = is_down(dpg.mvKey_ModCtrl) or is_down(dpg.mvKey_ModSuper)
        pointer = Pointer(
            (x / scale, y / scale), is_down(dpg.mvKey_ModShift), ctrl, is_down(dpg.mvKey_ModAlt)
        )
        buttons = set(filter(dpg.is_mouse_button_down, (LEFT, RIGHT, MIDDLE)))
        keys = set(filter(is_down, KEYS))
        changed_buttons, self._buttons = buttons ^ self._buttons, buttons
        held, self._keys = self._keys, keys
        has_moved = pointer != inputs.router.pointer
        if has_moved:
            inputs.move(pointer)
        for button in changed_buttons:
            inputs.button(button, button in buttons)
        for key in held - keys:
            inputs.release(KEYS[key])
        for key in keys:
            if key not in held or dpg.is_key_pressed(key):
                inputs.press(KEYS[key], is_repeat=key in held)
        return bool(has_moved or changed_buttons or keys != held)
