"""A process that compiles what it is asked to: one JSON request a line in, one JSON reply a line out."""

import base64
import contextlib
import functools
import gc
import importlib
import json
import os
import sys
from typing import Any

from engine.compiler.cache import object_code
from engine.compiler.sources import run_file
from engine.errors import PatchError, locate_error
from engine.system.garbage_collection import collector_paused

NICENESS = 15


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """The object code of a subject named by its module or file, or why there is none."""
    try:
        file = request["file"]
        module = run_file(file, request["source"]) if file else importlib.import_module(request["module"])
        symbol, code = object_code(functools.reduce(getattr, request["name"].split("."), module))  # type: ignore[arg-type]
    except Exception as error:
        fault = error if isinstance(error, PatchError) else locate_error(error, request["file"])
        return {"message": fault.message, "file": fault.file, "line": fault.line}
    return {"symbol": symbol, "code": base64.b64encode(code).decode()}


def main() -> None:
    """Serves until its input closes."""
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    for line in sys.stdin:
        # Whatever a user's file prints must not land among the replies.
        with contextlib.redirect_stdout(sys.stderr), collector_paused():
            reply = answer(json.loads(line))
        print(json.dumps(reply), flush=True)
        # numba keeps most of what it allocates, and looking through it again would slow every later kernel.
        gc.freeze()
    # Taking numba apart would use a core just as the sound starts.
    os._exit(0)


if __name__ == "__main__":
    main()
