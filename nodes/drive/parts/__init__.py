"""Helpers that belong to the drive nodes."""
