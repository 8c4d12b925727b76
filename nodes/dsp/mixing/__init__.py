"""Dry and wet mixes, crossfades and pan laws."""
