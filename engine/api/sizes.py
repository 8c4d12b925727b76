"""Sizes and times that kernels, the runtime and the scheduler agree on."""

MAX_FRAMES = 128
"""The most frames that a kernel gets in one call; longer blocks are cut."""

LANES = 16
"""The widest vector. Ports are padded by as much, so a vector loop needs no scalar tail."""

ROW = MAX_FRAMES + LANES
"""Floats from one channel of a port to the next."""

TICK_FRAMES = 16
"""Frames between control ticks, counted from the start of the stream."""

MAX_EVENTS = 1024
"""MIDI events that one cable carries in one call."""

MAX_PARAMS = 96
"""Parameters on one node."""

FADE_SECONDS = 0.02
"""How long a knob glides and a cable fades."""

DEFAULT_TEMPO = 120.0
"""Quarter notes a minute."""

SILENCE = 1e-8
"""-160 dBFS: low enough that 60 dB of gain after a sleeping node still hides the difference."""
