"""Opens the editor."""

from engine.errors import PatchError
from patcher.editor.model.openings import FIRST_PATCH, opened
from patcher.editor.window.display import WITHOUT_A_WINDOW, require_display


def edit(patch: str | None = None) -> None:
    """Shows a patch file or a shipped patch, and returns when the window is closed."""
    first = opened(patch or FIRST_PATCH)
    require_display()
    try:
        from patcher.editor.window.window import Window
    except ImportError as error:
        raise PatchError(
            f"the editor needs Dear PyGui, which did not load ({error}). It has builds for Python 3.11 to "
            f"3.14, on Linux, x64 Windows and macOS 13 or later. {WITHOUT_A_WINDOW}"
        ) from None
    with Window(first) as window:
        window.run()
