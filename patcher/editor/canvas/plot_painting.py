"""Paints a node's measured plot."""

from engine.api.node import Picture
from patcher.editor.model.node_plots import Plot
from patcher.editor.ui import plots, theme
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.theme import Colour

CAPTION = 16


def below_caption(rect: Rect) -> Rect:
    return rect._replace(y=rect.y + CAPTION, height=rect.height - CAPTION)


def paint_plot(p: Painter, rect: Rect, plot: Plot, colour: Colour) -> None:
    """A measurement on its axes. A waveform shares the room with its harmonics."""
    if plot.caption:
        p.text(
            (rect.x + 2, rect.y + 6),
            plot.caption,
            theme.FAINT,
            p.size_to_fit(plot.caption, rect.width - 24, 13),
        )
        rect = below_caption(rect)
    if plot.harmonics is not None:
        bars = Rect(rect.x + rect.width * 0.58, rect.y + 4, rect.width * 0.42, rect.height - 4)
        _bars(p, bars, plot.harmonics, theme.fade_colour(colour, 0.7), 1)
        rect = rect._replace(width=rect.width * 0.55)
    if plot.kind in (Picture.RESPONSE, Picture.TRANSFER, Picture.WAVEFORM):
        p.rule(rect.x, rect.centre[1], rect.width, 0)
    if plot.kind is Picture.TRANSFER:
        p.rule(rect.centre[0], rect.y, 0, rect.height)
    if plot.kind is Picture.LEVELS:
        p.line([rect.at(0, 0), rect.at(1, 1)], theme.TRACK)
    if plot.kind is Picture.IMPULSE:
        _bars(p, rect, plot.heights, colour, 0)
    else:
        plots.trace(
            p, rect, plot.heights, colour, 0 if plot.kind in (Picture.ENVELOPE, Picture.RESPONSE) else None, 2
        )


def _bars(p: Painter, rect: Rect, heights: plots.Array, colour: Colour, gap: float) -> None:
    step = rect.width / len(heights)
    for index, share in enumerate(heights.clip(0, 1).tolist()):
        height = max(rect.height * share, 1)
        p.rect(Rect(rect.x + index * step, rect.bottom - height, max(step - gap, 1), height), colour)
