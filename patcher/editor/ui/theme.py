"""Colours and type sizes."""

import functools

from engine.api.ports import Kind

Colour = tuple[int, int, int, int]

CLEAR = (0, 0, 0, 0)
WELL = (13, 15, 19, 255)
CANVAS = (17, 19, 24, 255)
PANEL = (24, 27, 33, 255)
RAISED = (35, 39, 48, 255)
HOVER = (47, 52, 64, 255)
RULE = (42, 47, 57, 255)
TRACK = (60, 66, 80, 255)
SHADOW = (0, 0, 0, 70)
SCRIM = (8, 9, 12, 170)

TEXT = (232, 235, 241, 255)
DIM = (162, 170, 185, 255)
FAINT = (120, 128, 144, 255)

ACCENT = (255, 186, 92, 255)
GOOD = (98, 214, 170, 255)
FAULT = (255, 112, 112, 255)

KINDS = {
    Kind.AUDIO: (98, 214, 190, 255),
    Kind.CONTROL: (182, 152, 255, 255),
    Kind.GATE: (246, 216, 104, 255),
    Kind.NOTES: (255, 134, 178, 255),
}
FAMILIES = {
    "routing": (150, 168, 196, 255),
    "filters": (96, 172, 255, 255),
    "dynamics": (132, 212, 124, 255),
    "amps": (248, 172, 72, 255),
    "drive": (255, 132, 96, 255),
    "time": (80, 208, 216, 255),
    "space": (140, 148, 255, 255),
    "pitch": (244, 132, 196, 255),
    "instruments": (238, 212, 100, 255),
    "control": (190, 150, 255, 255),
    "meters": (176, 204, 172, 255),
    "unknown": FAULT,
}
USERS_FAMILY = (222, 184, 152, 255)

SMALL, BODY, LARGE, HEADING = 14, 16, 18, 22
"""Heights of a line of text."""
MIN_TEXT, LEGIBLE_ZOOM = 10, 0.53
"""Down to that zoom, small print grows on the canvas rather than shrink below that height on screen."""


def family(name: str) -> Colour:
    return FAMILIES.get(name, USERS_FAMILY)


def fade_colour(colour: Colour, share: float) -> Colour:
    """A colour that lets the background through."""
    return colour[0], colour[1], colour[2], round(colour[3] * share)


@functools.cache
def mix_colours(colour: Colour, other: Colour, share: float) -> Colour:
    """`colour` with a share of `other` stirred in."""
    red, green, blue, alpha = (round(a + (b - a) * share) for a, b in zip(colour, other, strict=True))
    return red, green, blue, alpha
