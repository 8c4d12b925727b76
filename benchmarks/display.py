"""Runs the editor's benchmarks in processes of their own, on a display and with no sound device."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path


def has_display() -> bool:
    """Says so if there is none."""
    if _needs_xvfb() and not shutil.which("xvfb-run"):
        print("The editor is left out: there is no display (Debian: xvfb).", file=sys.stderr)
        return False
    return True


def run_python(home: Path, *words: str, **environment: str) -> str:
    """Python's output."""
    (home / "settings.json").write_text(json.dumps({"output": "no device", "scale": 1}))
    virtual = ["xvfb-run", "-a", "-s", "-screen 0 1280x720x24"] * _needs_xvfb()
    env = os.environ | {"PATCHER_HOME": str(home)} | environment
    return subprocess.check_output([*virtual, sys.executable, *words], env=env, text=True)


def _needs_xvfb() -> bool:
    return sys.platform == "linux" and not os.environ.get("DISPLAY")
