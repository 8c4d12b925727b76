"""Nodes that show a signal."""
