"""Helpers that belong to the routing nodes."""
