"""Helpers that belong to the instrument nodes."""
