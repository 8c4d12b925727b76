"""Puts a report's files in a folder."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path

from engine.errors import PatchError
from engine.system.atomic import atomic_file, write_error
from patcher.analysis.page import page
from patcher.analysis.plots import png, sheet
from patcher.analysis.report import Report

PAGE, DATA = "report.html", "report.json"
MAX_STEM = 40


def check_folder(folder: Path) -> None:
    """Raises PatchError now, rather than after the measurements, if the folder cannot take a report."""
    nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if os.path.exists(each))
    if not nearest.is_dir():
        raise PatchError(f"cannot write the report in '{folder}': '{nearest.name}' is a file. Name a folder.")
    if not os.access(nearest, os.W_OK):
        raise PatchError(f"cannot write the report in '{folder}': it is read-only. Choose another folder.")


def write(report: Report, folder: Path, tell: Callable[[float, str], object]) -> None:
    """Draws everything first, so that an earlier report is untouched if the work is stopped."""
    macros, plots, files = (None, *report.sweeps), {}, {}
    for number, macro in enumerate(macros):
        tell(number / len(macros), f"Drawing {macro or 'the patch as it is set'}")
        # The number keeps apart names that differ only in what a file name cannot hold.
        stem = re.sub(r"[^\w-]", "_", macro or "as-set")[:MAX_STEM]
        plots[macro] = files[f"{number}-{stem}.png"] = png(sheet(report, macro))
    files[DATA] = json.dumps(report.as_json(), allow_nan=False).encode()
    files[PAGE] = page(report, plots).encode(errors="replace")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error
    for name, content in files.items():
        with atomic_file(folder / name) as file:
            file.write(content)
