"""Undoes what a score leaves set, so that it neither fades nor transposes whatever plays next, or itself."""

import numpy as np

from engine.api import events
from engine.api.events import CENTRE, CONTROL_CHANGE, MAX_VALUE, PITCH_BEND, decode
from engine.stream.held_notes import Message
from nodes.dsp.control.keyboard import DEFAULT_BEND_RANGE
from patcher.midi.score import Score

DEFAULT_CONTROLLERS = {events.MOD_WHEEL: 0, events.VOLUME: MAX_VALUE, events.EXPRESSION: MAX_VALUE}
DEFAULT_RPNS = {
    events.BEND_RANGE: int(DEFAULT_BEND_RANGE),
    events.FINE_TUNING: CENTRE,
    events.COARSE_TUNING: CENTRE,
}


def list_resets(score: Score) -> list[Message]:
    """The messages that restore each wheel, volume and tuning that the score moves, and no others."""
    resets: list[Message] = []
    for status in np.unique(score.messages[score.is_kind(PITCH_BEND)] >> 16).tolist():
        resets.append((status, 0, CENTRE))
    for event in np.unique(score.messages[score.is_kind(CONTROL_CHANGE)] & ~0xFF).tolist():
        _, channel, controller, _ = decode(event)
        changes = []
        if controller in DEFAULT_CONTROLLERS:
            changes.append((controller, DEFAULT_CONTROLLERS[controller]))
        elif controller == events.DATA_ENTRY:
            for rpn, value in DEFAULT_RPNS.items():
                changes += [(events.RPN_COARSE, 0), (events.RPN_FINE, rpn), (events.DATA_ENTRY, value)]
            changes += [(events.RPN_COARSE, MAX_VALUE), (events.RPN_FINE, MAX_VALUE)]
        resets += [(CONTROL_CHANGE | channel, *change) for change in changes]
    return resets
