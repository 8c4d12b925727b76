"""Helpers that belong to the meter nodes."""
