"""The real desktop: its clipboard, its file dialog, and its way of opening things."""

import shutil
import subprocess
import sys
import threading
import webbrowser
from concurrent.futures import Future
from pathlib import Path

from dearpygui import _dearpygui as dpg

from patcher.editor.host import FileRequest, Host
from patcher.editor.window.native import NativeWindow

# On Windows and macOS, Tk shows the system's own dialog. It gets a process, since it wants the main thread.
TK_DIALOG = """
import sys, tkinter, tkinter.filedialog as dialogs
title, folder, name, *patterns = sys.argv[1:]
root = tkinter.Tk(); root.withdraw(); root.attributes("-topmost", True)
ask = dialogs.asksaveasfilename if name else dialogs.askopenfilename
kinds = [("Files", patterns), ("All files", "*")]
print(ask(title=title, initialdir=folder, initialfile=name, filetypes=kinds) or "")
"""
TK_FOLDER_DIALOG = """
import sys, tkinter, tkinter.filedialog as dialogs
root = tkinter.Tk(); root.withdraw(); root.attributes("-topmost", True)
print(dialogs.askdirectory(title=sys.argv[1], initialdir=sys.argv[2]) or "")
"""
CANCELLED = 1


def dialog_command(request: FileRequest) -> list[str] | None:
    """A program that prints the chosen path, if this desktop has one."""
    start = str(request.folder / request.name) + ("" if request.name else "/")
    patterns = [f"*{spelling}" for suffix in request.suffixes for spelling in (suffix, suffix.upper())]
    if sys.platform in ("win32", "darwin"):
        return [
            sys.executable,
            "-I",
            "-Xutf8",
            "-c",
            TK_FOLDER_DIALOG if request.wants_folder else TK_DIALOG,
            request.title,
            str(request.folder),
            request.name,
            *patterns,
        ]
    if shutil.which("zenity"):
        filters = [f"--file-filter={each}" for each in (" ".join(patterns), "*") if each]
        saving = ["--save", "--confirm-overwrite"] * request.saves
        return [
            "zenity",
            "--file-selection",
            f"--title={request.title}",
            f"--filename={start}",
            *filters,
            *saving,
            *["--directory"] * request.wants_folder,
        ]
    if shutil.which("kdialog"):
        if request.wants_folder:
            return ["kdialog", "--title", request.title, "--getexistingdirectory", start]
        verb = "--getsavefilename" if request.saves else "--getopenfilename"
        return ["kdialog", "--title", request.title, verb, start, " ".join(patterns)]
    return None


def text_editor_command(path: Path) -> list[str]:
    """On Windows and macOS, merely opening a Python file may run it, so a text editor is asked for."""
    file = str(path.absolute())
    if sys.platform == "win32":
        return ["notepad.exe", file]
    return ["open", "-t", file] if sys.platform == "darwin" else ["xdg-open", file]


class Desktop(Host):
    def __init__(self, window: NativeWindow) -> None:
        self._window = window
        self._dialog: subprocess.Popen[bytes] | None = None

    def read_clipboard(self) -> str:
        return self._window.clipboard()

    def write_clipboard(self, text: str) -> None:
        dpg.set_clipboard_text(text)

    def choose_file(self, request: FileRequest) -> "Future[Path | None]":
        answer: Future[Path | None] = Future()
        threading.Thread(target=self._ask, args=(request, answer), name="file dialog", daemon=True).start()
        return answer

    def _ask(self, request: FileRequest, answer: "Future[Path | None]") -> None:
        try:
            command = dialog_command(request)
            if command is None:
                raise OSError("there is no file dialog")
            self._dialog = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            printed, complaint = self._dialog.communicate()
            if self._dialog.returncode not in (0, CANCELLED) or b"Traceback" in complaint:
                raise OSError("the file dialog failed")
        except Exception as error:
            answer.set_exception(error)
        else:
            path = printed.decode(errors="surrogateescape").rstrip("\r\n")
            answer.set_result(Path(path) if path else None)

    def reveal(self, path: Path) -> None:
        threading.Thread(target=webbrowser.open, args=(path.absolute().as_uri(),), daemon=True).start()

    def edit_text(self, path: Path) -> None:
        quiet = subprocess.DEVNULL
        command = text_editor_command(path)
        editor = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
        threading.Thread(target=editor.wait, name="text editor", daemon=True).start()

    def close(self) -> None:
        if self._dialog:
            self._dialog.kill()
