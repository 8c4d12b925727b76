"""A report as one HTML page that needs no other file."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from patcher.analysis.report import Point, Report, figure_rows, setting_label
from patcher.analysis.spectra import RATE

STYLE = """
body { font: 16px/1.5 Inter, system-ui, sans-serif; color: #1d2330; background: #fff; margin: 0 }
main { max-width: 1860px; margin: 0 auto; padding: 2rem 1.5rem 4rem }
h1 { margin: 0; font-size: 2rem } h2 { margin: 3rem 0 .25rem }
p, dl { max-width: 52rem; margin: .5rem 0 } .faint, dd { color: #667085 }
.note { border-left: 3px solid #f5a95b; padding-left: .75rem }
nav { position: sticky; top: 0; background: #fff; padding: .75rem 0; border-bottom: 1px solid #e6e9ef }
nav a { color: #1558c0; text-decoration: none; margin-right: 1.25rem; display: inline-block }
section { scroll-margin-top: 3rem } .beside { display: flex; flex-wrap: wrap; gap: 1rem 2rem }
.charts, .scroll { overflow-x: auto; max-width: 100% } .charts { flex: 1 1 1100px }
img { display: block; max-width: max(100%, 900px) }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #e6e9ef }
td { white-space: nowrap; color: #667085; min-width: 3.5rem } th, b { font-weight: 500; color: #1d2330 }
b { font-weight: 700 }
th:first-child { text-align: left } dt { font-weight: 600; margin-top: .75rem } dd { margin: 0 }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(report: Report, plots: Mapping[str | None, bytes]) -> str:
    """`plots` holds a PNG for each macro, and under None that of the patch as it is set."""
    return "\n".join(_lines(report, plots))


def _lines(report: Report, plots: Mapping[str | None, bytes]) -> Iterator[str]:
    # A dozen flat lines would be a poor first screen.
    parts = (*report.sweeps, None) if report.is_transparent else (None, *report.sweeps)
    titles = {macro: "As set" if macro is None else escape(macro) for macro in parts}
    yield '<!doctype html><html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(report.name)}: measurements</title><style>{STYLE}</style></head><body><main>"
    yield f"<h1>{escape(report.name)}</h1><p>{escape(report.description)}</p>"
    yield f'<p class="faint">Measured by Patcher at {RATE // 1000} kHz.</p>'
    yield from (f'<p class="note">{escape(note)}</p>' for note in report.notes)
    links = (f'<a href="#part{number}">{title}</a>' for number, title in enumerate(titles.values()))
    yield f'<nav>{"".join(links)}<a href="#method">Method</a></nav>'

    settings = ", ".join(f"{macro} {setting_label(value)}" for macro, value in report.macros.items())
    for number, (macro, title) in enumerate(titles.items()):
        yield f'<section id="part{number}"><h2>{title}</h2>'
        yield f'<p class="faint">{escape(settings if macro is None else report.help[macro])}</p>'
        picture = base64.b64encode(plots[macro]).decode()
        yield f'<div class="beside"><div class="charts"><img alt="Charts: {title}"'
        yield f'src="data:image/png;base64,{picture}"></div>'
        yield from _table(report, [report.as_set] if macro is None else report.sweeps[macro])
        yield "</div></section>"

    yield '<section id="method"><h2>Method</h2>'
    yield "<p>Each macro is turned with the others left as they are set. Bold figures differ from"
    yield "those of the patch as it is set, and a dash could not be measured.</p><dl>"
    yield from (
        f"<dt>{escape(each.title)}</dt><dd>{escape(each.method)}</dd>" for each in report.charts.values()
    )
    yield "</dl></section></main></body></html>"


def _table(report: Report, points: Sequence[Point]) -> Iterator[str]:
    """Values that differ from those of the patch as it is set stand out."""
    headings = "".join(f"<th>{escape(setting_label(point.setting))}</th>" for point in points)
    yield f'<div class="scroll"><table><thead><tr><th></th>{headings}</tr></thead><tbody>'
    for title, as_set, *values in figure_rows(report, [report.as_set, *points]):
        # Timings differ from run to run, whatever the macro does.
        is_steady = not title.startswith("CPU")
        cells = (
            f"<td><b>{each}</b></td>" if is_steady and each != as_set else f"<td>{each}</td>"
            for each in values
        )
        yield f"<tr><th>{escape(title)}</th>{''.join(cells)}</tr>"
    yield "</tbody></table></div>"
