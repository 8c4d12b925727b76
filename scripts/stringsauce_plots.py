"""Redraws the plots of docs/stringsauce.md, and prints its table: `python scripts/stringsauce_plots.py`."""

import io
from pathlib import Path

from PIL import Image

import patcher
from patcher.analysis import Report, analyze
from patcher.analysis.plots import grid, png
from patcher.analysis.report import figure_rows

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
MODES = "rhythm", "lead", "clean"
CHARTS = {
    "character": ("magnitude", "harmonics"),
    "thump": ("magnitude",),
    "body": ("magnitude", "step"),
    "shimmer": ("magnitude",),
    "slap": ("step", "static_gain"),
    "space": ("decay", "width"),
}
QUOTED = {"character": ("thd",), "slap": ("crest_change",), "space": ("decay_time", "width_from_mono")}
COLOURS = 200


def draw(reports: dict[str, Report], macro: str) -> None:
    """A column for each mode and a row for each chart. A row shares its scales, so that modes compare."""
    panels = [
        (
            report.charts[name]._replace(title=f"{mode.title()}: {report.charts[name].title.lower()}"),
            report.sweeps[macro],
        )
        for name in CHARTS[macro]
        for mode, report in reports.items()
    ]
    figure = grid(panels, macro)
    for first in range(0, len(panels), len(MODES)):
        row = figure.axes[first : first + len(MODES)]
        for scale in "xlim", "ylim":
            lows, highs = zip(*(getattr(axes, f"get_{scale}")() for axes in row), strict=True)
            for axes in row:
                axes.set(**{scale: (min(lows), max(highs))})
    image = Image.open(io.BytesIO(png(figure))).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(IMAGES / f"stringsauce-{macro}.png", optimize=True)


def main() -> None:
    reports = {mode: analyze(patcher.load(f"stringsauce/{mode}")) for mode in MODES}
    for macro in CHARTS:
        draw(reports, macro)
    for macro, names in QUOTED.items():
        rows = figure_rows(reports[MODES[0]], [each.sweeps[macro][-1] for each in reports.values()])
        for name, row in zip(reports[MODES[0]].figures, rows, strict=True):
            if name in names:
                print(f"| `{macro}` at 1 | {' | '.join(row)} |")


if __name__ == "__main__":
    main()
