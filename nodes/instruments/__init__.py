"""Sound sources, and the MIDI that plays them."""
