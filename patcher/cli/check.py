"""`patcher check`."""

import textwrap
from typing import Annotated

import typer

from engine.errors import PatchError
from engine.graph.flat import HOST_IN, HOST_OUT
from patcher.cli.console import compile_kernels, complain, format_count, say, tell, warn
from patcher.cli.options import PATCH_HELP
from patcher.files.set_lists import is_set_list, load_set_list
from patcher.inspection.checking import RATE, Findings, check_patch
from patcher.inspection.set_lists import check_set_list
from patcher.patch import Patch, read_patch_file

WIDTH = 100
CHECKED_HELP = f"{PATCH_HELP} Or a .setlist file."


def check(
    patch: Annotated[str, typer.Argument(metavar="PATCH", help=CHECKED_HELP, show_default=False)],
) -> None:
    """List every error of a patch or a set list with its line; then a patch's schedule and latency."""
    if is_set_list(patch):
        _check_set_list(patch)
        return
    reading = read_patch_file(patch)
    compile_kernels(reading.patch)
    findings = check_patch(reading)
    _report(patch, findings.errors, findings.warnings)
    _summarise(reading.patch, patch, findings)


def _check_set_list(name: str) -> None:
    set_list = load_set_list(name)
    _report(name, *check_set_list(set_list, compile_kernels))
    count = len(set_list.entries)
    say(f"{set_list.title}: {count} {'entry' if count == 1 else 'entries'}, no errors.")
    _field("Entries", [entry.name for entry in set_list.entries])
    _field("Switches", [f"{switch} (CC {binding.cc})" for switch, binding in set_list.midi.items()])


def _report(name: str, errors: list[PatchError], warnings: list[PatchError]) -> None:
    """Ends the command if there are errors."""
    for error in errors:
        complain(error)
    for warning in warnings:
        warn(warning)
    if errors:
        tell(f"{format_count(len(errors), 'error')} in '{name}'.")
        raise typer.Exit(1)


def _summarise(patch: Patch, name: str, findings: Findings) -> None:
    plan = findings.schedule
    assert plan is not None
    size = f"{format_count(len(patch.nodes), 'node')}, {format_count(len(patch.cables), 'cable')}"
    say(f"{patch.name or name}: {size}, no errors.")
    groups = [group for group in plan.order if group[0] not in (HOST_IN, HOST_OUT)]
    looped = {id for edge in plan.feedback for id in edge}
    steps = [f"loop({', '.join(group)})" if looped & {*group} else group[0] for group in groups]
    _field("Schedule", steps)
    _field("Feedback", [f"{source} to {end} (one sample late)" for source, end in findings.feedback])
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
