"""Checks how patches open in the editor: `python scripts/tidy.py [--write] PATCH...`.

With --write, it drops a patch's own places, so that the editor lays it out afresh each time it is opened.
"""

import argparse
import sys

import patcher
from patcher.editor.model.wiring import forget_places
from scripts.tidiness import untidy


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patches", nargs="+", metavar="PATCH")
    parser.add_argument("--write", action="store_true")
    arguments, failures = parser.parse_args(), 0
    for name in arguments.patches:
        patch = patcher.load(name)
        if arguments.write and patch.path:
            forget_places(patch)
            patch.path.write_text(patch.dumps(), "utf-8", newline="")
        flaws = untidy(patch)
        failures += bool(flaws)
        print(f"{name}: {'; '.join(flaws) or 'tidy'}")
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
