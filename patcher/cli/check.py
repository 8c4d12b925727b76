"""`patcher check`."""

import textwrap

import typer

from engine.graph.flat import HOST_IN, HOST_OUT
from patcher.cli.console import compile_kernels, complain, format_count, say, tell, warn
from patcher.cli.options import PatchName
from patcher.inspection.checking import RATE, Findings, check_patch
from patcher.patch import Patch, read_patch_file

WIDTH = 100


def check(patch: PatchName) -> None:
    """List every error of a patch with its line; then its schedule and latency."""
    reading = read_patch_file(patch)
    compile_kernels(reading.patch)
    findings = check_patch(reading)
    for error in findings.errors:
        complain(error)
    for warning in findings.warnings:
        warn(warning)
    if findings.errors:
        tell(f"{format_count(len(findings.errors), 'error')} in '{patch}'.")
        raise typer.Exit(1)
    _summarise(reading.patch, patch, findings)


def _summarise(patch: Patch, name: str, findings: Findings) -> None:
    plan = findings.schedule
    assert plan is not None
    size = f"{format_count(len(patch.nodes), 'node')}, {format_count(len(patch.cables), 'cable')}"
    say(f"{patch.name or name}: {size}, no errors.")
    groups = [group for group in plan.order if group[0] not in (HOST_IN, HOST_OUT)]
    looped = {id for edge in plan.feedback for id in edge}
    steps = [f"loop({', '.join(group)})" if looped & {*group} else group[0] for group in groups]
    _field("Schedule", steps)
    _field("Feedback", [f"{source} to {end} (one sample late)" for source, end in sorted(plan.feedback)])
    _field(
        "Latency",
        [f"{format_count(plan.latency, 'sample')} ({1000 * plan.latency / RATE:.2f} ms at {RATE} Hz)"],
    )
    _field("Macros", list(patch.macros()))
    _field("Presets", list(patch.presets))
    for notice in findings.notices:
        _field("Note", [str(notice)])


def _field(title: str, items: list[str]) -> None:
    if items:
        label = f"{title}:".ljust(10)
        say(textwrap.fill(", ".join(items), WIDTH, initial_indent=label, subsequent_indent=" " * len(label)))
