"""Delays, and the modulation effects built on them."""
