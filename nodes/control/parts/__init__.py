"""Helpers that belong to the control nodes."""
