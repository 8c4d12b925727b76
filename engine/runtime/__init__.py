"""The code of the audio thread, and the memory that it shares with Python."""
