"""Delay lines: ring buffers, and the ways to read them."""
