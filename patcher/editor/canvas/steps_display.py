"""A sequencer's notes and its playhead, on its card."""

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.model.step_pattern import read_pattern
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import Painter

STEPS_IN_A_GROUP, MOST_STEPS = 4, 32
"""A longer pattern is shown a page at a time."""


def colour_note(is_accented: bool, is_sounding: bool) -> theme.Colour:
    colour = theme.KINDS[Kind.NOTES]
    return (
        theme.TEXT if is_sounding else colour if is_accented else theme.mix_colours(theme.WELL, colour, 0.7)
    )


def paint_columns(p: Painter, rect: Rect, shown: range, playing: int | None) -> None:
    """A line between steps, a brighter one between groups of them, and the playhead."""
    width = rect.width / len(shown)
    for column, step in enumerate(shown):
        x, is_group = rect.x + column * width, step % STEPS_IN_A_GROUP == 0
        if column and (is_group or width >= 8):
            p.rule(x, rect.y, 0, rect.height, theme.TRACK if is_group else theme.RAISED)
    head = shown.index(playing) if playing is not None and playing in shown else None
    fill = theme.CLEAR if head is None else theme.fade_colour(theme.ACCENT, 0.3)
    p.rect(Rect(rect.x + (head or 0) * width, rect.y, width, rect.height), fill)


def paint_steps(p: Painter, rect: Rect, text: str, playing: int | None) -> None:
    try:
        pattern = read_pattern(text)
    except PatchError:
        return  # The node's fault says what is wrong.
    first = min(max(playing or 0, 0), pattern.length - 1) // MOST_STEPS * MOST_STEPS
    shown = range(first, first + min(pattern.length, MOST_STEPS))
    paint_columns(p, rect, shown, playing)
    notes = [bar.note for bar in pattern.bars] or [0]
    low, span, width = min(notes), max(notes) - min(notes), rect.width / len(shown)
    height = clamp(rect.height / (span + 1), 5, 8)
    for note, start, length, is_accented in pattern.bars:
        left, right = max(start, first), min(start + length, shown.stop)
        if left < right:
            y = rect.y + (rect.height - height) * (1 - (note - low) / span if span else 0.5)
            bar = Rect(rect.x + (left - first) * width + 1, y, (right - left) * width - 1, height)
            p.rect(bar, colour_note(is_accented, playing in range(start, start + length)), 1.5)
