"""What commands print. All of it is plain text, so that a user's own words are never read as markup."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence

from engine.compiler.cache import is_compiled
from engine.compiler.fingerprint import Subject
from patcher.patch import Patch

Report = Callable[[float, str], None]
"""Takes the fraction that is done, from 0 to 1, and what is being worked on."""

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Prints a result."""
    print(_escape_controls(text), flush=True)


def tell(text: str) -> None:
    """Prints a remark, apart from the results."""
    print(_escape_controls(text), file=sys.stderr, flush=True)


def warn(text: object) -> None:
    """Prints something odd that stops nothing."""
    tell(f"Warning: {text}")


def complain(error: object) -> None:
    """Prints a fault."""
    tell(f"Error: {error}")


def say_table(rows: Iterable[Sequence[str]], indent: str = "  ") -> None:
    """Prints rows in aligned columns."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        say(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def format_count(number: int, thing: str) -> str:
    """Such as "1 node" or "1,200 nodes"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Report]:
    """A bar that shows on a terminal only, and is gone when the block ends."""
    if not sys.stderr.isatty():
        yield lambda fraction, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    detail_column = TextColumn("{task.fields[detail]}", markup=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), detail_column
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as progress:
        task = progress.add_task(title, total=1, detail="")
        yield lambda fraction, detail: progress.update(
            task, completed=fraction, detail=_escape_controls(detail)
        )


def compile_kernels(*wanted: Patch | Subject) -> None:
    """Compiles what patches, node types or runtime functions still need, on all cores, showing progress."""
    from engine.compiler.background import compile_now, subjects_of
    from patcher.model.flatten import flatten

    groups = (subjects_of(flatten(each).graph) if isinstance(each, Patch) else [each] for each in wanted)
    subjects = dict.fromkeys(subject for group in groups for subject in group)
    missing = [each for each in subjects if not is_compiled(each)]
    if missing:
        tell(f"Compiling {format_count(len(missing), 'kernel')} for this processor, once only.")
        with progress_bar("Compiling") as report:
            compile_now(missing, lambda progress: report(progress.done / progress.total, progress.name))


def _escape_controls(text: str) -> str:
    """A file's name or a patch's text could otherwise steer the terminal."""
    return _CONTROL_CHARACTER.sub(lambda found: ascii(found[0])[1:-1], text)
