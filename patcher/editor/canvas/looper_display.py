"""A looper's state, position and buttons, on its card."""

from engine.api.display import LooperDisplay
from nodes.time.looper import LooperStatus
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END, Painter

SAVE = "save"
SMALL_BUTTONS = "stop", "undo", "clear", SAVE
MARGIN, GAP = 6, 4
COLOURS = {"recording": theme.FAULT, "playing": theme.GOOD, "overdubbing": theme.ACCENT}
NEXT_ACTIONS = {"empty": "Record", "playing": "Overdub"}
"""What the foot switch does next, where that is not to play."""


def place_buttons(display: object, rect: Rect | None) -> dict[str, Rect]:
    """Where a display's buttons lie within it. Only a looper's has any."""
    if not (isinstance(display, LooperDisplay) and rect):
        return {}
    row = Rect(rect.x + MARGIN, rect.bottom - MARGIN - 24, rect.width - 2 * MARGIN, 24)
    step = (row.width + GAP) / len(SMALL_BUTTONS)
    small = {name: row._replace(x=row.x + n * step, width=step - GAP) for n, name in enumerate(SMALL_BUTTONS)}
    return {"footswitch": row._replace(y=row.y - GAP - 30, height=30), **small}


def paint_looper(p: Painter, display: LooperDisplay, rect: Rect, status: LooperStatus | None) -> None:
    """`status` is None while the looper is bypassed, or has not started."""
    mode, position, length, undo = status or LooperStatus("off", 0, 0, "")
    colour, left, width = COLOURS.get(mode, theme.FAINT), rect.x + MARGIN, rect.width - 2 * MARGIN
    p.circle((left + 5, rect.y + 15), 4, colour)
    p.text((left + 15, rect.y + 15), mode.capitalize(), colour, theme.SMALL, strong=True)
    if length:
        seconds = f"{length:.1f} s" if mode == "recording" else f"{position:.1f} / {length:.1f} s"
        p.text((left + width, rect.y + 15), seconds, theme.DIM, theme.SMALL, END)
    track = Rect(left, rect.y + 29, width, 5)
    p.rect(track, theme.TRACK, 2)
    if position:
        p.rect(track._replace(width=width * min(position / length, 1)), colour, 2)
    labels = {
        "footswitch": NEXT_ACTIONS.get(mode, "Play"),
        "stop": "Play" if mode == "stopped" else "Stop",
        "undo": (undo or "undo").capitalize(),
    }
    for name, button in place_buttons(display, rect).items():
        is_usable = status is not None if name == "footswitch" else undo if name == "undo" else length
        ink = theme.TEXT if is_usable else theme.FAINT
        widgets.button_face(p, button, labels.get(name, name.capitalize()), False, ink=ink, size=theme.SMALL)
