"""Signals that turn other nodes' knobs."""
