"""Saturation and distortion."""
