"""The editor's side of the playing patch: transport, meters and MIDI."""
