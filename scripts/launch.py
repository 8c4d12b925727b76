"""What `run` and `run.cmd` do: set up whatever is missing, then start Patcher or its tests.

This and `launcher/` run on any Python from 3.7, with the standard library alone.
"""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from scripts.launcher import system_packages  # noqa: E402
from scripts.launcher.environment import Environment, SetupError  # noqa: E402

EXTRAS = {"test": "dev", "export": "export"}
"""The optional dependencies that a command installs by itself, if pyproject.toml declares them."""
AUDIO_COMMANDS = ("play", "devices")
OFFLINE_COMMANDS = ("render", "check", "nodes", "patches", "analyze", "capture", "new-node", "export", "help")


def find_extra(command: str) -> str | None:
    extra = EXTRAS.get(command)
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return extra if extra and re.search(rf"^{extra} = \[", project, re.MULTILINE) else None


def hand_over(command: list[str]) -> None:
    if os.name == "posix":
        os.execv(command[0], command)
    # Windows has no exec. Ctrl-C reaches the child too, which decides when to end.
    for request in (signal.SIGINT, signal.SIGBREAK):
        signal.signal(request, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    command = arguments[0] if arguments else "edit"
    is_offline = command in OFFLINE_COMMANDS or command.startswith("-")
    opens_editor = not (is_offline or command in (*AUDIO_COMMANDS, "test"))
    if command == "test":
        system_packages.provide(
            {**system_packages.AUDIO, **system_packages.WINDOW, **system_packages.TESTING}
        )
        system_packages.provide(system_packages.JACK_TOOLS)
    elif not is_offline:
        system_packages.provide({**system_packages.AUDIO, **(system_packages.WINDOW if opens_editor else {})})

    environment = Environment(ROOT, os.environ.get("PATCHER_VENV"), os.environ.get("PYTHON"))
    environment.install(find_extra(command), needs_editor=opens_editor)
    python = str(environment.python)
    if command == "test":
        os.chdir(ROOT)
        os.environ["PATH"] = os.pathsep.join([str(environment.python.parent), os.environ.get("PATH", "")])
        hand_over([python, "-m", "pytest", "-n", "2", *arguments[1:]])
    # -P keeps an engine.py or nodes.py in the working directory from shadowing Patcher's packages.
    hand_over([python, "-P", "-m", "patcher", *arguments])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (SetupError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to go on.")
