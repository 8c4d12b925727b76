"""Equalisers and filters."""
