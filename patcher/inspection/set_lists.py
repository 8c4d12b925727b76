"""Finds every fault of a set list: in its entries, and in each patch as an entry's preset leaves it."""

from collections.abc import Callable
from typing import Any

from engine.errors import PatchError
from patcher.files.places import display_path
from patcher.files.set_lists import SetList
from patcher.files.toml.scan import scan
from patcher.inspection.checking import check_patch
from patcher.patch import Patch, read_patch_file


def check_set_list(
    set_list: SetList, compile_kernels: Callable[[Patch], Any]
) -> tuple[list[PatchError], list[PatchError]]:
    """The errors and the warnings, each once however many entries share a patch."""
    file, lines = display_path(set_list.path), scan(set_list.text)
    errors: list[PatchError] = []
    warnings = (
        []
        if set_list.entries
        else [PatchError("it has no entries. Add some in the editor, with Ctrl+L.", file=file)]
    )
    for entry in set_list.entries:
        key = "patch"
        try:
            reading = read_patch_file(set_list.find_patch(entry))
            if entry.preset and not reading.errors():
                key = "preset"
                reading.patch.apply_preset(entry.preset)
        except PatchError as error:
            line = lines.line_of(("entries", entry.name, key))
            errors.append(PatchError(f"entry '{entry.name}': {error}", file=file, line=line))
            continue
        compile_kernels(reading.patch)
        findings = check_patch(reading)
        errors += findings.errors
        warnings += findings.warnings
    return _list_distinct(errors), _list_distinct(warnings)


def _list_distinct(errors: list[PatchError]) -> list[PatchError]:
    return list({str(error): error for error in errors}.values())
