"""Helpers that belong to the pitch nodes."""
