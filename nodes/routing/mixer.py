"""An eight-channel mixer.

Algorithm: A sum of inputs, each with a fader and the constant-power pan law.

Source: Standard practice.
"""

from engine import (
    LANES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Node,
    Param,
    Params,
    Ports,
    Span,
    States,
    Toggle,
    Vec,
    kernel,
)
from engine.api.simd import largest, load, splat, store
from nodes.dsp import fast
from nodes.dsp.mixing.panning import pan_gain

STRIPS = 8
OFF_DB, FADING_DB = -72, -60
"""Between these a fader departs from its scale, to reach silence."""


def _strip(number: int) -> tuple[AudioIn, Param, Param, Toggle, Toggle]:
    name = f"input {number}"
    return (
        AudioIn(help=f"Input {number}"),
        Param(
            0,
            range=(OFF_DB, 12),
            unit="dB",
            pace=SIGNAL,
            main=number <= STRIPS // 2,
            help=f"The level of {name}; off at the bottom",
        ),
        Param(0, range=(-1, 1), pace=SIGNAL, help=f"Moves {name} left (-1) or right (1)"),
        Toggle(help=f"Silences {name}, even when it is soloed"),
        Toggle(help=f"Plays {name} without the inputs that are not soloed"),
    )


@kernel
def _fader_gain(level: Vec) -> Vec:
    return fast.from_db(level) * min((level - OFF_DB) * (1 / (FADING_DB - OFF_DB)), 1.0)


@kernel
def _add_strip(io: Ports, source: Span, level: Span, pan: Span, is_audible: bool) -> None:
    left_gain = right_gain = splat(0, LANES)
    has_gains = False
    for i in range(0, io.frames if is_audible else 0, LANES):
        left, right = load(source[0], i, LANES), load(source[1], i, LANES)
        # Most strips have no cable.
        if not largest((left != 0) | (right != 0)):
            continue
        if io.moving or not has_gains:
            gain, towards_right = _fader_gain(load(level, i, LANES)), load(pan, i, LANES)
            left_gain, right_gain = gain * pan_gain(0 - towards_right), gain * pan_gain(towards_right)
            has_gains = True
        store(io.out[0], i, load(io.out[0], i, LANES) + left_gain * left)
        store(io.out[1], i, load(io.out[1], i, LANES) + right_gain * right)


class Mixer(Node):
    """Adds up to eight sounds, each with its own level, pan, mute and solo.

    Left as it is, it adds them unchanged. Panning keeps the loudness, as the pan node does.
    """

    synonyms = ("sum", "bus", "desk", "console", "faders", "mute", "solo")
    tail_seconds = 0.0

    in1, level1, pan1, mute1, solo1 = _strip(1)
    in2, level2, pan2, mute2, solo2 = _strip(2)
    in3, level3, pan3, mute3, solo3 = _strip(3)
    in4, level4, pan4, mute4, solo4 = _strip(4)
    in5, level5, pan5, mute5, solo5 = _strip(5)
    in6, level6, pan6, mute6, solo6 = _strip(6)
    in7, level7, pan7, mute7, solo7 = _strip(7)
    in8, level8, pan8, mute8, solo8 = _strip(8)
    out = AudioOut(channels=2)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        any_solo = p.solo1 | p.solo2 | p.solo3 | p.solo4 | p.solo5 | p.solo6 | p.solo7 | p.solo8
        io.out[0][:] = io.out[1][:] = 0
        _add_strip(io, io.in1, p.level1, p.pan1, p.solo1 == any_solo and not p.mute1)
        _add_strip(io, io.in2, p.level2, p.pan2, p.solo2 == any_solo and not p.mute2)
        _add_strip(io, io.in3, p.level3, p.pan3, p.solo3 == any_solo and not p.mute3)
        _add_strip(io, io.in4, p.level4, p.pan4, p.solo4 == any_solo and not p.mute4)
        _add_strip(io, io.in5, p.level5, p.pan5, p.solo5 == any_solo and not p.mute5)
        _add_strip(io, io.in6, p.level6, p.pan6, p.solo6 == any_solo and not p.mute6)
        _add_strip(io, io.in7, p.level7, p.pan7, p.solo7 == any_solo and not p.mute7)
        _add_strip(io, io.in8, p.level8, p.pan8, p.solo8 == any_solo and not p.mute8)
