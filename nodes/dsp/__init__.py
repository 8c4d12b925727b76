"""Pieces of signal processing that several nodes share."""
