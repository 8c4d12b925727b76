"""Filters, interpolators and the oversampler."""
