"""Pitch shifters."""
