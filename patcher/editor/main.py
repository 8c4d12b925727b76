"""Opens the editor."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from engine.compiler.background import BackgroundCompiler
from engine.errors import PatchError
from engine.runtime.walk import run
from patcher.editor.model.messages import sentence
from patcher.editor.model.openings import FIRST_PATCH, open_patch
from patcher.editor.model.session import Session
from patcher.editor.window.display import WITHOUT_A_WINDOW, require_display

if TYPE_CHECKING:
    from patcher.editor.window.window import Window
from patcher.files.set_lists import is_set_list, load_set_list


def edit(patch: str | None = None) -> None:
    """Shows a patch file, a shipped patch or a set list, and returns when the window is closed."""
    with open_window(patch) as window:
        window.run()


@contextlib.contextmanager
def open_window(patch: str | None) -> Iterator["Window"]:
    """The editor as it was left. With no `patch`, it has the one that was open then."""
    set_list = load_set_list(patch).path if patch and is_set_list(patch) else None
    problem = None
    try:
        first = open_patch(FIRST_PATCH if set_list else patch or Session.load().patch or FIRST_PATCH)
    except PatchError as error:
        if patch:
            raise
        first, problem = open_patch(FIRST_PATCH), error
    require_display()
    # On a first start, the slowest kernel compiles on another core while the window is imported and opened.
    compiler = BackgroundCompiler()
    compiler.request([run])
    try:
        from patcher.editor.window.window import Window
    except ImportError as error:
        compiler.close()
        raise PatchError(
            f"the editor needs Dear PyGui, which did not load ({error}). It has builds for Python 3.11 to "
            f"3.14, on Linux, x64 Windows and macOS 13 or later. {WITHOUT_A_WINDOW}"
        ) from None
    with Window(first, compiler) as window:
        if set_list:
            window.editor.stage.perform(set_list)
        else:
            window.editor.reopening.restore()
        if problem:
            window.editor.messages.say(f"The last patch was not reopened. {sentence(problem)}", is_fault=True)
        yield window
