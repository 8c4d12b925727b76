"""Starts other Python processes that can import whatever this one can."""

import os
import subprocess
import sys


def start_python(module: str) -> subprocess.Popen[str]:
    """Runs a module with pipes for ASCII text. It gets no console window, and not the terminal's Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="ascii",
        errors="replace",
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "OPENBLAS_NUM_THREADS": "1",
        },
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
