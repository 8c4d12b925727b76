"""Opens the editor."""

from engine.errors import PatchError
from patcher.editor.model.openings import FIRST_PATCH, opened
from patcher.editor.window.display import WITHOUT_A_WINDOW, require_display
from patcher.files.set_lists import is_set_list, load_set_list


def edit(patch: str | None = None) -> None:
    """Shows a patch file, a shipped patch or a set list, and returns when the window is closed."""
    set_list = load_set_list(patch).path if patch and is_set_list(patch) else None
    first = opened(FIRST_PATCH if set_list else patch or FIRST_PATCH)
    require_display()
    try:
        from patcher.editor.window.window import Window
    except ImportError as error:
        raise PatchError(
            f"the editor needs Dear PyGui, which did not load ({error}). It has builds for Python 3.11 to "
            f"3.14, on Linux, x64 Windows and macOS 13 or later. {WITHOUT_A_WINDOW}"
        ) from None
    with Window(first) as window:
        if set_list:
            window.editor.stage.perform(set_list)
        window.run()
