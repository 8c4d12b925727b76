"""Clocks, envelopes, detectors, pitch and MIDI state."""
