"""The parts of `scripts/launch.py`."""
