"""`python -m patcher`, and the `patcher` command."""

from patcher.cli.app import main

if __name__ == "__main__":
    main()
