"""MIDI files, and controllers that turn knobs and select presets."""
