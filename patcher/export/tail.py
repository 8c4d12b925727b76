"""Measures how long a patch rings, for hosts that stop processing after that."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.api.node import read_attribute
from patcher.export.parameters import Parameter, ParameterKind
from patcher.export.presets import Preset
from patcher.model.patch import PatchModel
from patcher.processor import Processor
from patcher.render.offline import MAX_TAIL_SECONDS, TAIL_FADE_SECONDS, render_blocks

RATE = 44100
BURST_FRAMES = RATE // 4
MARGIN = 2
"""For the settings that are not tried. A long tail costs only time, and a short one cuts the sound off."""
NOTE, VELOCITY = 48, 100


def measure_tail(presets: Sequence[Preset], parameters: Sequence[Parameter]) -> float | None:
    """Seconds to fall by 90 dB, at any preset or with all knobs at one end. None if it may never end."""
    longest = 0.0
    for patch in (*_turn_to_ends(presets[0].patch, parameters), *(each.patch for each in presets)):
        processor = Processor(patch, RATE, 1)
        if any(read_attribute(each.node, "persistent") for each in processor.stream.instances.values()):
            return None
        processor.stream.play_score([(0, (NOTE_ON, NOTE, VELOCITY)), (BURST_FRAMES, (NOTE_OFF, NOTE, 0))])
        burst = np.random.default_rng(0).uniform(-0.3, 0.3, (BURST_FRAMES, 1)).astype(np.float32)
        frames = sum(map(len, render_blocks(processor, [burst], "auto", None)))
        longest = max(longest, (frames - BURST_FRAMES) / RATE)
        if longest > MAX_TAIL_SECONDS - TAIL_FADE_SECONDS:
            return None
    return MARGIN * longest


def _turn_to_ends(patch: PatchModel, parameters: Sequence[Parameter]) -> Iterator[PatchModel]:
    for is_up in (True, False):
        turned = patch.copy()
        for each in parameters:
            if each.kind is ParameterKind.KNOB:
                turned.set(each.address, each.high if is_up else each.low, keep_sync=True)
        yield turned
