"""Rooms, cabinets and the stereo image."""
